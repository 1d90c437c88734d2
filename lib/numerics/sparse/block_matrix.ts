/** Sparse matrices of 2×2 blocks with a symmetric pattern, as two conservation laws on a graph give. */

import type { Arena } from "../wasm/arena.ts";
import { sortedBy } from "./counting_sort.ts";

/** The numbers that an edge takes: its two blocks, and then the place of its later node in a vector, in bytes. */
export const EDGE = 10;

/** Nodes are put in another order only within runs of so many, which keeps neighbours close in memory. */
const WINDOW = 64;

/**
 * Each edge joins a node i to a later node j, and carries the blocks (i, j) in `upper` and (j, i) in `lower`.
 * A block is four numbers, column by column. A vector holds two numbers for each node.
 */
export interface Entries<Values extends Float32Array | Float64Array = Float32Array | Float64Array> {
  readonly nodes: number;
  /** Each edge's i and j. */
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly diagonal: Values;
  /** The blocks of edge e begin at `at[e]`. They lie side by side, so that a kernel follows a single address. */
  readonly at: Int32Array;
  readonly upper: Values;
  readonly lower: Values;
}

/** The entries in double precision, where `at[e]` is EDGE · e. */
export interface BlockMatrix extends Entries<Float64Array> {
  /**
   * The order in which kernels take the nodes: for each, the place of its pair in a vector and its count of edges to
   * later nodes. The edges are numbered in the same order.
   */
  readonly turns: Int32Array;
}

/** The bytes that a matrix takes in an arena. */
export function matrixBytes(nodes: number, edges: number): number {
  return 8 * EDGE * edges + 40 * nodes;
}

/**
 * In a triangular solve a node waits for its earlier neighbours. So the turns go by wavefronts, whose nodes do not wait
 * for one another, and which the processor can overlap. The factors are the same as in the nodes' own order.
 * Within a front, nodes with as many edges follow one another, so that the processor foresees where their loops end.
 */
function turnOrder(counts: Int32Array, byNode: Int32Array, from: ArrayLike<number>, to: ArrayLike<number>): Int32Array {
  const nodes = counts.length, fronts = counts.map((_, i) => i - i % WINDOW);
  for (const k of byNode) {
    const sameWindow = from[k] >= to[k] - to[k] % WINDOW;
    if (sameWindow) fronts[to[k]] = Math.max(fronts[to[k]], fronts[from[k]] + 1);
  }
  return sortedBy(fronts, nodes, sortedBy(counts, from.length + 1).order).order;
}

/** A matrix of zeros with distinct edges from[k] < to[k]. `places[k]` is the number that edge k gets. */
export function blockMatrix(
  arena: Arena,
  nodes: number,
  from: ArrayLike<number>,
  to: ArrayLike<number>,
): { matrix: BlockMatrix; places: Int32Array } {
  const { order: byNode, starts } = sortedBy(from, nodes), edges = from.length;
  const counts = starts.subarray(1).map((end, i) => end - starts[i]);
  const upper = arena.floats(EDGE * edges), offsets = new Int32Array(upper.buffer, upper.byteOffset, 2 * upper.length);
  const turns = arena.integers(new Int32Array(2 * nodes)), places = new Int32Array(edges);
  const pattern = { from: new Int32Array(edges), to: new Int32Array(edges), at: new Int32Array(edges) };
  let edge = 0;
  turnOrder(counts, byNode, from, to).forEach((node, turn) => {
    turns[2 * turn] = 16 * node;
    turns[2 * turn + 1] = counts[node];
    for (let at = starts[node]; at < starts[node + 1]; at++, edge++) {
      places[byNode[at]] = edge;
      pattern.from[edge] = node;
      pattern.at[edge] = EDGE * edge;
      pattern.to[edge] = to[byNode[at]];
      offsets[2 * (EDGE * edge + 8)] = 16 * pattern.to[edge];
    }
  });
  return {
    matrix: { nodes, ...pattern, turns, diagonal: arena.floats(4 * nodes), upper, lower: upper.subarray(4) },
    places,
  };
}

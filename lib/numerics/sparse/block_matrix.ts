/** Sparse matrices of 2×2 blocks with a symmetric pattern, as two conservation laws on a graph give. */

import type { Arena } from "../arena.ts";

/**
 * Each edge joins a node i to a later node j, and carries the blocks (i, j) in `upper` and (j, i) in `lower`.
 * A block is four numbers, column by column. A vector holds two numbers for each node.
 */
export interface BlockMatrix {
  readonly nodes: number;
  /** The edges of node i are starts[i] up to starts[i + 1]. */
  readonly starts: Int32Array;
  /** The later node of each edge, ascending within a node's edges. */
  readonly ends: Int32Array;
  readonly diagonal: Float64Array;
  readonly upper: Float64Array;
  readonly lower: Float64Array;
}

/** A matrix of zeros with distinct edges from[k] < to[k]. `places[k]` is the number that edge k gets. */
export function blockMatrix(
  arena: Arena,
  nodes: number,
  from: ArrayLike<number>,
  to: ArrayLike<number>,
): { matrix: BlockMatrix; places: Int32Array } {
  const edges = from.length, starts = new Int32Array(nodes + 1);
  for (let k = 0; k < edges; k++) starts[from[k] + 1]++;
  for (let i = 0; i < nodes; i++) starts[i + 1] += starts[i];
  const order = new Int32Array(edges), filled = starts.slice();
  for (let k = 0; k < edges; k++) {
    let at = filled[from[k]]++;
    for (; at > starts[from[k]] && to[order[at - 1]] > to[k]; at--) order[at] = order[at - 1];
    order[at] = k;
  }
  const places = new Int32Array(edges), ends = order.map((k) => to[k]);
  order.forEach((k, edge) => places[k] = edge);
  const [diagonal, upper, lower] = [nodes, edges, edges].map((count) => arena.floats(4 * count));
  return {
    matrix: { nodes, starts: arena.integers(starts), ends: arena.integers(ends), diagonal, upper, lower },
    places,
  };
}

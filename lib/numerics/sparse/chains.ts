/**
 * The first coarse level of a block matrix. Runs of consecutive nodes that are so tightly coupled that they move as
 * one, like thin layers in a column of cells, are lumped. They need no smoother, since the incomplete factors of the
 * whole matrix solve along them.
 */
import type { Arena } from "../arena.ts";
import type { BlockMatrix } from "./block_matrix.ts";
import { type RowMatrix, transposed } from "./row_matrix.ts";

/** Nodes are lumped only if that leaves at most this share of them. Otherwise each is a chain of its own. */
const WORTHWHILE = 0.4;

/** The lumped matrix, and the entry of it into which each block goes. */
interface Pattern {
  lumped: RowMatrix;
  ofDiagonal: Int32Array;
  ofUpper: Int32Array;
  ofLower: Int32Array;
}

/**
 * Each node's chain. A run of n nodes with links c resists bending with about c (π/n)², which must exceed its other
 * couplings. `rest` is room for a number a node.
 */
function findChains({ nodes, starts, ends, upper, lower }: BlockMatrix, rest: Float64Array, chainOf: Int32Array): void {
  let chain = -1, length = 0, link = 0, weakestLink = Infinity, strongestRest = 0;
  rest.fill(0);
  for (let i = 0; i < nodes; i++) {
    let own = rest[i], nextLink = 0;
    for (let e = starts[i], last = starts[i + 1]; e < last; e++) {
      if (ends[e] === i + 1) nextLink = -lower[4 * e];
      else {
        own += Math.abs(upper[4 * e]);
        rest[ends[e]] += Math.abs(lower[4 * e]);
      }
    }
    if (link < weakestLink) weakestLink = link;
    if (own > strongestRest) strongestRest = own;
    length++;
    if (!(weakestLink * Math.PI * Math.PI > strongestRest * length * length)) {
      chain++;
      length = 1;
      weakestLink = Infinity;
      strongestRest = own;
    }
    chainOf[i] = chain;
    link = nextLink;
  }
  if (chain + 1 > WORTHWHILE * nodes) { for (let i = 0; i < nodes; i++) chainOf[i] = i; }
}

/** For each chain, itself and the later chains that it touches. The values are not used. */
function laterChains({ nodes, starts: edges, ends }: BlockMatrix, chainOf: Int32Array): RowMatrix {
  const rows = chainOf[nodes - 1] + 1, starts = new Int32Array(rows + 1), seenBy = new Int32Array(rows).fill(-1);
  const columns = new Int32Array(rows + ends.length);
  let count = 0;
  function touch(chain: number, other: number): void {
    if (seenBy[other] !== chain) columns[count++] = other;
    seenBy[other] = chain;
  }
  for (let i = 0; i < nodes; i++) {
    touch(chainOf[i], chainOf[i]);
    for (let e = edges[i]; e < edges[i + 1]; e++) touch(chainOf[i], chainOf[ends[e]]);
    starts[chainOf[i] + 1] = count;
  }
  return { rows, width: rows, starts, columns, values: new Float64Array(count) };
}

function patternOf(matrix: BlockMatrix, chainOf: Int32Array): Pattern {
  // Transposing sorts the rows. Both halves hold the diagonal, at the end of the one and the start of the other.
  const before = transposed(laterChains(matrix, chainOf)), after = transposed(before), { rows } = before;
  const starts = before.starts.map((start, row) => start + after.starts[row] - row);
  const columns = new Int32Array(starts[rows]);
  for (let row = 0; row < rows; row++) {
    let at = starts[row];
    for (let k = before.starts[row]; k < before.starts[row + 1] - 1; k++) columns[at++] = before.columns[k];
    for (let k = after.starts[row]; k < after.starts[row + 1]; k++) columns[at++] = after.columns[k];
  }
  const entry = (i: number, j: number): number => columns.indexOf(chainOf[j], starts[chainOf[i]]);
  const { nodes, starts: edges, ends } = matrix;
  const [ofDiagonal, ofUpper, ofLower] = [nodes, ends.length, ends.length].map((count) => new Int32Array(count));
  for (let i = 0; i < nodes; i++) {
    ofDiagonal[i] = entry(i, i);
    for (let e = edges[i]; e < edges[i + 1]; e++) {
      ofUpper[e] = entry(i, ends[e]);
      ofLower[e] = entry(ends[e], i);
    }
  }
  const lumped = { rows, width: rows, starts, columns, values: new Float64Array(columns.length) };
  return { lumped, ofDiagonal, ofUpper, ofLower };
}

/** The chains of a matrix whose entries change. They seldom change with it, so their pattern is kept. */
export class Chains {
  /** Each node's chain, in the arena. */
  readonly chainOf: Int32Array;
  readonly #matrix: BlockMatrix;
  readonly #found: Int32Array;
  readonly #rest: Float64Array;
  #pattern?: Pattern;

  constructor(arena: Arena, matrix: BlockMatrix) {
    this.#matrix = matrix;
    this.#found = new Int32Array(matrix.nodes);
    this.#rest = new Float64Array(matrix.nodes);
    this.chainOf = arena.integers(this.#found);
  }

  /**
   * Finds the chains, and sums the first entry of every block over them. Each row's columns ascend. The result is the
   * same object, with new values, for as long as the chains stay.
   */
  lump(): RowMatrix {
    const { chainOf } = this, found = this.#found, { nodes, diagonal, upper, lower } = this.#matrix;
    findChains(this.#matrix, this.#rest, found);
    let same = 0;
    while (same < nodes && found[same] === chainOf[same]) same++;
    if (!this.#pattern || same < nodes) {
      chainOf.set(found);
      this.#pattern = patternOf(this.#matrix, chainOf);
    }
    const { lumped, ofDiagonal, ofUpper, ofLower } = this.#pattern, values = lumped.values.fill(0);
    for (let i = 0; i < nodes; i++) values[ofDiagonal[i]] += diagonal[4 * i];
    for (let e = 0; e < ofUpper.length; e++) {
      values[ofUpper[e]] += upper[4 * e];
      values[ofLower[e]] += lower[4 * e];
    }
    return lumped;
  }
}

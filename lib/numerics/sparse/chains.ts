/**
 * The first coarse level of a block matrix. Runs of consecutive nodes that are so tightly coupled that they move as
 * one, like thin layers in a column of cells, are lumped. They need no smoother, since the incomplete factors of the
 * whole matrix solve along them.
 */
import type { Arena } from "../wasm/arena.ts";
import type { Entries } from "./block_matrix.ts";
import { sortedBy } from "./counting_sort.ts";
import type { RowMatrix } from "./row_matrix.ts";

/** Nodes are lumped only if that leaves at most this share of them. Otherwise each is a chain of its own. */
const WORTHWHILE = 0.4;

/** So many earlier patterns are kept, and fewer where they would have more nodes in all than the second. */
const KEPT_PATTERNS = 4, KEPT_NODES = 100_000;

/** Each node's chain, the lumped matrix, and the entry of it into which each block goes. */
interface Pattern {
  chainOf: Int32Array;
  lumped: RowMatrix;
  ofDiagonal: Int32Array;
  ofUpper: Int32Array;
  ofLower: Int32Array;
}

/**
 * Each node's chain. A run of n nodes with links c resists bending with about c (π/n)², which must exceed its other
 * couplings. `couplings` is room for each node's link to the one before it, and for the sum of those others.
 */
function findChains(
  { nodes, from, to, at, upper, lower }: Entries,
  couplings: Float64Array,
  chainOf: Int32Array,
): void {
  couplings.fill(0);
  for (let e = 0; e < from.length; e++) {
    if (to[e] === from[e] + 1) couplings[2 * to[e]] = -lower[at[e]];
    else {
      couplings[2 * from[e] + 1] += Math.abs(upper[at[e]]);
      couplings[2 * to[e] + 1] += Math.abs(lower[at[e]]);
    }
  }
  let chain = -1, length = 0, weakestLink = Infinity, strongestRest = 0;
  for (let i = 0; i < nodes; i++) {
    const link = couplings[2 * i], rest = couplings[2 * i + 1];
    if (link < weakestLink) weakestLink = link;
    if (rest > strongestRest) strongestRest = rest;
    length++;
    if (!(weakestLink * Math.PI * Math.PI > strongestRest * length * length)) {
      chain++;
      length = 1;
      weakestLink = Infinity;
      strongestRest = rest;
    }
    chainOf[i] = chain;
  }
  if (chain + 1 > WORTHWHILE * nodes) { for (let i = 0; i < nodes; i++) chainOf[i] = i; }
}

function patternOf({ nodes, from, to }: Entries, chainOf: Int32Array): Pattern {
  // The blocks are listed as the diagonal's, the upper ones and the lower ones, and sorted by their chains.
  const rows = chainOf[nodes - 1] + 1, edges = from.length, count = nodes + 2 * edges;
  const rowOf = new Int32Array(count), columnOf = new Int32Array(count);
  rowOf.set(chainOf);
  columnOf.set(chainOf);
  for (let e = 0; e < edges; e++) {
    rowOf[nodes + e] = columnOf[nodes + edges + e] = chainOf[from[e]];
    columnOf[nodes + e] = rowOf[nodes + edges + e] = chainOf[to[e]];
  }
  const { order } = sortedBy(rowOf, rows, sortedBy(columnOf, rows).order);
  const starts = new Int32Array(rows + 1), columns = new Int32Array(count), entries = new Int32Array(count);
  let size = 0;
  for (let k = 0; k < count; k++) {
    const row = rowOf[order[k]], column = columnOf[order[k]];
    if (starts[row + 1] === 0 || column !== columns[size - 1]) columns[size++] = column;
    starts[row + 1] = size;
    entries[order[k]] = size - 1;
  }
  return {
    chainOf,
    lumped: { rows, width: rows, starts, columns: columns.slice(0, size), values: new Float64Array(size) },
    ofDiagonal: entries.subarray(0, nodes),
    ofUpper: entries.subarray(nodes, nodes + edges),
    ofLower: entries.subarray(nodes + edges),
  };
}

function areEqual(a: Int32Array, b: Int32Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** The chains of a matrix whose entries change. They seldom change with it, so their last few patterns are kept. */
export class Chains {
  /** Each node's chain, in the arena. */
  readonly chainOf: Int32Array;
  readonly #couplings: Float64Array;
  /** The present one comes first. */
  #patterns: Pattern[] = [];

  constructor(arena: Arena, nodes: number) {
    this.#couplings = new Float64Array(2 * nodes);
    this.chainOf = arena.integers(new Int32Array(nodes));
  }

  /** Finds the chains that suit the matrix as it is. */
  find(matrix: Entries): void {
    findChains(matrix, this.#couplings, this.chainOf);
    const pattern = this.#patterns.find(({ chainOf }) => areEqual(chainOf, this.chainOf)) ??
      patternOf(matrix, this.chainOf.slice());
    const others = this.#patterns.filter((other) => other !== pattern);
    this.#patterns = [pattern, ...others.slice(0, KEPT_NODES / matrix.nodes).slice(0, KEPT_PATTERNS)];
  }

  /**
   * Sums the first entry of every block over the chains. Each row's columns ascend. The result is the same object, with
   * new values, for as long as the chains stay.
   */
  lump({ nodes, diagonal, at, upper, lower }: Entries): RowMatrix {
    const { lumped, ofDiagonal, ofUpper, ofLower } = this.#patterns[0], values = lumped.values.fill(0);
    for (let i = 0; i < nodes; i++) values[ofDiagonal[i]] += diagonal[4 * i];
    for (let e = 0; e < ofUpper.length; e++) {
      values[ofUpper[e]] += upper[at[e]];
      values[ofLower[e]] += lower[at[e]];
    }
    return lumped;
  }
}

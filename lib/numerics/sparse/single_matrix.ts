/**
 * A block matrix in single precision, where a block fits one SIMD register and takes half the memory.
 *
 * A diagonal block nearly cancels the others of its column, and single precision would lose what is left. So the sum of
 * each column's blocks is given, and the diagonal is derived from that.
 */
import type { Arena } from "../wasm/arena.ts";
import type { BlockMatrix, Entries } from "./block_matrix.ts";

/** Each turn has room for three edges, as many as a cell of a box has to later ones. Its further edges are extras. */
const SLOTS = 3;

/** The numbers that a turn takes: six blocks, and the places of four nodes. An extra has two blocks and two places. */
const TURN = 28, EXTRA = 12;

/** Its `diagonal` is found by factoring. */
export interface SingleMatrix extends Entries<Float32Array> {
  /** For each node, the sum of the blocks in its column. */
  readonly sums: Float32Array;
  /** Where the extras begin and end, in bytes. */
  readonly extras: readonly [number, number];
}

/** The most bytes that it takes in an arena. */
export function singleBytes(nodes: number, edges: number): number {
  return (4 * TURN + 32) * nodes + 4 * EXTRA * (edges + 2);
}

/** A matrix of zeros with the pattern and the turns of another. */
export function singleMatrix(arena: Arena, { nodes, from, to, turns }: BlockMatrix): SingleMatrix {
  let extras = 0;
  for (let turn = 0; turn < nodes; turn++) extras += Math.max(0, turns[2 * turn + 1] - SLOTS);
  // The extras lie between two that belong to no node.
  const first = TURN * nodes + EXTRA, upper = arena.singles(first + EXTRA * (extras + 1));
  const places = new Int32Array(upper.buffer, upper.byteOffset, upper.length), at = new Int32Array(from.length);
  let edge = 0, extra = first;
  for (let turn = 0; turn < nodes; turn++) {
    const own = TURN * turn + 8 * SLOTS;
    places.fill(turns[2 * turn], own, own + 1 + SLOTS); // An unused slot joins the node to itself, with zeros.
    for (let slot = 0; slot < turns[2 * turn + 1]; slot++, edge++) {
      if (slot < SLOTS) {
        at[edge] = TURN * turn + 8 * slot;
        places[own + 1 + slot] = 16 * to[edge];
      } else {
        at[edge] = extra;
        places[extra + 8] = 16 * from[edge];
        places[extra + 9] = 16 * to[edge];
        extra += EXTRA;
      }
    }
  }
  places[first - EXTRA + 8] = places[extra + 8] = -1;
  return {
    nodes,
    from,
    to,
    at,
    upper,
    lower: upper.subarray(4),
    diagonal: arena.singles(4 * nodes),
    sums: arena.singles(4 * nodes),
    extras: [upper.byteOffset + 4 * first, upper.byteOffset + 4 * extra],
  };
}

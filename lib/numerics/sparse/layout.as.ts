// @ts-nocheck: This is AssemblyScript, which its own compiler checks.
/** How a kernel walks a BlockMatrix. Places are in bytes, and mirror block_matrix.ts. */

/** An edge begins with its upper block. */
export const LOWER: usize = 32, EDGE: usize = 80, TURN: usize = 8;

/** The place in a vector of the node whose turn it is. Its diagonal block is at twice that. */
export function nodeOf(turn: usize): usize {
  return load<u32>(turn);
}

/** That node's count of edges to later nodes. */
export function edgesOf(turn: usize): usize {
  return load<u32>(turn, 4);
}

/** The place in a vector of an edge's later node. */
export function endOf(edge: usize): usize {
  return load<u32>(edge, 64);
}

/** Sparse matrices of 2×2 blocks with a symmetric pattern, as two conservation laws on a graph give. */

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
  const [diagonal, upper, lower] = [nodes, edges, edges].map((count) => new Float64Array(4 * count));
  return { matrix: { nodes, starts, ends, diagonal, upper, lower }, places };
}

/** Transposes in place. */
export function transposeBlocks({ diagonal, upper, lower }: BlockMatrix): void {
  for (let b = 0; b < diagonal.length; b += 4) {
    const below = diagonal[b + 1];
    diagonal[b + 1] = diagonal[b + 2];
    diagonal[b + 2] = below;
  }
  for (let b = 0; b < upper.length; b += 4) {
    const u0 = upper[b], u1 = upper[b + 1], u2 = upper[b + 2], u3 = upper[b + 3];
    upper[b] = lower[b];
    upper[b + 1] = lower[b + 2];
    upper[b + 2] = lower[b + 1];
    upper[b + 3] = lower[b + 3];
    lower[b] = u0;
    lower[b + 1] = u2;
    lower[b + 2] = u1;
    lower[b + 3] = u3;
  }
}

/** y −= A x. */
export function subtractProduct(matrix: BlockMatrix, x: Float64Array, y: Float64Array): void {
  const { nodes, starts, ends, diagonal, upper, lower } = matrix;
  for (let i = 0; i < nodes; i++) {
    const x0 = x[2 * i], x1 = x[2 * i + 1], d = 4 * i;
    let y0 = diagonal[d] * x0 + diagonal[d + 2] * x1, y1 = diagonal[d + 1] * x0 + diagonal[d + 3] * x1;
    for (let e = starts[i], last = starts[i + 1]; e < last; e++) {
      const j = 2 * ends[e], b = 4 * e;
      y0 += upper[b] * x[j] + upper[b + 2] * x[j + 1];
      y1 += upper[b + 1] * x[j] + upper[b + 3] * x[j + 1];
      y[j] -= lower[b] * x0 + lower[b + 2] * x1;
      y[j + 1] -= lower[b + 1] * x0 + lower[b + 3] * x1;
    }
    y[2 * i] -= y0;
    y[2 * i + 1] -= y1;
  }
}

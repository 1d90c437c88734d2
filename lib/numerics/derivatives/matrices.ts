/** Linear algebra on nodes. Zeros cost nothing, so the code that comes out follows the matrices' sparsity. */
import { type Graph, type Node, ONE, ZERO } from "./graph.ts";

/** A matrix as a list of its rows. */
export type Matrix = readonly (readonly Node[])[];

/** The columns of a matrix, which has `count` of them even if it has no rows. */
export function columnsOf(matrix: Matrix, count: number): Node[][] {
  return Array.from({ length: count }, (_, j) => matrix.map((row) => row[j]));
}

/** The indices of the entries that are not zero. */
export function support(vector: readonly Node[]): number[] {
  return [...vector.keys()].filter((i) => vector[i] !== ZERO);
}

/** A matrix times a vector. */
export function apply(g: Graph, matrix: Matrix, vector: readonly Node[]): Node[] {
  return matrix.map((row) => g.dot(row, vector));
}

/** The entrywise sum of two vectors. */
export function plus(g: Graph, a: readonly Node[], b: readonly Node[]): Node[] {
  return a.map((entry, i) => g.add(entry, b[i]));
}

/** The lower triangle of Tᵀ H T, with T given by its columns. */
export function congruence(g: Graph, H: Matrix, columns: Matrix): Node[][] {
  return columns.map((column, i) => {
    const product = apply(g, H, column);
    return columns.slice(0, i + 1).map((other) => g.dot(other, product));
  });
}

/** Solves with a square matrix A and with its transpose. */
export interface Factors {
  solve(b: readonly Node[]): Node[];
  solveTransposed(b: readonly Node[]): Node[];
}

/** A = L U. The order is fixed before any number is known, so this is for matrices with a strong diagonal. */
export function factorise(g: Graph, matrix: Matrix): Factors {
  const a = matrix.map((row) => [...row]), n = a.length, inverses: Node[] = [];
  for (let k = 0; k < n; k++) {
    inverses[k] = g.div(ONE, a[k][k]);
    for (let i = k + 1; i < n; i++) {
      if (a[i][k] === ZERO) continue;
      a[i][k] = g.mul(a[i][k], inverses[k]);
      for (let j = k + 1; j < n; j++) a[i][j] = g.sub(a[i][j], g.mul(a[i][k], a[k][j]));
    }
  }
  const substitute = (rows: Matrix, b: readonly Node[], order: number[], diagonal?: Node[]): Node[] => {
    const x = b.map(() => ZERO); // Entries that are still unknown are zero, and so drop out of the products.
    for (const i of order) x[i] = g.mul(g.sub(b[i], g.dot(rows[i], x)), diagonal?.[i] ?? ONE);
    return x;
  };
  const down = [...a.keys()], up = down.toReversed(), transposed = columnsOf(a, n);
  return {
    solve: (b) => substitute(a, substitute(a, b, down), up, inverses),
    solveTransposed: (b) => substitute(transposed, substitute(transposed, b, down, inverses), up),
  };
}

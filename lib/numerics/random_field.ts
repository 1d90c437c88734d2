/** Correlated random values on a box of points. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import type { Random } from "./random.ts";

/** The correlation of close points is so near 1 that Cholesky's factorisation needs this on the diagonal. */
const NUGGET = 1e-8;

/**
 * Standard normal values with the correlation exp(−Σ (Δ/ℓ)²), the sum being over the axes. The first axis runs
 * fastest. That correlation is a product, so white noise is coloured along one axis after the other.
 */
export function gaussianField(
  axes: readonly { places: readonly number[]; length: number }[],
  random: Random,
): Float64Array {
  const values = Float64Array.from(
    { length: axes.reduce((count, { places }) => count * places.length, 1) },
    () => random.normal(),
  );
  let stride = 1;
  for (const { places, length } of axes) {
    const correlations = places.map((a, i) =>
      places.map((b, j) => i === j ? 1 + NUGGET : Math.exp(-(((a - b) / length) ** 2)))
    );
    const L = new CholeskyDecomposition(new Matrix(correlations)).lowerTriangularMatrix.to2DArray();
    // From the last point to the first, so that each still finds the noise of those before it.
    for (let at = values.length - 1; at >= 0; at--) {
      const i = Math.floor(at / stride) % places.length;
      let value = 0;
      for (let j = 0; j <= i; j++) value += L[i][j] * values[at - (i - j) * stride];
      values[at] = value;
    }
    stride *= places.length;
  }
  return values;
}

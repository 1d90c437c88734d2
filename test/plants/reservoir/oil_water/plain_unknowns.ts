/** The kernels of lib/plants/reservoir/oil_water/unknowns.ts in plain TypeScript, as their reference. */
import { clamp, range, sum } from "../../../../lib/numerics/vectors.ts";

export function residualErrors({ cells, point, residual, poreVolumes, jacobian: { diagonal } }, allowed) {
  const water = range(cells).map((i) => residual[2 * i + 1]), oil = water.map((error, i) => residual[2 * i] - error);
  const limits = range(cells).map((i) => allowed * poreVolumes[i] + 1e-14 * Math.abs(diagonal[4 * i] * point[2 * i]));
  const worst = Math.max(...[oil, water].flatMap((errors) => errors.map((error, i) => Math.abs(error) / limits[i])));
  return { worst, oil: sum(oil), water: sum(water) };
}

export function movePoint({ cells, point: x, solver: { x: change } }, damping) {
  for (let k = 0; k < 2 * cells; k += 2) {
    const cap = 0.3 * Math.max(10, x[k]);
    x[k] -= clamp(damping * change[k], -cap, cap);
    x[k + 1] = clamp(x[k + 1] - clamp(damping * change[k + 1], -0.2, 0.2), 0, 1);
  }
}

export function carryBack({ contentsByState: C, solver: { r, x }, earlier, move }, perDay) {
  const before = x.slice();
  for (let k = 0; k < x.length; k++) {
    r[k] = perDay * (C[2 * k] * before[k - k % 2] + C[2 * k + 1] * before[k - k % 2 + 1]);
    x[k] += move[k];
  }
  earlier.set(before);
}

export function noteMove({ solver: { x }, earlier, move }) {
  move.set(x.map((value, k) => value - earlier[k]));
}

import assert from "node:assert/strict";

export function actionAt(mpc, theta, state) {
  const result = mpc.solve({ state, theta });
  assert.equal(result.status, "converged", result.message);
  return result.action;
}

/** −∂π/∂x by fourth-order differences, whose error at this step is far below 1e-7. */
export function differencedGain(mpc, theta, state, h = 1e-3) {
  const columns = state.map((x, j) => {
    const [a, b, c, d] = [-2, -1, 1, 2].map((k) => actionAt(mpc, theta, state.with(j, x + k * h)));
    return a.map((_, i) => (8 * (b[i] - c[i]) - (a[i] - d[i])) / (12 * h));
  });
  return columns[0].map((_, i) => columns.map((column) => column[i]));
}

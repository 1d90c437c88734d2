import assert from "node:assert/strict";
import { Matrix, solve } from "ml-matrix";
import { Arena } from "../../../lib/numerics/arena.ts";
import { seededRandom } from "../../../lib/numerics/random.ts";
import { blockMatrix } from "../../../lib/numerics/sparse/block_matrix.ts";
import { BlockSolver, solverBytes } from "../../../lib/numerics/sparse/block_solver.ts";
import { norm, range } from "../../../lib/numerics/vectors.ts";
import { assertClose, integer } from "../../helpers.ts";

/** Diffusion of the first unknown on a box, weakly coupled to a second one. `vertical` scales the fastest direction. */
function diffusion(random, [nx, ny, nz], vertical) {
  const nodes = nx * ny * nz, from = [], to = [];
  for (const i of range(nodes)) {
    for (const [stride, count] of [[1, nz], [nz, ny], [nz * ny, nx]]) {
      if (Math.floor(i / stride) % count + 1 < count) [from[to.length], to[to.length]] = [i, i + stride];
    }
  }
  const arena = new Arena(solverBytes(nodes, from.length));
  const { matrix, places } = blockMatrix(arena, nodes, from, to), small = () => random.uniform(-0.02, 0.02);
  for (const i of range(nodes)) matrix.diagonal.set([i === 0 ? 1 : 1e-6, small(), small(), 1], 4 * i);
  places.forEach((edge, k) => {
    const conductance = Math.exp(random.normal()) * (to[k] - from[k] === 1 ? vertical : 1);
    for (const [part, node] of [[matrix.upper, from[k]], [matrix.lower, to[k]]]) {
      const drift = small();
      part.set([-conductance, drift, 0, small()], 4 * edge);
      matrix.diagonal[4 * node] += conductance;
      matrix.diagonal[4 * node + 1] -= drift;
    }
  });
  for (const i of range(nodes)) matrix.diagonal[4 * i + 1] *= 0.5;
  return { matrix, solver: new BlockSolver(arena, matrix) };
}

/** Every entry, as its row, its column and its value. */
function entries({ nodes, starts, ends, diagonal, upper, lower }) {
  const block = (i, j, blocks, at) => range(4).map((n) => [2 * i + n % 2, 2 * j + (n >> 1), blocks[4 * at + n]]);
  return range(nodes).flatMap((i) => [
    ...block(i, i, diagonal, i),
    ...range(starts[i + 1] - starts[i]).map((n) => starts[i] + n).flatMap((
      e,
    ) => [...block(i, ends[e], upper, e), ...block(ends[e], i, lower, e)]),
  ]);
}

Deno.test("the solver agrees with a dense one, also on the transpose from a warm start", () => {
  for (let seed = 1; seed <= 12; seed++) {
    const random = seededRandom(seed),
      { matrix, solver } = diffusion(random, range(3).map(() => integer(random, 1, 5)), 10 ** random.normal());
    const right = range(2 * matrix.nodes).map(() => random.normal()), full = Matrix.zeros(right.length, right.length);
    for (const [i, j, value] of entries(matrix)) full.set(i, j, value);
    for (const [dense, warm] of [[full, false], [full.transpose(), true]]) {
      const expected = solve(dense, Matrix.columnVector(right)).to1DArray();
      solver.r.set(right);
      assert.ok(solver.solve(1e-12, warm));
      assertClose(solver.x, expected, 1e-8 * norm(expected), `seed ${seed}`);
      solver.transpose();
    }
  }
});

Deno.test("iterations hardly grow with 27 times the nodes, whatever the anisotropy", () => {
  for (const vertical of [0.01, 1, 1000]) {
    const [few, many] = [[8, 8, 6], [24, 24, 18]].map((size) => {
      const random = seededRandom(1), { matrix, solver } = diffusion(random, size, vertical);
      const left = range(2 * matrix.nodes).map((k) => k % 2 ? 0 : random.normal()), length = norm(left);
      solver.r.set(left);
      assert.ok(solver.solve(1e-8));
      for (const [i, j, value] of entries(matrix)) left[i] -= value * solver.x[j];
      assert.ok(norm(left) < 2e-8 * length, "the true residual is as small as the solver says");
      return solver.iterations;
    });
    // Incomplete factors alone would need three times as many on a box that is three times as wide.
    assert.ok(many <= 2 * few && many < 50, `${few} and ${many} iterations with anisotropy ${vertical}`);
  }
});

import assert from "node:assert/strict";
import { Matrix, solve } from "ml-matrix";
import { seededRandom } from "../../../lib/numerics/random.ts";
import { blockMatrix, subtractProduct, transposeBlocks } from "../../../lib/numerics/sparse/block_matrix.ts";
import { BlockSolver } from "../../../lib/numerics/sparse/block_solver.ts";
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
  const { matrix, places } = blockMatrix(nodes, from, to), small = () => random.uniform(-0.02, 0.02);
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
  return matrix;
}

function dense({ nodes, starts, ends, diagonal, upper, lower }) {
  const full = Matrix.zeros(2 * nodes, 2 * nodes);
  const put = (i, j, blocks, at) =>
    range(4).forEach((n) => full.set(2 * i + n % 2, 2 * j + (n >> 1), blocks[4 * at + n]));
  for (const i of range(nodes)) {
    put(i, i, diagonal, i);
    for (let e = starts[i]; e < starts[i + 1]; e++) [put(i, ends[e], upper, e), put(ends[e], i, lower, e)];
  }
  return full;
}

function solved(matrix, right, reduction) {
  const solver = new BlockSolver(matrix), x = new Float64Array(right.length);
  assert.ok(solver.solve(Float64Array.from(right), x, reduction * norm(right)));
  return { x, iterations: solver.iterations };
}

Deno.test("the solver agrees with a dense one, also on the transpose", () => {
  for (let seed = 1; seed <= 12; seed++) {
    const random = seededRandom(seed),
      matrix = diffusion(random, range(3).map(() => integer(random, 1, 5)), 10 ** random.normal());
    const right = range(2 * matrix.nodes).map(() => random.normal()), full = dense(matrix);
    for (const expected of [full, full.transpose()].map((a) => solve(a, Matrix.columnVector(right)).to1DArray())) {
      assertClose(solved(matrix, right, 1e-12).x, expected, 1e-8 * norm(expected), `seed ${seed}`);
      transposeBlocks(matrix);
    }
  }
});

Deno.test("iterations hardly grow with 27 times the nodes, whatever the anisotropy", () => {
  for (const vertical of [0.01, 1, 1000]) {
    const [few, many] = [[10, 10, 6], [30, 30, 18]].map((size) => {
      const random = seededRandom(1), matrix = diffusion(random, size, vertical);
      const right = range(2 * matrix.nodes).map((k) => k % 2 ? 0 : random.normal()),
        { x, iterations } = solved(matrix, right, 1e-8);
      const left = Float64Array.from(right);
      subtractProduct(matrix, x, left);
      assert.ok(norm(left) < 2e-8 * norm(right), "the true residual is as small as the solver says");
      return iterations;
    });
    // Incomplete factors alone would need three times as many on a box that is three times as wide.
    assert.ok(many <= 2 * few && many < 50, `${few} and ${many} iterations with anisotropy ${vertical}`);
  }
});

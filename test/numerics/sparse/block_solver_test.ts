import assert from "node:assert/strict";
import { Matrix, solve } from "ml-matrix";
import { Arena } from "../../../lib/numerics/wasm/arena.ts";
import { seededRandom } from "../../../lib/numerics/random.ts";
import { blockMatrix, EDGE } from "../../../lib/numerics/sparse/block_matrix.ts";
import { BlockSolver, solverBytes } from "../../../lib/numerics/sparse/block_solver.ts";
import { Chains } from "../../../lib/numerics/sparse/chains.ts";
import { Multigrid } from "../../../lib/numerics/sparse/multigrid.ts";
import { norm, range } from "../../../lib/numerics/vectors.ts";
import { assertClose, integer } from "../../helpers.ts";

/** Diffusion of the first unknown on a box, weakly coupled to a second one. `vertical` scales the fastest direction. */
function diffusion(random, [nx, ny, nz], vertical, further = 0) {
  const nodes = nx * ny * nz, from = [], to = [];
  for (const i of range(nodes)) {
    for (const [stride, count] of [[1, nz], [nz, ny], [nz * ny, nx]]) {
      if (Math.floor(i / stride) % count + 1 < count) [from[to.length], to[to.length]] = [i, i + stride];
    }
  }
  // Further edges, between every so many nodes, give those more than a box's three.
  for (let i = 0; further > 0 && i < nodes; i += further) {
    for (let j = i + further; j < nodes; j += further) {
      if (![1, nz, nz * ny].includes(j - i)) [from[to.length], to[to.length]] = [i, j];
    }
  }
  const arena = new Arena(solverBytes(nodes, from.length));
  const { matrix, places } = blockMatrix(arena, nodes, from, to), small = () => random.uniform(-0.02, 0.02);
  for (const i of range(nodes)) matrix.diagonal.set([i === 0 ? 1 : 1e-6, small(), small(), 1], 4 * i);
  places.forEach((edge, k) => {
    const conductance = Math.exp(random.normal()) * (to[k] - from[k] === 1 ? vertical : 1);
    for (const [part, node] of [[matrix.upper, from[k]], [matrix.lower, to[k]]]) {
      const drift = small();
      part.set([-conductance, drift, 0, small()], EDGE * edge);
      matrix.diagonal[4 * node] += conductance;
      matrix.diagonal[4 * node + 1] -= drift;
    }
  });
  for (const i of range(nodes)) matrix.diagonal[4 * i + 1] *= 0.5;
  return { matrix, solver: new BlockSolver(arena, matrix) };
}

/** Every entry, as its row, its column and its value. */
function entries({ nodes, from, to, diagonal, upper, lower }) {
  const block = (i, j, blocks, at) => range(4).map((n) => [2 * i + n % 2, 2 * j + (n >> 1), blocks[at + n]]);
  return [
    ...range(nodes).flatMap((i) => block(i, i, diagonal, 4 * i)),
    ...[...from].flatMap((i, e) => [...block(i, to[e], upper, EDGE * e), ...block(to[e], i, lower, EDGE * e)]),
  ];
}

Deno.test("the solver agrees with a dense one, also on the transpose from a warm start", () => {
  for (let seed = 1; seed <= 12; seed++) {
    const random = seededRandom(seed),
      { matrix, solver } = diffusion(random, range(3).map(() => integer(random, 1, 5)), 10 ** random.normal());
    const right = range(2 * matrix.nodes).map(() => random.normal()), full = Matrix.zeros(right.length, right.length);
    for (const [i, j, value] of entries(matrix)) full.set(i, j, value);
    for (const [dense, transposed] of [[full, false], [full.transpose(), true]]) {
      const expected = solve(dense, Matrix.columnVector(right)).to1DArray();
      solver.r.set(right);
      solver.factor(transposed);
      assert.ok(solver.solve(1e-12));
      assertClose(solver.x, expected, 1e-8 * norm(expected), `seed ${seed}`);
    }
  }
});

/** Gives the solver the matrix in single precision. */
function giveSingle({ matrix, solver }) {
  const { at, upper, sums } = solver.single, total = [...matrix.diagonal];
  matrix.from.forEach((i, e) => {
    upper.set(matrix.upper.subarray(EDGE * e, EDGE * e + 8), at[e]);
    for (const n of range(4)) {
      total[4 * matrix.to[e] + n] += matrix.upper[EDGE * e + n];
      total[4 * i + n] += matrix.lower[EDGE * e + n];
    }
  });
  sums.set(total);
  solver.forget();
  solver.isSingle = true;
}

Deno.test("in single precision the true residual is small too, also with more than three edges at a node", () => {
  for (let seed = 1; seed <= 12; seed++) {
    const random = seededRandom(seed), size = range(3).map(() => integer(random, 2, 5));
    const system = diffusion(random, size, 10 ** random.normal(), seed % 4 * 2), { matrix, solver } = system;
    // Only the transposed solve is refined below the rounding of single precision.
    for (const [transposed, reduction] of [[false, 1e-3], [true, 1e-5]]) {
      const left = range(2 * matrix.nodes).map(() => random.normal()), length = norm(left);
      giveSingle(system);
      solver.r.set(left);
      solver.factor(transposed);
      assert.ok(solver.solve(reduction), `seed ${seed}`);
      for (const [i, j, value] of entries(matrix)) left[transposed ? j : i] -= value * solver.x[transposed ? i : j];
      assert.ok(norm(left) < 2 * reduction * length, `seed ${seed}: ${norm(left) / length}`);
    }
  }
});

Deno.test("single precision gives up on layers that are too tightly coupled for it", () => {
  const system = diffusion(seededRandom(1), [5, 4, 6], 1e7), { solver } = system;
  giveSingle(system);
  solver.r.fill(1);
  solver.factor();
  assert.equal(solver.solve(0.01), false);
});

Deno.test("iterations hardly grow with 27 times the nodes, whatever the anisotropy", () => {
  for (const vertical of [0.01, 1, 1000]) {
    const [few, many] = [[8, 8, 6], [24, 24, 18]].map((size) => {
      const random = seededRandom(1), { matrix, solver } = diffusion(random, size, vertical);
      const left = range(2 * matrix.nodes).map((k) => k % 2 ? 0 : random.normal()), length = norm(left);
      solver.r.set(left);
      solver.factor();
      assert.ok(solver.solve(1e-8));
      for (const [i, j, value] of entries(matrix)) left[i] -= value * solver.x[j];
      assert.ok(norm(left) < 2e-8 * length, "the true residual is as small as the solver says");
      return solver.iterations;
    });
    // Incomplete factors alone would need three times as many on a box that is three times as wide.
    assert.ok(many <= 2 * few && many < 50, `${few} and ${many} iterations with anisotropy ${vertical}`);
  }
});

Deno.test("every node has one turn, with its own edges, before those of its later neighbours", () => {
  const { nodes, from, to, turns } = diffusion(seededRandom(1), [7, 6, 5], 1).matrix;
  const order = range(nodes).map((turn) => turns[2 * turn] / 16);
  assert.deepEqual(order.toSorted((a, b) => a - b), range(nodes));
  assert.deepEqual([...from], order.flatMap((node, turn) => Array(turns[2 * turn + 1]).fill(node)));
  assert.ok(from.every((node, e) => order.indexOf(node) < order.indexOf(to[e])));
});

Deno.test("the lumped matrix is solved as a dense one is, while its values and its chains change", () => {
  const random = seededRandom(1), { matrix } = diffusion(random, [5, 4, 6], 1e5);
  const chains = new Chains(new Arena(4 * matrix.nodes), matrix.nodes), multigrid = new Multigrid(Infinity);
  const cutLink = matrix.to.findIndex((node, e) => node === 3 && matrix.from[e] === 2);
  const changes = [() => {}, () => matrix.diagonal[40] *= 2, () => matrix.lower[EDGE * cutLink] = 0];
  const counts = changes.map((change) => {
    change();
    chains.find(matrix);
    const lumped = chains.lump(matrix), { chainOf } = chains, dense = Matrix.zeros(lumped.rows, lumped.rows);
    for (const [i, j, value] of entries(matrix).filter(([i, j]) => i % 2 === 0 && j % 2 === 0)) {
      dense.set(chainOf[i / 2], chainOf[j / 2], dense.get(chainOf[i / 2], chainOf[j / 2]) + value);
    }
    const x = Float64Array.from(range(lumped.rows), () => random.normal());
    const expected = solve(dense, Matrix.columnVector([...x])).to1DArray();
    multigrid.build(lumped);
    multigrid.apply(x);
    // The links of 1e5 cancel in the sums, which costs five digits.
    assertClose(x, expected, 1e-8 * norm(expected));
    return lumped.rows;
  });
  assert.deepEqual(counts, [20, 20, 21]);
});

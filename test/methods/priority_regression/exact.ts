/**
 * An independent answer for small integer problems: weights of 10^40 between levels, in exact integer arithmetic, over
 * every set of active constraints. A last level with the identity picks the shortest solution.
 */
import { combinations } from "../../helpers.ts";

const dot = (a, b) => a.reduce((total, value, j) => total + value * b[j], 0n);

/** Fraction-free Gauss-Jordan elimination. The solution is numerators / denominator. */
function solve(rows) {
  let previous = 1n;
  for (let k = 0; k < rows.length; k++) {
    const pivot = rows.findIndex((row, i) => i >= k && row[k] !== 0n);
    if (pivot < 0) return undefined;
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    const top = rows[k];
    rows = rows.map((row, i) => i === k ? row : row.map((value, j) => (value * top[k] - row[k] * top[j]) / previous));
    previous = top[k];
  }
  const sign = previous < 0n ? -1n : 1n;
  return { numerators: rows.map((row) => sign * row.at(-1)), denominator: sign * previous };
}

/** Constraints are { row, bound, equality }, for row · p >= bound. Returns nothing if they conflict. */
export function exactFit(n, levels, constraints) {
  const identity = Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => Number(i === j)));
  const samples = [...levels, { rows: identity, values: identity.map(() => 0) }].flatMap((
    { rows, values, weights },
    k,
  ) =>
    rows.map((row, i) => ({
      a: [...row, values[i]].map(BigInt),
      w: BigInt(weights?.[i] ?? 1) * 10n ** BigInt(40 * (levels.length - k)),
    }))
  );
  const moment = (i, j) => samples.reduce((total, { a, w }) => total + w * a[i] * a[j], 0n);
  const all = constraints.map(({ row, bound, equality }) => ({ row: row.map(BigInt), bound: BigInt(bound), equality }));
  for (const chosen of combinations(all.map(() => [false, true]))) {
    const active = all.filter((_, i) => chosen[i]);
    const solution = solve([
      ...identity.map((row, i) => [...row.map((_, j) => moment(i, j)), ...active.map((c) => -c.row[i]), moment(i, n)]),
      ...active.map(({ row, bound }) => [...row, ...active.map(() => 0n), bound]),
    ]);
    if (!solution) continue;
    const { numerators, denominator } = solution;
    const feasible = all.every(({ row, bound, equality }) =>
      equality ? dot(row, numerators) === bound * denominator : dot(row, numerators) >= bound * denominator
    );
    if (feasible && active.every(({ equality }, i) => equality || numerators[n + i] >= 0n)) {
      return numerators.slice(0, n).map((value) => Number(value * 10n ** 30n / denominator) / 1e30);
    }
  }
}

/** A small problem with repeated rows, missing parameters and constraints that often coincide or conflict. */
export function randomProblem(random, levelCount) {
  const integer = (low, high) => Math.floor(random.uniform(low, high + 1));
  const n = integer(1, 5), list = (count, make) => Array.from({ length: count }, make);
  const row = () => list(n, () => random.uniform() < 0.4 ? 0 : integer(-3, 3));
  const levels = list(levelCount ?? integer(1, 4), () => {
    const distinct = list(integer(1, n), row), count = integer(1, 5);
    const rows = list(count, () => distinct[integer(0, distinct.length - 1)]);
    return { rows, values: list(count, () => integer(-9, 9)), weights: list(count, () => integer(1, 4)) };
  });
  const linear = list(integer(0, 5), () => ({ row: row(), bound: integer(-2, 2), equality: random.uniform() < 0.15 }))
    .filter(({ row }) => row.some(Boolean));
  return { n, levels, linear };
}

/** The problem as a user states it, with parameter j in units of `units[j]`. */
export function stated({ n, levels, linear }, units = new Array(n).fill(1), levelUnits = levels.map(() => 1)) {
  return {
    parameters: units.map((_, j) => `p${j}`),
    levels: levels.map(({ rows, values, weights }, k) => ({
      rows: rows.map((row) => row.map((value, j) => value * units[j] * levelUnits[k])),
      values: values.map((value) => value * levelUnits[k]),
      weights,
    })),
    constraints: linear.map(({ row, bound, equality }) =>
      `${row.map((value, j) => `${value * units[j]}*p${j}`).join(" + ")} ${equality ? "=" : ">="} ${bound}`
    ),
  };
}

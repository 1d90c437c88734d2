import assert from "node:assert/strict";
import { createMpc } from "../../../lib/mod.ts";

const WELLS = [
  { i: 1, J: 0.2729, drive: 30, cut: 0, gas: 0.06 },
  { i: 2, J: 0.2011, drive: 35, cut: 0, gas: 0.1 },
  { i: 3, J: 0.3068, drive: 25, cut: 1.5423, gas: 0.04 },
];
const total = (term) => WELLS.map(term).join(" + ");
const each = (entries) => Object.assign({}, ...WELLS.map(entries));
const upTo = (max) => ({ min: 0, max });

/** Wells on two manifolds, with constants as a learner left them. Only well 3 gives any water. */
const ROUTED = {
  model: {
    states: WELLS.map(({ i }) => `q${i}`),
    inputs: WELLS.flatMap(({ i }) => [`a${i}`, `b${i}`, `g${i}`]),
    equations: {
      pA: `0.2106 * (${total(({ i }) => `a${i} * q${i}`)})`,
      pB: `0.1277 * (${total(({ i }) => `b${i} * q${i}`)})`,
      ...each(({ i, J, drive, cut }) => ({
        [`push${i}`]: `${drive} + 30 * g${i} / (g${i} + 1)`,
        [`r${i}`]: `(a${i} + b${i}) * (0.4 * q${i} + 0.6 * ${J} * push${i}) - 0.6 * ${J} * (a${i} * pA + b${i} * pB)`,
        [`w${i}`]: `r${i} * ${cut}`,
      })),
    },
    next: each(({ i }) => ({ [`q${i}`]: `r${i}` })),
  },
  horizon: 2,
  discount: 0.5,
  cost: total(({ i }) => `0.5 * g${i} - (r${i} - w${i})`),
  bounds: each(({ i }) => ({ [`a${i}`]: upTo(1), [`b${i}`]: upTo(1), [`g${i}`]: upTo(3) })),
  constraints: {
    ...each(({ i }) => ({ [`one${i}`]: `a${i} + b${i} <= 1`, [`lift${i}`]: `g${i} <= 3 * (a${i} + b${i})` })),
    gas: { rule: `${total(({ i, gas }) => `g${i} + ${gas} * (r${i} - w${i})`)} + 0.2032 <= 5`, penalty: 5 },
    water: { rule: `${total(({ i }) => `w${i}`)} - 0.6893 <= 10`, penalty: 3 },
  },
};

Deno.test("a limit whose other terms all vanish with a shut well does not stall the solver", () => {
  const state = [19.1841, 17.5177, 0];
  const integers = each(({ i }) => ({ [`a${i}`]: { minDwell: 2 }, [`b${i}`]: { minDwell: 2 } }));
  const before = [0, 1, 1.4, 1, 0, 0.8, 0, 0, 0];
  const plan = createMpc({ ...ROUTED, integers }).solve({ state, earlier: [before, before] });
  assert.equal(plan.status, "converged");

  const fixed = Object.entries({ a1: 0, b1: 1, a2: 1, b2: 0, a3: 0, b3: 0 });
  const bounds = Object.fromEntries(fixed.map(([name, value]) => [name, { min: value, max: value }]));
  // Both are solved to a tolerance of 1e-8.
  assert.ok(Math.abs(plan.value - createMpc(ROUTED).solve({ state, bounds }).value) < 1e-5);
});

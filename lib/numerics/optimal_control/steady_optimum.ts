/**
 * The cheapest steady state of a problem's step, found by the MPC's own solver.
 *
 * That solver starts from a given state, so the search is written as a plan of two steps. In the first, further inputs
 * jump the state to anywhere. The second is the problem's own step, and must end where it began.
 */
import { sum } from "../vectors.ts";
import { createMpc } from "./mpc.ts";
import { type MpcProblem, splitConstraint } from "./problem.ts";
import { byName, nameMaker, own, standardForm } from "./rewriting.ts";

/** The best steady state, or why none was found. */
export type SteadyOptimum =
  | {
    status: "converged";
    state: number[];
    action: number[];
    /** The cost of a step there. */
    cost: number;
    /** ν in the Lagrangian l + νᵀ(f − x) + μᵀh. */
    costate: number[];
    /** μ, signed as in an MPC's solution. */
    multipliers: { bounds: Record<string, number>; constraints: Record<string, number> };
  }
  | { status: "infeasible" | "not-finite" | "unbounded" | "stalled" | "iteration-limit"; message: string };

/** Where the search starts, and the problem's parameters. */
export interface SteadyQuery {
  state: readonly number[];
  action: readonly number[];
  theta?: readonly number[];
}

/** Tighter than an MPC's default, since an economic optimum is flat and its place is what is wanted. */
const TOLERANCE = 1e-10;

/** Compiles the search for a problem that has been checked. Its horizon, discount and terminal parts play no part. */
export function createSteadyOptimiser(problem: MpcProblem): (query: SteadyQuery) => SteadyOptimum {
  const { model, constraints = {}, scales = {} } = problem, { states, inputs } = model, fresh = nameMaker(problem);
  const first = fresh("first"), second = `(1 - ${first})`;
  const [jumps, copies] = ["jump", "start"].map((role) => states.map((name) => fresh(`${role}_of_${name}`)));
  const rests = inputs.map((name) => fresh(`rest_of_${name}`));
  const size = (name: string): number => own(scales, name) ?? 1;
  const each = (
    record: Readonly<Record<string, string>> = {},
    edit: (formula: string, name: string) => string,
  ): Record<string, string> => byName(Object.keys(record), (name) => edit(record[name], name));
  // The inputs that do nothing in a step get a cost, so that the minimum is strict.
  const idle = (names: string[]): string => names.map((term) => `(${term})^2`).join(" + ");
  const labels = nameMaker({ model: { states: Object.keys(constraints), inputs: [] } });
  const mpc = createMpc({
    ...problem,
    model: {
      ...model,
      states: [...states, ...copies, first],
      inputs: [...inputs, ...jumps],
      rates: each(model.rates, (rate) => `${second} * (${rate})`),
      next: {
        ...each(model.next, (next, name) => `${first} * ${name} + ${second} * (${next})`),
        ...byName(copies, (_, i) => states[i]),
        [first]: "0",
      },
    },
    horizon: 2,
    discount: 1,
    parameters: { ...problem.parameters, ...byName(rests, () => 0) },
    bias: byName(states, (name, i) => `${first} * ${jumps[i]} + ${second} * (${own(problem.bias, name) ?? 0})`),
    cost: `${first} * (${idle(inputs.map((name, i) => `(${name} - ${rests[i]}) / ${size(name)}`))}) + ` +
      `${second} * ((${problem.cost ?? 0}) + ${idle(jumps.map((name, i) => `${name} / ${size(states[i])}`))})`,
    costRate: problem.costRate === undefined ? undefined : `${second} * (${problem.costRate})`,
    terminalCost: undefined,
    initialCost: undefined,
    constraints: byName(Object.keys(constraints), (name) => {
      const { parts, penalty, scale } = splitConstraint(name, constraints[name]), { h, relation } = standardForm(parts);
      // Naming an input keeps the rule off the last stage, where it would hold a second time.
      const rule = `${second} * (${h}) + 0 * ${inputs[0]} ${relation} ${relation === "=" ? 0 : `${scale} * ${first}`}`;
      return { rule, penalty, scale };
    }),
    terminalConstraints: byName(
      states.map((name) => labels(`steady_${name}`)),
      (_, i) => ({ rule: `${states[i]} = ${copies[i]}`, scale: size(states[i]) }),
    ),
    scales: {
      ...scales,
      ...Object.fromEntries(
        states.flatMap((name, i) => own(scales, name) ? [[jumps[i], size(name)], [copies[i], size(name)]] : []),
      ),
    },
  }, { tolerance: TOLERANCE });

  return ({ state, action, theta = mpc.theta.slice(0, -inputs.length) }) => {
    const start = [...state, ...state, 1], still = [...action, ...state.map(() => 0)];
    const guess = { states: [start, start.with(-1, 0)], inputs: [still] };
    const result = mpc.solve({ state: start, theta: [...theta, ...action], guess });
    if (result.status !== "converged") return { status: result.status, message: result.message };
    const { bounds, constraints: rows, dynamics } = result.multipliers;
    return {
      status: "converged",
      state: result.states[1].slice(0, states.length),
      action: result.inputs[1].slice(0, inputs.length),
      cost: result.value,
      costate: dynamics[1].slice(0, states.length),
      multipliers: {
        bounds: byName(Object.keys(bounds), (name) => sum(bounds[name].slice(1))),
        constraints: byName(Object.keys(constraints), (name) => rows[name][1]),
      },
    };
  };
}

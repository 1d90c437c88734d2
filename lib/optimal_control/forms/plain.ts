/**
 * The innermost form: the model's steps, costs and limits. A stage's data are the signals, and its length if that varies.
 *
 * The algebraic unknowns at a step's start are further inputs, which rows hold to their rules. Within the step they are
 * among its unknowns.
 */
import { compileRules, type Symbols, transcribe, unknownsOf } from "../../models/mod.ts";
import { clamp, range } from "../../numerics/mod.ts";
import type { ParsedProblem } from "../problem.ts";
import type { Request } from "../query.ts";
import { entryAt, type Program, type StagePoint, type Trajectory } from "../solver/program.ts";
import { restOf } from "../solver/starts.ts";
import { type Form, hardRow, type Posed, startingAt, withAllBounds } from "./form.ts";

/** Far below rounding, and far enough above underflow. */
const LEAST_DISCOUNT = 1e-60;

/** Whether the solver's states, inputs and stages are the problem's own. */
export function isBare({ unknowns, moves, duration, futures }: ParsedProblem): boolean {
  return unknowns.length === 0 && moves.length === 0 && !duration && futures.length === 0;
}

/** A stage in the model's terms. */
export function symbolsIn({ model }: ParsedProblem, { x, u, theta, data }: StagePoint): Symbols {
  const nu = model.inputs.length;
  return { x, u: u.slice(0, nu), z: u.slice(nu), theta, signals: data };
}

/** For each of a step's unknowns that is algebraic, a number that it shares with the rest of its block at its point. */
function blocksOf({ model, variables }: ParsedProblem, owners: readonly number[]): Program["blocks"] {
  return owners.map((owner, i) => {
    const place = owner - variables.length;
    return place < 0 ? undefined : i - place + model.rules[place].block;
  });
}

/** The program of a problem's one future, without its moves and its duration. */
export function plainProgram(problem: ParsedProblem): Program {
  const { model, scheme, costs, bias, rows, variables, unknowns, horizon, discount, costScale } = problem;
  const owners = unknownsOf(model, scheme, [costs.costRate]);
  const rules = model.rules.map(({ name }) => hardRow(`rule of ${name}`, "input", { role: "equality", isFirm: true }));
  const hasLength = problem.duration !== undefined || problem.intervals.length > 1;
  return {
    variables: [...variables, ...unknowns.map((unknown, j) => ({ ...unknown, rule: rows.length + j }))],
    nx: model.states.length,
    parameters: model.parameters,
    width: model.signals.length + Number(hasLength),
    owners,
    blocks: blocksOf(problem, owners),
    rows: [...rows, ...rules],
    horizon,
    steps: horizon,
    discounts: new Float64Array(horizon + 1).map((_, k) => Math.max(discount ** k, LEAST_DISCOUNT)),
    costScale,
    step(g, point, z): ReturnType<Program["step"]> {
      const start = symbolsIn(problem, point);
      const value = model.at(g, start);
      const length = hasLength ? point.data.at(-1) : undefined;
      const { next, integrals, residuals } = transcribe(g, model, scheme, start, [costs.costRate], z, length);
      return {
        cost: g.add(value(costs.cost), integrals[0]),
        next: next.map((node, i) => g.add(node, value(bias[i]))),
        residuals,
      };
    },
    values(g, point): ReturnType<Program["values"]> {
      const value = model.at(g, symbolsIn(problem, point));
      const limits = rows.map(({ formula, sign }) => g.times(sign, value(formula)));
      return {
        initialCost: value(costs.initialCost),
        terminalCost: value(costs.terminalCost),
        limits: [...limits, ...model.rules.map(({ formula }) => value(formula))],
      };
    },
  };
}

/** For each row, whether it is a hard limit on algebraic unknowns in which no input has a part at the same instant. */
function unsteeredRows({ model, rows }: ParsedProblem, program: Program): boolean[] {
  const isSteered = (names: Set<string>): boolean => {
    for (const name of names) {
      const rule = model.rules[model.algebraic.indexOf(name)];
      if (rule) { for (const source of model.sourcesOf(rule.formula)) names.add(source); }
    }
    return model.inputs.some((name) => names.has(name));
  };
  return program.rows.map(({ name, on, penalty, variable, isFirm }, r) =>
    on === "input" && penalty === Infinity && !isFirm &&
    !isSteered(variable >= 0 ? new Set([name]) : model.sourcesOf(rows[r].formula))
  );
}

/** The form of that program. With `anyBounds`, a request may bound what the problem does not. */
export function plainForm(problem: ParsedProblem, anyBounds: boolean): Form {
  const { model, horizon, duration, intervals } = problem;
  const [nx, nu, nz] = [model.states.length, model.inputs.length, model.algebraic.length];
  const bare = isBare(problem);
  const program = withAllBounds(plainProgram(problem), anyBounds ? 0 : bare ? Infinity : nx);
  const declared = program.variables.map(({ min, max }) => ({ min: [min], max: [max] }));
  const solveRules = compileRules(model);

  /** The algebraic unknowns at a state, or where the search began if the rules cannot be met there. */
  function unknownsAt(
    x: readonly number[],
    u: readonly number[],
    { theta, signals }: Request,
    k: number,
    near?: number[],
  ): number[] {
    const found = solveRules(x, u.concat(theta, signals.map((series) => entryAt(series, k))), near);
    return found.some(Number.isNaN) ? near ?? [...model.guesses] : found;
  }

  const unsteered = unsteeredRows(problem, program);
  const atGivenState = (index: number, stage: number): "decided" | false =>
    stage === 0 && unsteered[index] && "decided";

  /** Whether a given action has decided a row. With a free duration it does not decide the next state. */
  function atGivenAction(index: number, stage: number): boolean {
    if (stage > 1) return false;
    const { on, penalty, variable, isFirm } = program.rows[index];
    if (penalty < Infinity || isFirm || variable >= nx && variable < nx + nu) return false;
    return stage === 0 ? on === "input" : (on === "state" || unsteered[index]) && !duration;
  }

  return {
    program,
    pose(request): Posed {
      const { state, theta, signals, bounds = declared, action, earlier, withGain, withSensitivity } = request;
      const data = program.width > signals.length ? [...signals, intervals] : signals;
      if (bare) {
        return { state, theta, action, withGain, withSensitivity, data, bounds, only: undefined, spare: undefined };
      }
      // The solver pins all of a stage's inputs or none, so here bounds hold a given action.
      const held = bounds.map(({ min, max }, i) => {
        const given = action?.[i - nx];
        return given === undefined ? { min, max } : { min: startingAt(given, min), max: startingAt(given, max) };
      });
      const first = range(nu).map((i) => ({ min: held[nx + i].min[0], max: held[nx + i].max[0] }));
      const last = problem.moves.length > 0 ? earlier.at(-1) : undefined;
      const guesses = first.map(({ min, max }, i) => last && clamp(last[i], min, max));
      const resting = first.map((limits, i) => restOf({ ...limits, guess: guesses[i] }));
      return {
        ...{ state, theta, withGain, withSensitivity, data, bounds: held, held: action },
        idle: action ? atGivenAction : atGivenState,
        guesses: [...guesses, ...unknownsAt(state, resting, request, 0)],
        imply: nz === 0
          ? undefined
          : (x, u) => u.toSpliced(nu, nz, ...unknownsAt(x, u.slice(0, nu), request, 0, u.slice(nu, nu + nz))),
      };
    },
    lift({ states, inputs, algebraic }, request): Partial<Trajectory> {
      if (!inputs || nz === 0) return { states, inputs };
      const unknowns = (k: number): readonly number[] =>
        algebraic
          ? entryAt(algebraic, k)
          : unknownsAt(states ? entryAt(states, k) : request.state, entryAt(inputs, k), request, k);
      return { states, inputs: range(horizon).map((k) => [...entryAt(inputs, k), ...unknowns(k)]) };
    },
  };
}

/** A model on its own: its steps, its outputs, its steady states and their exact Jacobians. */
import { Matrix, solve } from "ml-matrix";
import { checkChoice, checkKeys, checkList, checkNumber, withDefaults } from "../../checks.ts";
import { compile, writesAt } from "../derivatives/compile.ts";
import { jacobian } from "../derivatives/differentiate.ts";
import { Graph, type Node, ZERO } from "../derivatives/graph.ts";
import { maxAbs, range } from "../vectors.ts";
import { entriesOf, type Model, ParsedModel, readValues, type Symbols, type Values } from "./model.ts";
import { readInterval, transcribe } from "./transcription.ts";

/** Options of {@link createSimulator}. */
export interface SimulatorOptions {
  /** The length of a step, in the model's unit of time. A discrete-time model needs none. */
  interval?: number;
  /** The number of Runge-Kutta 4 steps within it. Default 1. */
  substeps?: number;
  /** By name, formulas to integrate over each step. Default: none. */
  integrals?: Readonly<Record<string, string>>;
}

/** Where a model is evaluated. */
export interface ModelPoint {
  state: Values;
  /** Default: zero. */
  action?: Values;
  /** Default: the declared values. */
  theta?: Values;
}

/** Some quantities, and for each a row of derivatives in the state, in the action and in θ. */
export interface Jacobian {
  values: number[];
  state: number[][];
  action: number[][];
  theta: number[][];
}

/** A compiled model. Each quantity is compiled when it is first asked for. */
export interface Simulator {
  /** The state one step on, and the integrals over the step. */
  step(point: ModelPoint): { state: number[]; integrals: Record<string, number> };
  /** Every one of the model's equations, by name. */
  outputs(point: ModelPoint): Record<string, number>;
  /** The state one step on, the states' rates (0 for a discrete one), or any formulas, with their derivatives. */
  linearise(what: "step" | "rates" | readonly string[], point: ModelPoint): Jacobian;
  /** A state that the action leaves as it is, searched for from the point's. It is undefined if none is found. */
  steadyState(point: ModelPoint): number[] | undefined;
}

type Evaluator = (point: ModelPoint) => number[];

function evaluator(model: ParsedModel, record: (g: Graph, symbols: Symbols) => Node[]): Evaluator {
  const g = new Graph(), nx = model.states.length, n = nx + model.inputs.length, count = n + model.parameters.length;
  const all = g.variables("shared", 0, count);
  const nodes = record(g, { x: all.slice(0, nx), u: all.slice(nx, n), theta: all.slice(n) }),
    size = count + nodes.length;
  const { memory, kernels: [run] } = compile(g, [{ writes: writesAt(count, nodes) }], { size });
  return (point) => {
    checkKeys("field of a point", point, ["state", "action", "theta"]);
    const { state, action = model.inputs.map(() => 0), theta = model.defaults } = point;
    memory.set(readValues("state", state, model.states));
    memory.set(readValues("input", action, model.inputs), nx);
    memory.set(readValues("parameter", theta, model.parameters, model.defaults), n);
    run(0);
    return Array.from(memory.subarray(count, size));
  };
}

/**
 * Drives residuals to zero by implicit Euler steps that grow into Newton's method. Unlike Newton's alone, this follows
 * the dynamics from a poor start, and leaves a state that nothing moves where it is.
 */
function settle(
  start: number[],
  residuals: (state: number[]) => Pick<Jacobian, "values" | "state">,
): number[] | undefined {
  let x = start, here = residuals(x);
  const speed = maxAbs(here.state.map((row, i) => row[i])) || 1;
  let damping = speed;
  for (let pass = 0; pass < 500 && Number.isFinite(maxAbs(here.values) + speed); pass++) {
    const sizes = here.state.map((row) => maxAbs(row.map((entry, j) => entry * Math.max(Math.abs(x[j]), 1e-3))));
    if (here.values.every((value, i) => Math.abs(value) <= 1e-14 * sizes[i])) return x;
    const system = Matrix.eye(x.length).mul(damping).sub(here.state);
    const step = solve(system, Matrix.columnVector(here.values), true).to1DArray();
    const trial = x.map((value, i) => maxAbs(here.state[i]) === 0 && here.values[i] === 0 ? value : value + step[i]);
    const there = Number.isFinite(maxAbs(trial)) ? residuals(trial) : undefined;
    if (there && maxAbs(there.values) <= 2 * maxAbs(here.values) && Number.isFinite(maxAbs(there.state.flat()))) {
      [x, here, damping] = [trial, there, Math.max(damping / 3, 1e-9 * speed)];
    } else damping *= 10;
  }
}

/** Compiles a model for simulation. A number that leaves the formulas' domain comes back as NaN. */
export function createSimulator(model: Model, options: SimulatorOptions = {}): Simulator {
  const defaults = { interval: undefined, substeps: 1, integrals: {} }, parsed = new ParsedModel(model);
  const { interval, substeps, integrals } = withDefaults<SimulatorOptions>("simulator", options, defaults);
  checkNumber('Option "substeps"', substeps, { min: 1, max: 100, integer: true });
  const named = entriesOf('Option "integrals"', integrals), nx = parsed.states.length, nu = parsed.inputs.length;
  const integrands = named.map(([name, text]) => parsed.parse(`the integral "${name}"`, text));
  const scheme = {
    transcription: "rk4",
    interval: readInterval(parsed, interval, named.length > 0),
    substeps,
    degree: 0,
  } as const;
  const compiled = new Map<string, Evaluator>();
  const run = (key: string, point: ModelPoint, record: Parameters<typeof evaluator>[1]): number[] => {
    if (!compiled.has(key)) compiled.set(key, evaluator(parsed, record));
    return compiled.get(key)!(point);
  };

  function quantities(what: "step" | "rates" | readonly string[], g: Graph, symbols: Symbols): Node[] {
    if (what === "step") return transcribe(g, parsed, scheme, symbols, []).next;
    const value = parsed.at(g, symbols);
    if (what === "rates") return parsed.dynamics.map(({ continuous, formula }) => continuous ? value(formula) : ZERO);
    return what.map((text, i) => value(parsed.parse(`formula ${i + 1}`, text)));
  }

  function linearise(what: "step" | "rates" | readonly string[], point: ModelPoint): Jacobian {
    if (typeof what === "string") checkChoice("thing to linearise", what, ["step", "rates"]);
    else checkList("The list of formulas", what);
    const flat = run(JSON.stringify(what), point, (g, symbols) => {
      const nodes = quantities(what, g, symbols);
      return jacobian(g, nodes, [...symbols.x, ...symbols.u, ...symbols.theta]).flatMap((row, i) => [nodes[i], ...row]);
    });
    const width = 1 + nx + nu + parsed.parameters.length, starts = range(flat.length / width).map((i) => i * width);
    const block = (from: number, to: number): number[][] => starts.map((start) => flat.slice(start + from, start + to));
    const action = block(1 + nx, 1 + nx + nu);
    return { values: block(0, 1).flat(), state: block(1, 1 + nx), action, theta: block(1 + nx + nu, width) };
  }

  /** What must vanish at a steady state: a continuous state's rate, and a discrete one's change. */
  function drift(point: ModelPoint, state: number[]): Pick<Jacobian, "values" | "state"> {
    const rates = linearise("rates", { ...point, state });
    if (parsed.dynamics.every(({ continuous }) => continuous)) return rates;
    const step = linearise("step", { ...point, state }),
      isContinuous = (i: number): boolean => parsed.dynamics[i].continuous;
    return {
      values: rates.values.map((rate, i) => isContinuous(i) ? rate : step.values[i] - state[i]),
      state: rates.state.map((row, i) => isContinuous(i) ? row : step.state[i].with(i, step.state[i][i] - 1)),
    };
  }

  return {
    step(point: ModelPoint): ReturnType<Simulator["step"]> {
      const flat = run("step", point, (g, symbols) => {
        const { next, integrals } = transcribe(g, parsed, scheme, symbols, integrands);
        return [...next, ...integrals];
      });
      return {
        state: flat.slice(0, nx),
        integrals: Object.fromEntries(named.map(([name], i) => [name, flat[nx + i]])),
      };
    },
    outputs(point: ModelPoint): Record<string, number> {
      const names = [...parsed.equations.keys()],
        values = run("outputs", point, (g, symbols) => quantities(names, g, symbols));
      return Object.fromEntries(names.map((name, i) => [name, values[i]]));
    },
    linearise,
    steadyState: (point) => settle(readValues("state", point?.state, parsed.states), (state) => drift(point, state)),
  };
}

/** A model on its own: its steps, its outputs, its steady states and their exact Jacobians. */
import { checkChoice, checkKeys, checkList, checkNumber, describe, quoted, withDefaults } from "../checks.ts";
import { compile, Graph, jacobian, type Node, range, writesAt, ZERO } from "../numerics/mod.ts";
import { compileModelFlow, compileRules, countGiven, implied, type Recorder, symbolsOf } from "./algebraic/unknowns.ts";
import { rungeKutta } from "./integrators/explicit.ts";
import { settle } from "./integrators/settle.ts";
import { recordStepTest } from "./integrators/step_error.ts";
import { checkIntegrator, INTEGRATOR_DEFAULTS, type IntegratorOptions, takeStep } from "./integrators/stepper.ts";
import { type Model, ParsedModel } from "./model.ts";
import { readInterval, transcribe } from "./transcription.ts";
import { entriesOf, readValues, type Values } from "./values.ts";

/** Options of {@link createSimulator}. */
export interface SimulatorOptions extends IntegratorOptions {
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
  /** The signals' values over the step. Default: the declared ones. */
  signals?: Values;
  /** The length of this step. Default: the simulator's. */
  interval?: number;
}

/** Some quantities, and for each a row of derivatives in the state, in the action and in θ. */
export interface Jacobian {
  values: number[];
  state: number[][];
  action: number[][];
  theta: number[][];
  /** For a step, as in {@link Simulator.step}. */
  warning?: string;
}

/** A compiled model. Each quantity is compiled when it is first asked for. */
export interface Simulator {
  /** The state one step on, and the integrals over the step. A `warning` says that the step's error is large, and why. */
  step(point: ModelPoint): { state: number[]; integrals: Record<string, number>; warning?: string };
  /** Every one of the model's equations and algebraic unknowns, by name. */
  outputs(point: ModelPoint): Record<string, number>;
  /** The state one step on, the states' rates (0 for a discrete one), or any formulas, with their derivatives. */
  linearise(what: "step" | "rates" | readonly string[], point: ModelPoint): Jacobian;
  /** A state that the action leaves as it is, searched for from the point's. It is undefined if none is found. */
  steadyState(point: ModelPoint): number[] | undefined;
}

/** After so many steps, the test of their error is compiled with them, if they have no more substeps than the second. */
const MANY_STEPS = 200;
const FEW_SUBSTEPS = 4;

/** Nor is it for a model with more states than this, whose graph could grow too large. */
const MANY_STATES = 30;

/** A point that has been checked: the state, and the action followed by θ and the signals. */
interface Point {
  x: number[];
  p: number[];
  interval?: number;
}

function readPoint(model: ParsedModel, point: ModelPoint): Point {
  checkKeys("field of a point", point, ["state", "action", "theta", "signals", "interval"]);
  const { interval } = point;
  if (interval !== undefined) checkNumber('"interval", the length of a step,', interval, { above: 0 });
  const { state, action = model.inputs.map(() => 0), theta = model.defaults, signals = model.signalDefaults } = point;
  const x = readValues("state", state, model.states);
  const p = readValues("input", action, model.inputs);
  const given = readValues("signal", signals, model.signals, model.signalDefaults);
  for (const value of readValues("parameter", theta, model.parameters, model.defaults)) p.push(value);
  for (const value of given) p.push(value);
  return { x, p, interval };
}

/** Gives names to the numbers of a list, from some index on. A copy of a record takes a tenth of the time of a new one. */
function namer(names: readonly string[]): (values: readonly number[], from: number) => Record<string, number> {
  const blank = Object.fromEntries(names.map((name) => [name, NaN]));
  return (values, from) => {
    const record = { ...blank };
    for (let i = 0; i < names.length; i++) record[names[i]] = values[from + i];
    return record;
  };
}

/** Compiles a model for simulation. A number that leaves the formulas' domain comes back as NaN. */
export function createSimulator(model: Model, options: SimulatorOptions = {}): Simulator {
  const parsed = new ParsedModel(model);
  const given = withDefaults<SimulatorOptions>("simulator", options, { ...INTEGRATOR_DEFAULTS, integrals: {} });
  checkIntegrator(given);
  const named = entriesOf('Option "integrals"', given.integrals);
  const integrands = named.map(([name, text]) => parsed.parse(`the integral "${name}"`, text));
  const interval = readInterval(parsed, given.interval, named.length > 0);
  const settings = { ...given, interval } as Required<IntegratorOptions>;
  const scheme = { transcription: "rk4", interval, substeps: settings.substeps, degree: 0 } as const;
  const { dynamics, states: { length: nx }, inputs: { length: nu } } = parsed;
  const afterTheta = nu + parsed.parameters.length;
  const np = countGiven(parsed) + parsed.algebraic.length;
  const solveRules = compileRules(parsed);

  const compiled = new Map<string, (point: Point) => number[]>();
  function evaluate(key: string, point: Point, record: Recorder): number[] {
    if (!compiled.has(key)) {
      const g = new Graph();
      const nodes = record(g, symbolsOf(parsed, g.variables("shared", 0, nx), g.variables("shared", nx, np)));
      const size = nx + np + nodes.length;
      const { memory, kernels: [run] } = compile(g, [{ writes: writesAt(nx + np, nodes) }], { size });
      const blank = nodes.map(() => NaN);
      compiled.set(key, ({ x, p }) => {
        for (let i = 0; i < nx; i++) memory[i] = x[i];
        for (let i = 0; i < p.length; i++) memory[nx + i] = p[i];
        if (p.length < np) memory.set(solveRules(x, p), nx + p.length);
        run(0);
        const values = blank.slice();
        for (let i = 0; i < values.length; i++) values[i] = memory[nx + np + i];
        return values;
      });
    }
    return compiled.get(key)!(point);
  }

  /** For each quantity, its value and then its derivatives in the state, the action and θ. */
  function differentiate(key: string, point: Point, record: Recorder): number[][] {
    const flat = evaluate(`derivatives of ${key}`, point, (g, symbols) => {
      const nodes = record(g, symbols);
      const sloped = parsed.algebraic.length > 0 ? record(g, implied(g, parsed, symbols)) : nodes;
      return jacobian(g, sloped, [...symbols.x, ...symbols.u, ...symbols.theta]).flatMap((
        row,
        i,
      ) => [nodes[i], ...row]);
    });
    const width = 1 + nx + afterTheta;
    return range(flat.length / width).map((i) => flat.slice(i * width, (i + 1) * width));
  }

  function formulas(texts: readonly string[]): Recorder {
    return (g, symbols) => texts.map((text, i) => parsed.parse(`formula ${i + 1}`, text)).map(parsed.at(g, symbols));
  }
  /** Each continuous state's rate, and each discrete one's next value. */
  const laws: Recorder = (g, symbols) => dynamics.map(({ formula }) => formula).map(parsed.at(g, symbols));
  const rates: Recorder = (g, symbols) => laws(g, symbols).map((law, i) => dynamics[i].continuous ? law : ZERO);
  const wholeStep: Recorder = (g, symbols) => {
    const { next, integrals } = transcribe(g, parsed, scheme, symbols, integrands);
    return [...next, ...integrals];
  };
  const flowOf = (n: number, record: Recorder): ReturnType<typeof compileModelFlow> =>
    compileModelFlow(parsed, n, record, solveRules);

  // Within a step the discrete states are constant, and the integrals are further states that start at 0.
  const flowRates: Recorder = (g, at) => [...rates(g, at), ...integrands.map(parsed.at(g, at))];
  const withinStep = flowOf(nx + named.length, flowRates);
  const labels = [...parsed.states.map((name) => `"${name}"`), ...named.map(([name]) => `the integral "${name}"`)];
  const isDiscrete = (i: number): boolean => i < nx && !dynamics[i].continuous;

  /** The step, and then the test of its error. */
  const testedStep: Recorder = (g, symbols) => {
    const end = wholeStep(g, symbols);
    const start = [...symbols.x, ...named.map(() => ZERO)];
    const ratesAt = (y: Node[]): Node[] => flowRates(g, { ...symbols, x: y.slice(0, nx) });
    const held = end.map((node, i) => isDiscrete(i) ? start[i] : node);
    return [...end, ...recordStepTest(g, ratesAt, [start, held], settings)];
  };
  const isTestable = settings.integrator !== "implicit" && settings.substeps <= FEW_SUBSTEPS &&
    parsed.algebraic.length === 0 && nx <= MANY_STATES && !labels.every((_, i) => isDiscrete(i));
  let taken = 0;

  /** The end of a step that passes that test, which has the same end and no warning when it is taken with every care. */
  function quickStep(point: Point): number[] | undefined {
    if (!isTestable || point.interval !== undefined || ++taken <= MANY_STEPS) return undefined;
    const values = evaluate("tested step", point, testedStep);
    for (let i = labels.length; i < values.length; i++) if (!(values[i] <= 0)) return undefined;
    return values;
  }

  function advance(point: Point, withDerivatives: boolean): ReturnType<typeof takeStep> & { end: number[] } {
    const start = point.x.slice();
    for (let i = 0; i < named.length; i++) start.push(0);
    if (solveRules(point.x, point.p).some(Number.isNaN)) {
      const warning = `No values of ${quoted(parsed.algebraic)} meet their rules at the state ${describe(point.x)}; ` +
        "check the state, or give better guesses";
      return { end: start.fill(NaN), warning };
    }
    let end: number[] | undefined;
    const explicit = (): number[] => end ??= evaluate("step", point, wholeStep);
    if (labels.every((_, i) => isDiscrete(i))) return { end: explicit() };
    const flow = withinStep(point.p);
    const steps = point.interval === undefined ? settings : { ...settings, interval: point.interval };
    const isCompiled = steps.interval === interval && parsed.algebraic.length === 0;
    const stepped = isCompiled ? undefined : rungeKutta(flow, start, steps, withDerivatives);
    const held = (): number[] => stepped?.y ?? explicit().map((value, i) => isDiscrete(i) ? start[i] : value);
    const { path = stepped, warning } = takeStep(flow, start, held, labels, steps, withDerivatives);
    if (!path) return { warning, end: explicit() };
    const next = evaluate("laws", point, laws);
    return { path, warning, end: path.y.map((value, i) => isDiscrete(i) ? next[i] : value) };
  }

  function jacobianOf(rows: number[][]): Jacobian {
    const block = (from: number, to?: number): number[][] => rows.map((row) => row.slice(from, to));
    const values = rows.map(([value]) => value);
    return {
      values,
      state: block(1, 1 + nx),
      action: block(1 + nx, 1 + nx + nu),
      theta: block(1 + nx + nu, 1 + nx + afterTheta),
    };
  }

  function lineariseStep(point: Point): Jacobian {
    const { path, warning } = advance(point, true);
    const columns = path && [path.y, ...path.derivatives.toSpliced(nx, named.length)];
    const rows = columns
      ? differentiate("laws", point, laws).map((row, i) => isDiscrete(i) ? row : columns.map((column) => column[i]))
      : differentiate("step", point, (g, symbols) => wholeStep(g, symbols).slice(0, nx));
    return { ...jacobianOf(rows), ...warning && { warning } };
  }

  // What must vanish at a steady state: a continuous state's rate, and a discrete one's change in a unit of time.
  const drift = flowOf(
    nx,
    (g, symbols) =>
      laws(g, symbols).map((law, i) => isDiscrete(i) ? g.times(1 / interval, g.sub(law, symbols.x[i])) : law),
  );

  const outputNames = [...parsed.algebraic, ...parsed.equations.keys()];
  const [outputsOf, integralsOf] = [outputNames, named.map(([name]) => name)].map(namer);

  return {
    step(point: ModelPoint): ReturnType<Simulator["step"]> {
      const at = readPoint(parsed, point);
      const quick = quickStep(at);
      const { end, warning } = quick ? { end: quick, warning: undefined } : advance(at, false);
      const state = end.slice(0, nx);
      const integrals = integralsOf(end, nx);
      return warning ? { state, integrals, warning } : { state, integrals };
    },
    outputs(point: ModelPoint): Record<string, number> {
      return outputsOf(evaluate("outputs", readPoint(parsed, point), formulas(outputNames)), 0);
    },
    linearise(what: "step" | "rates" | readonly string[], point: ModelPoint): Jacobian {
      if (typeof what === "string") checkChoice("thing to linearise", what, ["step", "rates"]);
      else checkList("The list of formulas", what);
      const at = readPoint(parsed, point);
      if (what === "step") return lineariseStep(at);
      return jacobianOf(differentiate(JSON.stringify(what), at, what === "rates" ? rates : formulas(what)));
    },
    steadyState(point: ModelPoint): number[] | undefined {
      const { x, p } = readPoint(parsed, point);
      return settle(drift(p), x, interval);
    },
  };
}

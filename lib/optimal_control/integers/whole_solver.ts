/** A solve with whole numbers: the relaxation, its rounding, the search, and the best plan with its sensitivities. */
import { clamp, Graph, jacobian, range } from "../../numerics/mod.ts";
import { firstStage } from "../forms/scenarios.ts";
import type { ParsedProblem } from "../problem.ts";
import type { MpcResult } from "../solution.ts";
import { type Corridor, entryAt, type Program, type Question, type Trajectory } from "../solver/program.ts";
import type { Guess, Solver } from "../solver/solver.ts";
import { type SearchLimits, type WholeInput, wholeRange, wholeValue } from "./declaration.ts";
import { type Box, copyOf, dwellAfter, isSingle, narrow, type Sequence } from "./dwell.ts";
import { cutShort, dwellFailure, noPlanYet, noWholePlan, unproved } from "./findings.ts";
import { type Cell, Relaxation } from "./relaxation.ts";
import { sumUp } from "./rounding.ts";
import { Search, type Stops } from "./search.ts";
import { gapOf } from "./tree.ts";

/** Where a program has the whole numbers: the cells of each, and for each input in each scenario its places by step. */
export interface Placement {
  cells: Cell[][];
  tracks: { whole: WholeInput; places: number[] }[];
  /** The steps' lengths, in any unit. */
  lengths: readonly number[];
}

/** By default a search ends once its relaxations have this many stages in all, which takes about half a minute. */
const MOST_STAGES = 2e6;

/** Nonlinear dynamics leave bounds in doubt, so after this many stages such a search is by default content with this gap. */
const PATIENCE = 2e4;
const NONLINEAR_GAP = 0.005;

/** The placement in a problem's program, which has `nx` states. Futures that share a step share its whole numbers. */
export function placementOf(problem: ParsedProblem, nx: number): Placement {
  const { wholes, horizon, futures, intervals } = problem;
  const steps = range(horizon);
  const cells: Cell[][] = [];
  const tracks = range(Math.max(futures.length, 1)).map(() =>
    wholes.map((whole) => ({ whole, places: [] as number[] }))
  );
  for (const k of steps) {
    tracks.forEach((own, future) =>
      own.forEach(({ whole, places }, w) => {
        places[k] = k < futures[future]?.shared ? tracks[future - 1][w].places[k] : cells.push([]) - 1;
        cells[places[k]].push({ stage: firstStage(problem, future) + k, variable: nx + whole.input });
      })
    );
  }
  return { cells, tracks: tracks.flat(), lengths: steps.map((k) => entryAt(intervals, k)) };
}

/** Whether a step is linear in the states, the inputs and its own unknowns. */
function hasLinearSteps(program: Program): boolean {
  const g = new Graph();
  const { nx, variables, owners, parameters, width } = program;
  const free = g.variables("record", 0, variables.length + owners.length);
  const [theta, data] = [g.variables("shared", 0, parameters.length), g.variables("next", 0, width)];
  const point = { x: free.slice(0, nx), u: free.slice(nx, variables.length), theta, data };
  const { next, residuals } = program.step(g, point, free.slice(variables.length));
  const slopes = jacobian(g, [...next, ...residuals], free).flat();
  return g.cone(slopes).every((node) => g.nodes[node].slot?.place !== "record");
}

/** Solves one compiled problem with whole numbers, again and again. */
export class WholeSolver {
  readonly measuresOf: Solver["measuresOf"];
  readonly #relaxation: Relaxation;
  readonly #declared: readonly Corridor[];
  readonly #isLinear: boolean;

  constructor(readonly solver: Solver, readonly placement: Placement) {
    this.#declared = solver.space.timetable.bounds;
    for (const [{ variable }] of placement.cells) solver.space.problem.variables[variable].isWhole = true;
    this.measuresOf = (result) => solver.measuresOf(result);
    this.#isLinear = hasLinearSteps(solver.space.problem);
    this.#relaxation = new Relaxation(solver, placement.cells);
  }

  /** What the bounds allow, and what dwell times will have to. A given action stands for the bounds of step 0. */
  #rules(
    { bounds, held, action = held }: Question,
    earlier: readonly (readonly number[])[],
  ): { box: Box; sequences: Sequence[] } {
    const { cells, tracks } = this.placement;
    const box = { min: new Float64Array(cells.length), max: new Float64Array(cells.length) };
    const sequences = tracks.map(({ whole: { name, input, minDwell }, places }) => {
      places.forEach((place, k) => {
        const [{ stage, variable }] = cells[place];
        const { min, max } = bounds![variable];
        [box.min[place], box.max[place]] = wholeRange(name, entryAt(min, stage), entryAt(max, stage), ` at stage ${k}`);
      });
      const values = earlier.map((row, k) => wholeValue(name, row[input], `Entry ${k} of "earlier"`));
      if (!action) return { places, minDwell, before: dwellAfter(values, minDwell) };
      const given = wholeValue(name, action[cells[places[0]][0].variable - this.solver.space.at.nx], "The action");
      box.min[places[0]] = box.max[places[0]] = given;
      const { owed } = dwellAfter([...values, given], minDwell)!;
      return { places, minDwell, before: { value: given, owed: owed + 1 } };
    });
    return { box, sequences };
  }

  /** The whole numbers of a guess: a step on, as a closed loop needs them, and as they are. */
  #guessed(inputs: readonly (readonly number[])[] | undefined, box: Box): Float64Array[] {
    const { cells, tracks } = this.placement;
    return (inputs ? [1, 0] : []).map((shift) => {
      const plan = box.min.slice();
      for (const { places } of tracks) {
        places.forEach((place, k) => {
          const [{ stage, variable }] = cells[entryAt(places, k + shift)];
          const value = Math.round(entryAt(inputs!, stage)[variable - this.solver.space.at.nx]);
          plan[place] = clamp(value, box.min[place], box.max[place]);
        });
      }
      return plan;
    });
  }

  #stops({ gap, timeLimit, maxNodes }: SearchLimits, began: number): Stops {
    const { horizon } = this.solver.space;
    const patience = this.#isLinear ? Infinity : PATIENCE / horizon;
    return {
      gap: (nodes) => gap ?? (nodes > patience ? NONLINEAR_GAP : 0),
      maxNodes: maxNodes ?? (timeLimit === undefined ? MOST_STAGES / horizon : Infinity),
      patience: PATIENCE / horizon,
      deadline: began + 1000 * (timeLimit ?? Infinity),
    };
  }

  /** Writes the whole numbers into a solution exactly, with what a search has found of the other plans. */
  #finish(result: MpcResult, plan: Float64Array, search?: Search, isDone = true): MpcResult {
    const { nx } = this.solver.space.at;
    result.iterations = this.#relaxation.iterations;
    if (result.status !== "converged") return result;
    this.placement.cells.forEach((cells, place) => {
      for (const { stage, variable } of cells) result.inputs[stage][variable - nx] = plan[place] + 0;
    });
    const bound = Math.min(search?.bound ?? Infinity, result.value);
    const [gap, nodes] = [gapOf(result.value, bound), search?.nodes ?? 1];
    if (!isDone) result.warning = cutShort(gap, nodes);
    else if (search && !search.isProved) result.warning = unproved(gap);
    return Object.assign(result, { action: [...result.inputs[0]], bound, gap, nodes });
  }

  /** `earlier` are the inputs before the first step, oldest first. */
  solve(
    asked: Question,
    guess: Guess,
    effort: SearchLimits & { starts: number; seed: number },
    earlier: readonly (readonly number[])[],
  ): MpcResult {
    const question = { ...asked, bounds: asked.bounds ?? this.#declared };
    const { solver, placement: { tracks, lengths } } = this;
    const relaxation = this.#relaxation;
    const began = performance.now();
    const { box: allowed, sequences } = this.#rules(question, earlier);
    const names = tracks.map(({ whole }) => whole.name);
    const box = copyOf(allowed);
    if (!narrow(box, sequences)) return dwellFailure(allowed, sequences, names);
    relaxation.ask(question);
    if (isSingle(box)) {
      const only = relaxation.counted(solver.solve(relaxation.within(box), guess, effort));
      return this.#finish(only, box.min);
    }

    const loose = { ...relaxation.within(box), withGain: false, withSensitivity: false };
    const relaxed = relaxation.counted(solver.solve(loose, { plan: guess.plan }, effort));
    if (relaxed.status !== "converged") return relaxed;
    const root = relaxation.open(box, relaxed);
    const search = new Search(relaxation, sequences, box, root, this.#stops(effort, began));
    const rounded = sumUp(root.values, box, sequences, lengths);
    for (const plan of [rounded, ...this.#guessed(guess.plan?.().inputs, box)]) if (plan) search.attempt(plan);
    const isDone = search.run();

    const { best } = search;
    const plan = best?.values ?? rounded ?? root.values.map(Math.round);
    if (!best && !isDone) return this.#finish(noPlanYet(relaxed, search.nodes), plan);
    const start = { memo: best?.start, plan: (): Trajectory => relaxation.planOf(best ?? root) };
    const result = relaxation.counted(solver.solve(relaxation.within({ min: plan, max: plan }), start));
    return this.#finish(best ? result : noWholePlan([...new Set(names)], result), plan, search, isDone);
  }
}

/**
 * Keeping controls feasible as time goes on, which Paper B's Section 6 and thesis Section 4.2 leave open. The paper
 * suggests solving (7) again. This moves only the steps that break a margin, each as little as it can.
 */
import { checkStop } from "../../cell.ts";
import { type FastSlowSystem, type Plan, type SystemStep, takeStep } from "../../loop/mod.ts";
import { attempt, clamp, combine, dot, luSolver, norm, range, solveQp, unitVector } from "../../numerics/mod.ts";
import { type Bounds, holdingOff, type OffValues, switchings } from "./switching.ts";

/** Newton's method needs two to five moves on a smooth margin. */
const MAX_MOVES = 12;
/** The step of a difference, and how far inside a margin a move aims, as shares of the controls' ranges. */
const DIFFERENCE = 1e-4;
const BACK_OFF = 1e-5;
/** The moves that bring a margin back to its value in a nearby run. A fixed number keeps the result smooth. */
const HOLDING_MOVES = 2;

/** Controls, and the step that they bring. */
interface Tried<State> {
  controls: number[];
  step: SystemStep<State>;
}

/** A Newton move. `restore` gives the controls that change the margins which stopped it by `change`, and no bound. */
interface Move {
  controls: number[];
  restore(from: readonly number[], change: readonly number[]): number[];
}

/** A step after mending. One that needed no move has no `restore`. */
type Mended<State> = Tried<State> & Partial<Pick<Move, "restore">>;

/** Whether a step breaks no margin. */
export function isKept({ margins = [] }: SystemStep<unknown>): boolean {
  return margins.every((margin) => margin >= 0);
}

/** The controls nearest to `wanted`, in shares of their ranges, that keep the margins as linearised at `at`. */
function newtonMove<State>(
  take: (controls: number[]) => Tried<State>,
  at: Tried<State>,
  wanted: readonly number[],
  { low, high }: Bounds,
): Move | undefined {
  const { controls, step: { margins = [] } } = at;
  const free = range(controls.length).filter((i) => low[i] < high[i]);
  const widths = free.map((i) => high[i] - low[i]);
  const below = free.map((i, j) => (controls[i] - low[i]) / widths[j]);
  const slopes = free.map((i, j) => {
    const share = below[j] > 0.5 ? -DIFFERENCE : DIFFERENCE;
    const moved = take(controls.with(i, controls[i] + share * widths[j])).step.margins!;
    return margins.map((margin, r) => (moved[r] - margin) / share);
  });
  const normals = margins.map((_, r) => Float64Array.from(slopes, (own) => own[r]));
  const sizes = normals.map((normal) => norm(normal));
  if (margins.some((margin, r) => margin < 0 && sizes[r] === 0)) return undefined;
  const rows = range(margins.length).filter((r) => sizes[r] > 0);
  const identity = free.map((_, j) => unitVector(free.length, j));
  const sides = (backOff: number): { normal: Float64Array; margin: number }[] => [
    ...rows.map((r) => ({
      normal: normals[r].map((slope) => slope / sizes[r]),
      margin: margins[r] / sizes[r] - backOff,
    })),
    ...identity.map((normal, j) => ({ normal, margin: below[j] })),
    ...identity.map((normal, j) => ({ normal: normal.map((entry) => -entry), margin: 1 - below[j] })),
  ];
  const away = free.map((i, j) => (controls[i] - wanted[i]) / widths[j]);
  const solution = solveQp(identity, away, sides(BACK_OFF)) ?? solveQp(identity, away, sides(0));
  if (!solution) return undefined;
  const moved = (from: readonly number[], move: Float64Array): number[] =>
    free.reduce((own, i, j) => own.with(i, clamp(own[i] + move[j] * widths[j], low[i], high[i])), [...from]);

  // The solver keeps the normals of the sides that bind independent, so their products are not singular.
  const binding = sides(0).map(({ normal }, p) => ({ normal, r: rows.at(p) })).filter((_, p) =>
    solution.multipliers[p] > 0
  );
  const weightsOf = luSolver(binding.map((a) => binding.map((b) => dot(a.normal, b.normal))), binding.map(() => 1));
  return {
    controls: moved(controls, solution.x),
    restore(from, change): number[] {
      const weights = weightsOf(binding.map(({ r }) => r === undefined ? 0 : change[r] / sizes[r]));
      return moved(from, combine(binding.map(({ normal }) => normal), weights, free.length));
    },
  };
}

/** Newton's method from `start` to controls that keep the margins, if it finds any. */
function project<State>(
  take: (controls: number[]) => Tried<State>,
  start: Tried<State>,
  { low, high }: Bounds,
): Mended<State> | undefined {
  // A guess or a correction may lie outside the bounds. It need not come back, and goes no further.
  const bounds = {
    low: low.map((bound, i) => Math.min(bound, start.controls[i])),
    high: high.map((bound, i) => Math.max(bound, start.controls[i])),
  };
  let at: Mended<State> = start;
  for (let moves = 0; !isKept(at.step); moves++) {
    checkStop();
    const move = moves < MAX_MOVES && newtonMove(take, at, start.controls, bounds);
    if (!move) return undefined;
    at = { ...take(move.controls), restore: move.restore };
  }
  return at;
}

/**
 * The controls nearest to the `wanted` ones that keep the margins of the system's own step k. As few units as possible
 * are switched, and of those choices the cheapest for the step is taken. If none is found, the wanted ones come back.
 */
export function mendStep<State>(
  system: FastSlowSystem<State>,
  state: State,
  wanted: readonly number[],
  k: number,
  { off, bounds = system }: { off?: OffValues; bounds?: Bounds },
): Mended<State> {
  const take = (controls: number[]): Tried<State> => ({ controls, step: takeStep(system, state, controls, k) });
  const first = take([...wanted]);
  if (isKept(first.step)) return first;
  for (const [switched, group] of switchings(bounds, wanted, off).entries()) {
    const found = group.flatMap((start) =>
      attempt(() => project(take, switched > 0 ? take(start) : first, holdingOff(bounds, start, off))) ?? []
    );
    if (found.length > 0) return found.reduce((best, one) => one.step.cost < best.step.cost ? one : best);
  }
  return first;
}

/** A plan whose steps after k have been mended. */
interface MendedPlan<State> {
  plan: Plan;
  /** From step k on. */
  path: SystemStep<State>[];
  /**
   * The system for runs near that path. Where a margin moved a step's controls, they move on so that it stays as it
   * is. A change at step k then pays for the room that it takes from later steps, and earns what it leaves them.
   */
  holding: FastSlowSystem<State>;
}

/** Takes step k as planned, and mends each later one from the state that those before it leave. */
export function mendPlan<State>(
  system: FastSlowSystem<State>,
  state: State,
  plan: Plan,
  k: number,
  off?: OffValues,
): MendedPlan<State> {
  const steps: Mended<State>[] = [{ controls: [...plan[k]], step: takeStep(system, state, plan[k], k) }];
  for (let n = k + 1; n < system.steps; n++) {
    steps.push(mendStep(system, steps.at(-1)!.step.state, plan[n], n, { off }));
  }
  function step(before: State, controls: readonly number[], n: number): SystemStep<State> {
    const { restore, step: { margins = [] } } = steps[n - k];
    let taken = takeStep(system, before, controls, n);
    for (let moves = 0; restore && moves < HOLDING_MOVES; moves++) {
      controls = restore(controls, margins.map((margin, r) => margin - taken.margins![r]));
      taken = takeStep(system, before, controls, n);
    }
    return taken;
  }
  return {
    plan: plan.map((controls, n) => n < k ? controls : steps[n - k].controls),
    path: steps.map(({ step }) => step),
    holding: { ...system, step, run: undefined },
  };
}

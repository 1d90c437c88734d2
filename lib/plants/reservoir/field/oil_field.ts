/** A reservoir with its network and prices, as a system with fast and slow dynamics. Costs are in USD. */
import { checkKeys, checkNumber, withDefaults } from "../../../checks.ts";
import { applyPlan, type FastSlowSystem, type Plan, type SystemStep, type Trajectory } from "../../../loop/mod.ts";
import { range } from "../../../numerics/mod.ts";
import { checkReservoir } from "../check_model.ts";
import { checkPrices, discountFactor, type Prices, worth } from "../economics.ts";
import type { Period, Reservoir, WellControl } from "../model.ts";
import { chokeDropOf, meanRatesOf, ratesOf, reportStep, type StepReport } from "../report.ts";
import { Abreast } from "../solve/abreast.ts";
import { adjointGradient, type StoredPeriod } from "../solve/adjoint.ts";
import { Equations, type State } from "../solve/equations.ts";
import { Stepper } from "../solve/time_steps.ts";
import { liftPressure } from "../wells/network.ts";
import { SHARE_OF_CELL_PRESSURE } from "../wells/well_control.ts";
import { type FieldLimits, type Inflow, limitMargins, shortTermModel, SHUT_PRESSURE } from "./short_term.ts";

/** How a field is run and modelled. */
export interface OilFieldOptions {
  /** Default false, as in the paper. */
  wellboreHead?: boolean;
  /** The simulator's. Default 1e-7, at which the slopes of Algorithm 1 are good to about 2 USD/bar in the paper's case. */
  tolerance?: number;
  /** The change in pressure that finds an inflow line, in bar. Default −10, from Section 5.1. */
  inflowStep?: number;
  /** Default: none. */
  limits?: FieldLimits;
}

/** The reservoir after a report step. What it holds is no part of the interface; `reports` reads it. */
export interface FieldState {
  readonly timeSteps: readonly unknown[];
}

/** The controls are the producers' bottom-hole pressures in bar. The margins are their choke drops, then the limits'. */
export interface OilField extends FastSlowSystem<FieldState> {
  /** In the order of the controls. */
  producers: string[];
  /** Pressures that lift even a column of water, and so make a start for a search. */
  safePressures: number[];
  /** Pressures that shut the wells, for the methods' option `off`. A shut well is not held to `leastOilRate`. */
  shutPressures: number[];
  /** The same field with each choke's θ from 0 to 1 as the controls, in which the network's constraint is a bound. */
  byChoke: FastSlowSystem<FieldState>;
  /**
   * The chokes that give a trajectory's pressures, or come nearest to them. It makes a start for DRTO. A θ is above 1
   * where the trajectory needs that to earn as much. One that no chokes can match is refused.
   */
  chokesOf(trajectory: Trajectory<FieldState>): number[][];
  /** The rates, pressures and choke drops of a trajectory of this field or of `byChoke`. */
  reports(trajectory: Trajectory<FieldState>): StepReport[];
}

/** What a `FieldState` holds. */
interface Stored extends FieldState {
  readonly timeSteps: readonly State[];
  /** How the adjoint's multipliers changed in this step of the similar run from which this one started. */
  readonly like?: Float32Array;
  /** The same of its own, once a gradient has passed it. Only later runs read that, so a gradient repeats exactly. */
  move?: Float32Array;
}

/** The share of a run's value that its nearest chokes may lose. */
const TOLERATED_LOSS = 1e-4;

const timeStepsOf = (state: FieldState): readonly State[] => (state as Stored).timeSteps;
const endOf = (state: FieldState): State => timeStepsOf(state).at(-1)!;

const isShut = ({ bhp = 0 }: WellControl): boolean => bhp >= SHUT_PRESSURE;

/** Whether the schedule has a well producing. One that it has stopped stays so. */
function produces({ controls }: Period, name: string): boolean {
  return Object.hasOwn(controls, name) && controls[name].role === "producer" && controls[name].liquidRate !== 0;
}

function settle(reservoir: Reservoir, prices: Prices, options: OilFieldOptions): Required<OilFieldOptions> {
  const settings = withDefaults<Required<OilFieldOptions>>("oilField", options, {
    wellboreHead: false,
    tolerance: 1e-7,
    inflowStep: -10,
    limits: {},
  });
  checkNumber('Option "tolerance"', settings.tolerance, { min: 1e-12, max: 0.1 });
  checkNumber('Option "inflowStep"', settings.inflowStep, { below: 0 });
  checkKeys("limit", settings.limits, ["waterRate", "liquidRate", "leastOilRate"]);
  for (const [name, limit] of Object.entries(settings.limits)) {
    checkNumber(`The limit "${name}"`, limit ?? 0, { min: 0 });
  }
  checkReservoir(reservoir);
  checkPrices(prices);
  if (!reservoir.network) {
    throw new TypeError('The reservoir has no "network"; give its pipes, as in { ...reservoir, network }');
  }
  return settings;
}

/**
 * Makes the producers' pressures the controls, in place of their own limits. The injectors, the times at which wells
 * are shut, and the report steps stay as the schedule has them. Each report step is one time step.
 */
export function oilField(reservoir: Reservoir, prices: Prices, options: OilFieldOptions = {}): OilField {
  const settings = settle(reservoir, prices, options), { tolerance, limits } = settings;
  const { schedule } = reservoir,
    network = reservoir.network!,
    equations = new Equations(reservoir, settings.wellboreHead);
  const producers = equations.layouts.flatMap(({ name }, w) =>
    schedule.some((period) => produces(period, name)) ? [{ name, w }] : []
  );
  if (producers.length === 0) throw new RangeError("The schedule has no producer, so there is nothing to optimise");
  let day = 0;
  const discounts = schedule.map(({ days }) => discountFactor(prices, day += days));

  function periodOf(limit: "bhp" | "choke", controls: readonly number[], k: number): Period {
    const { days, controls: scheduled } = schedule[k], all = { ...scheduled };
    producers.forEach(({ name }, i) => {
      if (!produces(schedule[k], name)) return;
      const { indices, efficiency } = scheduled[name];
      all[name] = limit === "bhp"
        ? { role: "producer", indices, efficiency, bhp: controls[i] }
        : { role: "producer", indices, efficiency, choke: controls[i] };
    });
    return { days, controls: all };
  }

  function costOf(timeSteps: readonly State[], k: number): number {
    let cash = 0;
    for (const state of timeSteps) {
      for (let w = 0; w < state.wells.length; w++) cash += state.days * worth(meanRatesOf(state, w), prices);
    }
    return -discounts[k] * cash;
  }

  function transition(timeSteps: State[], k: number, similar?: Stored): SystemStep<FieldState> {
    const end = timeSteps.at(-1)!;
    const rates = producers.map(({ name, w }) =>
      produces(schedule[k], name) && end.wells[w] && !isShut(end.wells[w].control) ? meanRatesOf(end, w) : undefined
    );
    // An open choke's drop is 0 but for the rounding of the well's equation.
    const drops = producers.map(({ w }) => chokeDropOf(equations, end, w) ?? 0)
      .map((drop, i) =>
        end.wells[producers[i].w]?.equation.limit === "choke" && drop > -1e-6 ? Math.max(0, drop) : drop
      );
    const margins = [...drops, ...limitMargins(limits, rates)];
    const state: Stored = { timeSteps, like: similar?.move ?? similar?.like, move: undefined };
    return { state, cost: costOf(timeSteps, k), margins };
  }

  function systemOf(limit: "bhp" | "choke", low: number, high: number): FastSlowSystem<FieldState> {
    function run(
      state: FieldState,
      plan: Plan,
      k: number,
      like?: readonly SystemStep<FieldState>[],
      last = schedule.length - 1,
    ): SystemStep<FieldState>[] {
      const stepper = new Stepper(equations, { fixedSteps: true, tolerance }), path: SystemStep<FieldState>[] = [];
      for (let n = k; n <= last; n++) {
        const start = endOf(path.at(-1)?.state ?? state), period = periodOf(limit, plan[n], n);
        const similar = like?.[n - k].state as Stored | undefined;
        path.push(transition(stepper.advance(start, period, n, similar && endOf(similar)), n, similar));
      }
      return path;
    }
    function costs(
      state: FieldState,
      plans: readonly Plan[],
      k: number,
      like: readonly SystemStep<FieldState>[],
    ): number[] {
      const runs = new Abreast(equations, { fixedSteps: true, tolerance }, endOf(state), plans.length);
      const totals = plans.map(() => 0);
      for (let n = k; n < schedule.length; n++) {
        const first = periodOf(limit, plans[0][n], n);
        const periods = plans.map((plan) => plan[n] === plans[0][n] ? first : periodOf(limit, plan[n], n));
        runs.advance(periods, n, endOf(like[n - k].state)).forEach((states, m) => totals[m] += costOf(states, n));
      }
      return totals;
    }
    return {
      start: { timeSteps: [equations.initial] },
      steps: schedule.length,
      stepLengths: schedule.map(({ days }) => days),
      names: producers.map(({ name }) => limit === "bhp" ? name : `choke of ${name}`),
      low: producers.map(() => low),
      high: producers.map(() => high),
      run: Object.assign(run, { costs }),
      step: (state, controls, k) => run(state, schedule.map(() => controls), k, undefined, k)[0],
      gradient(_, path, k): number[][] {
        const periods = path.map(({ state }, n): StoredPeriod => {
          const stored = state as Stored, { timeSteps: states, like } = stored;
          return { states, discount: discounts[k + n], like, keep: (move) => stored.move = move };
        });
        return adjointGradient(equations, periods, prices, 10 * tolerance).map((wells) =>
          producers.map(({ w }) => -(wells[w][limit] ?? 0))
        );
      },
    };
  }

  function inflows(end: State, k: number): (Inflow | undefined)[] {
    equations.evaluateAt(end);
    return producers.map(({ name, w }) => {
      const bore = produces(schedule[k], name) ? end.wells[w]?.bore : undefined, { oil, water } = ratesOf(end, w);
      return bore &&
        {
          oil,
          water,
          waterCut: bore.inflowCut,
          efficiency: bore.efficiency,
          cellPressure: bore.restPressure(bore.extreme(-1)),
          pipes: bore.layout.pipes!,
        };
    });
  }

  const byChoke = { ...systemOf("choke", 0, 1), softBounds: true };

  function chokesOf({ path, cost }: Trajectory<FieldState>): number[][] {
    let unreachable: string | undefined;
    const chokes = path.map(({ state }, k) =>
      inflows(endOf(state), k).map((well, i) => {
        const { name, w } = producers[i];
        const drop = well ? chokeDropOf(equations, endOf(state), w)! : 0;
        if (drop <= 0) return 0;
        const { bhp, limit } = endOf(state).wells[w]!.equation;
        const travel = drop + SHARE_OF_CELL_PRESSURE * well!.cellPressure - bhp; // From θ = 0 to θ = 1, in bar.
        if (travel > 0) return drop / travel;
        if (limit !== "stopped") unreachable ??= `No choke gives well "${name}" its ${bhp.toFixed(1)} bar at step ${k}`;
        return 1;
      })
    );
    if (!unreachable && chokes.flat().every((theta) => theta <= 1)) return chokes;
    const lossOf = (plan: Plan): number => applyPlan(byChoke, plan).cost - cost;
    const within = chokes.map((own) => own.map((theta) => Math.min(1, theta)));
    if (lossOf(within) <= 0) return within;
    const loss = unreachable ? lossOf(chokes) : 0;
    if (loss <= TOLERATED_LOSS * Math.abs(cost)) return chokes;
    throw new RangeError(
      `${unreachable}, since its pipes need over 99% of its cells' pressure, and the nearest chokes earn ` +
        `${loss.toFixed(0)} USD less; search over the pressures themselves, with dynamicRto(field, run.controls)`,
    );
  }

  const safePressures = producers.map(({ w }) =>
    Math.max(network.outletPressure, ...[0, 1].map((cut) => liftPressure(network, equations.layouts[w].pipes!, 0, cut)))
  );
  const highest = range(equations.flow.cells).reduce(
    (most, i) => Math.max(most, equations.initial.x[2 * i]),
    Math.max(...safePressures),
  );
  const byPressure = systemOf("bhp", network.outletPressure, 2 * highest); // Injection can raise the pressure.
  return {
    ...byPressure,
    shortTerm(state, nominal, k): ReturnType<typeof shortTermModel> {
      // Every later trial is close to the first, so it starts from that, and with the same multigrid.
      const stepper = new Stepper(equations, { fixedSteps: true, tolerance });
      let like: State | undefined;
      function trial(pressures: readonly number[]): ReturnType<typeof inflows> {
        const end = stepper.advance(endOf(state), periodOf("bhp", pressures, k), k, like).at(-1)!;
        like ??= end;
        return inflows(end, k);
      }
      return shortTermModel(trial, nominal, { network, prices, ...settings });
    },
    producers: producers.map(({ name }) => name),
    safePressures,
    shutPressures: producers.map(() => SHUT_PRESSURE),
    byChoke,
    chokesOf,
    reports({ path }): StepReport[] {
      let last: StepReport | undefined;
      return path.map(({ state }, k) => last = reportStep(equations, timeStepsOf(state), schedule[k].days, last));
    },
  };
}

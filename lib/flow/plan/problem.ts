/** A problem on decks: what is varied and when, what it earns, and what is limited. All is in the decks' units. */
import { checkKeys, checkList, checkNumber, quoted } from "../../checks.ts";
import { hasBlock, readOutline, readTimeline } from "../../io/deck/mod.ts";
import { mean, range, sum } from "../../numerics/mod.ts";
import type { Row } from "../runs.ts";
import { type Control, type Field, findControls, type Plan, targetIn, type Varied } from "./controls.ts";

/** A flow of the field. "injection" is of water, or of gas in a deck that injects no water. */
export type Quantity = "oil" | "water" | "liquid" | "gas" | "injection" | "gasInjection" | "lift";

/** What to vary in a deck, and what counts. */
export interface DeckProblem {
  vary: Varied;
  /** The controls hold for this many even groups of report steps. Default 6, or the report steps if they are fewer. */
  periods?: number;
  /** For one surface unit, so a cost is negative. Default 0. */
  prices?: Partial<Record<Quantity, number>>;
  /** For a year of 365 days, from the end of each report step. Default 0. */
  discount?: number;
  /** The most of a field rate, at the end of every report step. Default: none. */
  limits?: Partial<Record<Exclude<Quantity, "oil">, number>>;
}

/** What holds for the options that are left out. */
export const PROBLEM_DEFAULTS: DeckProblem = { vary: {}, periods: undefined, prices: {}, discount: 0, limits: {} };

/** The report steps from `first` up to, but not with, `end`. */
export interface Span {
  first: number;
  end: number;
}

/** A limit on one deck at the end of one report step. */
export interface Cap {
  deck: number;
  step: number;
  quantity: Quantity;
  most: number;
}

/** The problem, checked. */
export interface Problem {
  fields: Field[];
  controls: Control[];
  periods: Span[];
  /** For each report step: its length, and what cash at its end is worth at the start. */
  days: number[];
  discounts: number[];
  prices: [Quantity, number][];
  limits: [Quantity, number][];
  caps: Cap[];
  /** For each quantity, the vectors that add up to it, without their first and last letters. */
  stems: Record<Quantity, readonly string[]>;
}

const DEFAULT_PERIODS = 6;
const YEAR = 365;
const STEMS = {
  oil: ["OP"],
  water: ["WP"],
  liquid: ["OP", "WP"],
  gas: ["GP"],
  injection: ["WI"],
  gasInjection: ["GI"],
  lift: ["GLI"],
};
const TARGET_STEMS: Readonly<Record<string, readonly string[]>> = {
  ORAT: STEMS.oil,
  WRAT: STEMS.water,
  LRAT: STEMS.liquid,
  GRAT: STEMS.gas,
  LIFT: STEMS.lift,
};

/** The share by which a rate may pass its limit. Flow holds a rate about this closely. */
export const LIMIT_TOLERANCE = 1e-5;

/** The report steps of a span. */
export function stepsOf({ first, end }: Span): number[] {
  return range(end - first).map((n) => first + n);
}

/** A plan from its values in each span. They are rounded to the digits that a deck is written with. */
export function spread({ controls }: Problem, spans: readonly Span[], values: Plan): number[][] {
  return values.flatMap((own, p) => {
    const rounded = controls.map(({ low, high }, i) => Math.min(high, Math.max(low, Number(own[i].toPrecision(7)))));
    return stepsOf(spans[p]).map(() => rounded);
  });
}

/** A plan's mean over the days of each span. */
export function gather({ days }: Problem, spans: readonly Span[], plan: Plan): number[][] {
  return spans.map(stepsOf).map((steps) =>
    plan[0].map((_, i) => sum(steps.map((k) => days[k] * plan[k][i])) / sum(steps.map((k) => days[k])))
  );
}

/** The vectors whose rates a control sets in a report step. A pressure has none. */
export function stemsSetBy(field: Field, control: Control, k: number): readonly string[] {
  const target = targetIn(field, control, k);
  return target === "RATE" ? [`${field.steps[k].wells.get(control.well)!.fluid![0]}I`] : TARGET_STEMS[target!] ?? [];
}

/** What a unit of a control adds to a limited rate while it binds: the well's efficiency, or 0. */
export function shareIn({ fields, stems }: Problem, control: Control, { deck, step, quantity }: Cap): number {
  const set = stemsSetBy(fields[deck], control, step);
  const counts = set.length > 0 && set.every((stem) => stems[quantity].includes(stem));
  return counts ? fields[deck].steps[step].wells.get(control.well)!.efficiency : 0;
}

/** The sum of some vectors' rates ("R") or totals ("T"), for a well or else the field. */
export function flowIn(row: Row | undefined, stems: readonly string[], ending: "R" | "T", well?: string): number {
  return sum(stems.map((stem) => row?.[well === undefined ? `F${stem}${ending}` : `W${stem}${ending}:${well}`] ?? 0));
}

/** The discounted cash of report step k under each price, for a well or else the field. */
export function cashItems(problem: Problem, rows: readonly Row[], k: number, well?: string): number[] {
  const { prices, stems, days, discounts } = problem;
  return prices.map(([quantity, price]) => {
    const at = (step: number, ending: "R" | "T"): number => flowIn(rows[step], stems[quantity], ending, well);
    // Flow 2022.10 has no total of lift gas.
    return discounts[k] * price * (quantity === "lift" ? at(k, "R") * days[k] : at(k, "T") - at(k - 1, "T"));
  });
}

/** The discounted cash of some report steps, as the mean over the decks. */
export function cashOf(problem: Problem, rows: readonly Row[][], span: Span, well?: string): number {
  return mean(rows.map((own) => sum(stepsOf(span).flatMap((k) => cashItems(problem, own, k, well)))));
}

/** What a cap's margin is a share of. */
export function sizeOf({ most }: Cap): number {
  return most || 1;
}

/** The share of a limit that is unused, which is negative where it is broken. */
export function marginOf({ stems }: Problem, rows: readonly Row[][], cap: Cap): number {
  return (cap.most - flowIn(rows[cap.deck][cap.step], stems[cap.quantity], "R")) / sizeOf(cap);
}

function readField(path: string, schedule?: string): Field {
  const outline = readOutline(path, schedule);
  if (hasBlock(outline, "RESTART")) throw new RangeError(`${path} starts from a RESTART file; give the whole history`);
  const timeline = readTimeline(outline);
  if (timeline.steps.length === 0) throw new SyntaxError(`${path}: TSTEP or DATES is missing`);
  return { outline, ...timeline };
}

/** Refuses a realisation that cannot follow the first one's plan. */
function checkAlike(fields: readonly Field[], controls: readonly Control[][]): void {
  const aspects: Record<string, (d: number) => string> = {
    "units": (d) => fields[d].outline.units,
    "report steps": (d) => fields[d].steps.map(({ days }) => days.toPrecision(7)).join(),
    "controls to vary": (d) => controls[d].map(({ name, producer }) => `${name} ${producer}`).sort().join(),
  };
  for (const [aspect, of] of Object.entries(aspects)) {
    const other = fields.find((_, d) => of(d) !== of(0))?.outline.path;
    if (other) throw new RangeError(`${other} has other ${aspect} than ${fields[0].outline.path}; give the same`);
  }
}

/** Refuses a limit that the lower bounds alone break, with any lift gas that the deck fixes. */
function checkReachable(problem: Problem, cap: Cap): void {
  const { controls, fields, days } = problem;
  const least = new Map<string, number>();
  for (
    const [well, { open, role, table, targets, efficiency, liftOptimised }] of fields[cap.deck].steps[cap.step].wells
  ) {
    const isFixed = cap.quantity === "lift" && open && role === "producer" && table > 0 && !liftOptimised;
    if (isFixed && targets.LIFT > 0) least.set(well, efficiency * targets.LIFT);
  }
  for (const control of controls) {
    const share = shareIn(problem, control, cap);
    if (share > 0) least.set(control.well, share * control.low);
  }
  const total = sum([...least.values()]);
  if (!(total > cap.most * (1 + LIMIT_TOLERANCE))) return;
  const wells = [...least].flatMap(([well, rate]) => rate > 0 ? [well] : []);
  throw new RangeError(
    `The limit ${cap.quantity}=${cap.most} cannot be met: from day ${
      sum(days.slice(0, cap.step))
    }, the least rates of ` +
      `${quoted(wells)} add up to ${Number(total.toPrecision(7))}; raise the limit, or let them go lower`,
  );
}

function entriesOf(kind: "price" | "limit", values: object): [Quantity, number][] {
  checkKeys(kind, values, Object.keys(STEMS).filter((name) => kind === "price" || name !== "oil"));
  const entries = Object.entries(values).filter(([, value]) => value !== undefined) as [Quantity, number][];
  for (const [name, value] of entries) checkNumber(`The ${kind} "${name}"`, value, kind === "limit" ? { min: 0 } : {});
  return entries;
}

/** Reads the decks, and refuses all that can be known to fail without a run. */
export function readProblem(decks: string | readonly string[], options: DeckProblem & { schedule?: string }): Problem {
  const paths = typeof decks === "string" ? [decks] : decks;
  checkList("The list of decks", paths);
  const prices = entriesOf("price", options.prices!);
  const limits = entriesOf("limit", options.limits!);
  checkNumber("The discount", options.discount, { above: -1 });
  const fields = paths.map((path) => readField(path, options.schedule));
  const controls = fields.map((field) => findControls(field, options.vary, hasBlock(field.outline, "GAS")));
  checkAlike(fields, controls);

  const { steps } = fields[0];
  const { periods = Math.min(DEFAULT_PERIODS, steps.length) } = options;
  checkNumber(`The number of periods, in ${steps.length} report steps,`, periods, {
    min: 1,
    max: steps.length,
    integer: true,
  });
  const startOf = (p: number): number => Math.ceil(p * steps.length / periods);
  const injects = (fluid: string): boolean =>
    steps.some(({ wells }) => [...wells.values()].some((well) => well.open && well.fluid === fluid));
  let day = 0;
  const problem: Problem = {
    fields,
    controls: controls[0],
    periods: range(periods).map((p) => ({ first: startOf(p), end: startOf(p + 1) })),
    days: steps.map(({ days }) => days),
    discounts: steps.map(({ days }) => (1 + options.discount!) ** (-(day += days) / YEAR)),
    prices,
    limits,
    caps: fields.flatMap((_, deck) =>
      steps.flatMap((_, step) => limits.map(([quantity, most]) => ({ deck, step, quantity, most })))
    ),
    stems: { ...STEMS, injection: !injects("WATER") && injects("GAS") ? STEMS.gasInjection : STEMS.injection },
  };
  for (const cap of problem.caps) checkReachable(problem, cap);
  return problem;
}

/** What is varied in a deck: finding it, refusing what a well cannot have, and writing it back. */
import { checkList, checkNumber, describe, quoted, unknownName } from "../../checks.ts";
import { fits, type Outline, restated, type Timeline, type WellRecord, type WellSetting } from "../../io/deck/mod.ts";
import { type DeckText, headOf } from "../deck_text.ts";

/** The least and the most of each control, as in `{ "INJ*:rate": [0, 80] }`. Of two for one well, the later holds. */
export type Varied = Readonly<Record<string, readonly [low: number, high: number]>>;

/** A deck that has been read for its wells. */
export interface Field extends Timeline {
  outline: Outline;
}

/** One control of one well. */
export interface Control {
  /** Such as "P1:bhp". */
  name: string;
  well: string;
  /** The target that it sets while the well produces, and while it injects, by their names in `WellSetting`. */
  producer?: string;
  injector?: string;
  /** Where it sets an injector's rate for one fluid only. */
  fluid?: string;
  low: number;
  high: number;
  /** Whether a value of 0 shuts the well. */
  shuts?: boolean;
}

/** A value for each control, in each report step. */
export type Plan = readonly (readonly number[])[];

const KINDS: Readonly<Record<string, Pick<Control, "producer" | "injector" | "fluid">>> = {
  rate: { producer: "LRAT", injector: "RATE" },
  bhp: { producer: "BHP", injector: "BHP" },
  lift: { producer: "LIFT" },
  thp: { producer: "THP" },
  oil: { producer: "ORAT" },
  water: { producer: "WRAT", injector: "RATE", fluid: "WATER" },
  liquid: { producer: "LRAT" },
  gas: { producer: "GRAT", injector: "RATE", fluid: "GAS" },
};
const SURFACE_RATES = ["LRAT", "ORAT", "GRAT", "WRAT"];

function targetOf({ role, table, fluid }: WellSetting, control: Control): string | undefined {
  if (role === "history" || role === "injector" && fluid !== (control.fluid ?? fluid)) return undefined;
  const target = control[role];
  return (target === "LIFT" || target === "THP") && !(table > 0) ? undefined : target;
}

/** The target that a control sets in a report step. Nothing while its well is shut or has another role. */
export function targetIn({ steps }: Timeline, control: Control, k: number): string | undefined {
  const setting = steps[k].wells.get(control.well);
  return setting?.open ? targetOf(setting, control) : undefined;
}

function settingsOf({ steps }: Timeline, well: string): WellSetting[] {
  return [...new Set(steps.flatMap(({ wells }) => wells.get(well) ?? []))].filter(({ open }) => open);
}

/** A producer's `rate` is the first by which the deck controls it, or else limits it, or else its liquid rate. */
function rateOf(settings: readonly WellSetting[]): string {
  const producing = settings.filter(({ role }) => role === "producer");
  return producing.find(({ mode }) => SURFACE_RATES.includes(mode))?.mode ??
    SURFACE_RATES.find((rate) => producing.some(({ targets }) => rate in targets)) ?? "LRAT";
}

/** Why a well cannot have a control, if it cannot. */
function objection(field: Field, control: Control, all: readonly Control[], hasGas: boolean): string | undefined {
  const settings = settingsOf(field, control.well);
  const acting = settings.filter((setting) => setting.role === "producer" || targetOf(setting, control));
  const fluids = new Set(acting.flatMap(({ fluid }) => fluid ?? []));
  if (settings.length === 0) return "is never open";
  if (settings.every(({ role }) => role === "history")) return "only follows its history, under WCONHIST or WCONINJH";
  if (acting.length === 0) return "is an injector, which takes rate and bhp";
  if (control.injector === "RATE" && fluids.size > 1) {
    return "injects water and gas in turn; vary water and gas instead";
  }
  if (control.producer === "GRAT" && !hasGas) return "has no gas, since the deck has no gas phase";
  if (control.producer !== "LIFT" && control.producer !== "THP") return undefined;
  const lifted = acting.filter(({ table }) => table > 0);
  if (lifted.length === 0) return "has no lift table, which is item 11 of WCONPROD";
  if (control.producer === "THP") return undefined;
  const hasVariedLimit = all.some(({ well, producer }) => well === control.well && producer === "THP");
  if (!hasVariedLimit && !lifted.some(({ targets }) => "THP" in targets && targets.THP !== 0)) {
    return "has no limit on tubing-head pressure, item 10 of WCONPROD, so its lift table has no effect";
  }
  for (const { table } of lifted) {
    const { kind, values } = field.liftTables.get(table) ?? { kind: "", values: [] };
    if (kind !== "GRAT" || values.length < 2) return `has lift table ${table}, which has no axis of lift gas`;
    if (control.high > values.at(-1)! || control.low < values[0]) {
      return `has lift table ${table}, which only goes from ${values[0]} to ${values.at(-1)}`;
    }
  }
}

/** The controls that some patterns name in a deck. */
export function findControls(field: Field, vary: Varied, hasGas: boolean): Control[] {
  if (typeof vary !== "object" || vary === null || Array.isArray(vary) || Object.keys(vary).length === 0) {
    throw new TypeError(`Option "vary" is ${describe(vary)}; give bounds by control, such as { "INJ*:rate": [0, 80] }`);
  }
  const { wells, outline: { path } } = field;
  const controls = new Map<string, Control>();
  for (const [key, bounds] of Object.entries(vary)) {
    const [, pattern, kind] = /^(.+):([^:]*)$/.exec(key) ?? [];
    if (!pattern) throw new RangeError(`${describe(key)} names no control; give WELLS:CONTROL, such as "INJ*:rate"`);
    if (!Object.hasOwn(KINDS, kind)) throw unknownName("control", kind, Object.keys(KINDS));
    checkList(`The bounds of "${key}"`, bounds, 2);
    const [low, high] = bounds;
    checkNumber(`The lower bound of "${key}"`, low, kind.endsWith("hp") ? { above: 0 } : { min: 0 });
    checkNumber(`The upper bound of "${key}"`, high, { min: low });
    const matched = wells.includes(pattern) ? [pattern] : wells.filter((well) => fits(well, pattern));
    if (matched.length === 0) {
      throw new RangeError(`The pattern "${pattern}" matches no well of ${path}, which has ${quoted(wells) || "none"}`);
    }
    for (const well of matched) {
      const own = kind === "rate" && { producer: rateOf(settingsOf(field, well)) };
      controls.set(`${well}:${kind}`, { name: `${well}:${kind}`, well, ...KINDS[kind], ...own, low, high });
    }
  }
  const all = [...controls.values()];
  for (const control of all) {
    const reason = objection(field, control, all, hasGas);
    if (reason) throw new RangeError(`"${control.name}" cannot be varied: well "${control.well}" of ${path} ${reason}`);
    const twin = all.find((other) =>
      other !== control && other.well === control.well &&
      settingsOf(field, control.well).some((own) => targetOf(own, other) === (targetOf(own, control) ?? ""))
    );
    if (twin) {
      throw new RangeError(`"${control.name}" and "${twin.name}" are one control; vary one of them`);
    }
  }
  return all;
}

/** A record of WELTARG. */
function retarget(setting: WellSetting, well: string, target: string, value: number): string {
  return ` '${well}' ${target === "RATE" ? `${setting.fluid![0]}RAT` : target} ${value} /\n`;
}

/**
 * The deck's own record for a well again, if it leaves out a target that is varied. Flow's WELTARG takes a target's
 * unit from that record. Without one it refuses an injector's rate, and reads a producer's as metric.
 */
function completed(record: WellRecord, controls: readonly Control[]): string {
  const lacking = controls.filter(({ well }) => well === record.well).flatMap((control) => {
    const target = targetOf(record.setting, control);
    return target && !(target in record.setting.targets) ? [[target, control.high]] : [];
  });
  return lacking.length > 0 ? restated(record, Object.fromEntries(lacking)) : "";
}

/** The keywords that set the controls of a report step. */
function keywordsFor(field: Field, controls: readonly Control[], values: readonly number[], k: number): string {
  let targets = "";
  let released = "";
  const open = new Map<string, boolean>();
  controls.forEach((control, i) => {
    const target = targetIn(field, control, k);
    const setting = field.steps[k].wells.get(control.well)!;
    if (target) targets += retarget(setting, control.well, target, values[i]);
    if (target === "LIFT" && setting.liftOptimised) released += ` '${control.well}' NO /\n`;
    if (target && control.shuts) open.set(control.well, values[i] !== 0 && open.get(control.well) !== false);
  });
  const states = [...open].map(([well, isOpen]) => ` '${well}' ${isOpen ? "OPEN" : "SHUT"} /\n`).join("");
  return (released && `WLIFTOPT\n${released}/\n`) + (targets && `-- Set by Setpoint.\nWELTARG\n${targets}/\n`) +
    (states && `WELOPEN\n${states}/\n`);
}

/**
 * The text of each report step that a plan has. The deck's own keywords all stay, and WELTARG follows them, so a well
 * keeps its other limits and its times of being shut.
 */
export function plannedSteps(field: Field, controls: readonly Control[], plan: Plan): DeckText[] {
  return plan.map((values, k) => {
    const { before, advance } = field.steps[k];
    const holds = before.length === 0 && values.every((value, i) => value === plan[k - 1][i]);
    return [
      ...before.map((part) => "well" in part ? completed(part, controls) : part),
      holds ? "" : keywordsFor(field, controls, values, k),
      advance,
    ];
  });
}

/** The deck under a plan, for as many report steps as that has. */
export function plannedDeck(field: Field, controls: readonly Control[], plan: Plan): DeckText {
  return [...headOf(field.outline), ...plannedSteps(field, controls, plan).flat(), "END\n"];
}

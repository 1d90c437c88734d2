/** Units that may be switched off, such as wells that are shut: thesis Section 4.2. */
import { checkList, checkNumber } from "../../checks.ts";
import { controlName, type FastSlowSystem } from "../../loop/mod.ts";
import { clamp, sum } from "../../numerics/mod.ts";

/** For each control, the value outside its bounds that switches its unit off, or null if there is none. */
export type OffValues = readonly (number | null)[];

/** The bounds on a list of controls. */
export interface Bounds {
  low: readonly number[];
  high: readonly number[];
}

/** Every combination of on and off is tried, so each further unit doubles the work. */
const MAX_SWITCHED = 10;

/** Refuses values that could be taken for those of a running unit. */
export function checkOff(system: FastSlowSystem<unknown>, off: OffValues | undefined): void {
  if (off === undefined) return;
  checkList('Option "off"', off, system.low.length);
  for (const [i, value] of off.entries()) {
    if (value === null) continue;
    const what = `Option "off" for control ${controlName(system, i)}`;
    checkNumber(what, value);
    if (value < system.low[i] || value > system.high[i]) continue;
    throw new RangeError(
      `${what} is ${value}; give a value outside its bounds, ${system.low[i]} to ${system.high[i]}, or null`,
    );
  }
}

/** The bounds, with each control that is off held there. */
export function holdingOff({ low, high }: Bounds, controls: readonly number[], off?: OffValues): Bounds {
  const held = (bound: number, i: number): number => controls[i] === off?.[i] ? controls[i] : bound;
  return { low: low.map(held), high: high.map(held) };
}

/** The controls with every unit on. One that was off runs at the bound that is nearest to that. */
export function allOn({ low, high }: Bounds, controls: readonly number[], off?: OffValues): number[] {
  return controls.map((value, i) => value === off?.[i] ? clamp(value, low[i], high[i]) : value);
}

/** The controls in every combination of on and off. Entry n holds those in which n units have been switched. */
export function switchings(bounds: Bounds, controls: readonly number[], off: OffValues = []): number[][][] {
  const count = sum(off.map((value) => Number(value !== null)));
  if (count > MAX_SWITCHED) {
    throw new RangeError(`Option "off" lets ${count} units switch; give null for all but ${MAX_SWITCHED} at most`);
  }
  const on = allOn(bounds, controls, off);
  let groups = [[[...controls]]];
  for (const [i, value] of off.entries()) {
    if (value === null) continue;
    const other = controls[i] === value ? on[i] : value;
    groups = [...groups, []].map((group, n) => [...group, ...(groups[n - 1] ?? []).map((own) => own.with(i, other))]);
  }
  return groups;
}

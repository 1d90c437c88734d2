/** The net present value, Paper B's (3). */
import { checkKeys, checkNumber } from "../../checks.ts";
import type { Liquids, StepReport } from "./report.ts";

/** A stock-tank barrel, in m³. */
export const BARREL = 0.158987294928;

/** r_o, r_w and r_i of (3), in USD for a stock-tank barrel. */
export interface Prices {
  oil: number;
  /** The cost of produced water. */
  water: number;
  /** The cost of injected water. */
  injectedWater: number;
  /** For a year of 365.25 days, applied at the end of each report step. Default 0, as in the paper. */
  discountRate?: number;
}

/** Refuses prices that are missing or not numbers. */
export function checkPrices(prices: Prices): void {
  checkKeys("price", prices, ["oil", "water", "injectedWater", "discountRate"]);
  for (const name of ["oil", "water", "injectedWater"] as const) checkNumber(`The price "${name}"`, prices[name]);
  checkNumber('"discountRate"', prices.discountRate ?? 0, { above: -1 });
}

/** The worth of volumes in USD, or of rates in USD/day. */
export function worth({ oil, water, injectedWater }: Liquids, prices: Prices): number {
  return (oil * prices.oil - water * prices.water - injectedWater * prices.injectedWater) / BARREL;
}

/** What a dollar on a day is worth at the start. */
export function discountFactor({ discountRate = 0 }: Prices, day: number): number {
  return (1 + discountRate) ** (-day / 365.25);
}

/** The net present value in USD up to the end of each report step. The last is (3). */
export function accumulatedValue(steps: readonly StepReport[], prices: Prices): number[] {
  checkPrices(prices);
  let value = 0, counted = 0;
  return steps.map(({ day, totals }) => {
    const sofar = worth(totals, prices);
    value += (sofar - counted) * discountFactor(prices, day);
    counted = sofar;
    return value;
  });
}

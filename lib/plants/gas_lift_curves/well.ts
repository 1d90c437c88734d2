/** A gas-lifted well at steady state, with its performance curve split in two as in Paper A, Section 4.1. */
import { checkNumber } from "../../checks.ts";

/** The shape of a well's performance curve. */
export interface WellShape {
  name: string;
  /** The least lift gas at which the well is stable, Sm³/h. */
  min: number;
  /** The most lift gas that it may get, Sm³/h. */
  max: number;
  /** The lift gas at which the downhole pressure is lowest and the oil rate highest, Sm³/h. */
  peakGas: number;
  /** The downhole pressure at the peak, bar. */
  peakPressure: number;
  /** The pressure rises by quadratic · t² + cubic · t³, in bar, at t thousand Sm³/h from the peak. */
  quadratic: number;
  cubic: number;
  /** The well-test line (33): oil = slope · pressure + intercept, in Sm³/h per bar and in Sm³/h. */
  testLine: { slope: number; intercept: number };
}

/** A well and its curves. It serves as a unit for both `createAllocator` and `optimalAllocation`. */
export interface GasLiftWell extends WellShape {
  /** The downhole pressure in bar, at a lift-gas rate in Sm³/h. */
  pressure(gas: number): number;
  /** The oil rate in Sm³/h. */
  output(gas: number): number;
  /** The derivative of the oil rate in the lift-gas rate. */
  slope(gas: number): number;
}

/** Builds a well. Its pressure is cubic in the gas, so that neither a linear nor a quadratic model is exact. */
export function gasLiftWell(shape: WellShape): GasLiftWell {
  const { name, min, max, peakGas, peakPressure, quadratic, cubic, testLine } = shape;
  const numbers = { min, max, peakGas, peakPressure, quadratic, cubic };
  const line = { "testLine.slope": testLine?.slope, "testLine.intercept": testLine?.intercept };
  for (const [field, value] of Object.entries({ ...numbers, ...line })) {
    checkNumber(`"${field}" of well "${name}"`, value);
  }
  const pressure = (gas: number): number => {
    const t = (gas - peakGas) / 1000;
    return peakPressure + quadratic * t * t + cubic * t * t * t;
  };
  const slope = (gas: number): number => {
    const t = (gas - peakGas) / 1000;
    return testLine.slope * (2 * quadratic * t + 3 * cubic * t * t) / 1000;
  };
  return {
    name,
    ...numbers,
    testLine,
    pressure,
    slope,
    output: (gas) => testLine.slope * pressure(gas) + testLine.intercept,
  };
}

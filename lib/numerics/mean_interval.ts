/** The mean of a sample, with Student's confidence interval. */
import { checkList, checkNumber } from "../checks.ts";
import { mean, sum } from "./vectors.ts";

/** A mean, and the interval around it. */
export interface MeanInterval {
  mean: number;
  low: number;
  high: number;
  /** From the mean to either end. */
  reach: number;
}

/** P(|T| < √n tan θ) for Student's T with n degrees of freedom: Abramowitz and Stegun, (26.7.3) and (26.7.4). */
function studentMass(theta: number, n: number): number {
  let series = 0;
  let term = n % 2 === 1 ? Math.cos(theta) : 1;
  for (let power = n % 2; power <= n - 2; power += 2) {
    series += term;
    term *= Math.cos(theta) ** 2 * (power + 1) / (power + 2);
  }
  return n % 2 === 1 ? 2 / Math.PI * (theta + Math.sin(theta) * series) : Math.sin(theta) * series;
}

/** How many standard errors an interval reaches to either side, with n degrees of freedom. */
function studentFactor(confidence: number, n: number): number {
  let theta = Math.PI / 4;
  for (let step = Math.PI / 8; step > Number.EPSILON; step /= 2) {
    theta += studentMass(theta, n) < confidence ? step : -step;
  }
  return Math.sqrt(n) * Math.tan(theta);
}

/**
 * The mean of independent values, with Student's interval, whose ends are NaN for a single value. To compare two
 * methods on the same seeds, give their differences.
 */
export function meanInterval(values: readonly number[], confidence = 0.95): MeanInterval {
  checkList("The sample", values);
  values.forEach((value, k) => checkNumber(`Value ${k + 1} of the sample`, value));
  checkNumber('"confidence"', confidence, { above: 0, below: 1 });
  const n = values.length;
  const centre = mean(values);
  const standardError = Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (n - 1) / n);
  const reach = n > 1 ? studentFactor(confidence, n - 1) * standardError : NaN;
  return { mean: centre, low: centre - reach, high: centre + reach, reach };
}

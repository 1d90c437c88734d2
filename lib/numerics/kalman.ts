/** An extended Kalman filter for any model, on the exact derivatives of its formulas. It can estimate parameters too. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { checkKeys, checkList, checkNumber, describe, withDefaults } from "../checks.ts";
import { createSimulator, type Jacobian, type Model, type Simulator, type Values } from "./optimal_control/mod.ts";
import { readValues } from "./optimal_control/model.ts";
import { range } from "./vectors.ts";

/** Standard deviations, by the name of a state or a parameter. One that is left out is 0. */
export type Deviations = Readonly<Record<string, number>>;

/** What the filter knows of the model's steps, its sensors and its errors. */
export interface KalmanOptions {
  /** By name, each sensor's formula and the standard deviation of its noise. */
  sensors: Readonly<Record<string, { formula: string; noise: number }>>;
  /** What each step adds to the error of a state, or of a parameter that drifts. Default: nothing. */
  processNoise?: Deviations;
  /** As for a simulator. */
  interval?: number;
  substeps?: number;
  /** How often a correction is linearised anew. Default 1; more helps where a sensor is far from linear. */
  iterations?: number;
}

/** What is known at one time. It survives JSON. */
export interface Estimate {
  state: number[];
  theta: number[];
  /** Of the states and then the parameters. */
  covariance: number[][];
}

/** A filter keeps nothing between calls: each takes an estimate and returns a new one. */
export interface KalmanFilter {
  /** A first estimate. A parameter with no deviation and no process noise is known, and stays as it is. */
  start(guess: { state: Values; theta?: Values; deviations: Deviations }): Estimate;
  /** The estimate one step on. */
  predict(estimate: Estimate, action: Values): Estimate;
  /**
   * The estimate after readings by sensor. One that is left out or NaN has failed, and is not used. `surprise` is the
   * squared Mahalanobis distance of the readings, whose mean is their number if the filter's errors are as stated.
   */
  correct(
    estimate: Estimate,
    readings: Readonly<Record<string, number>>,
    action?: Values,
  ): Estimate & { surprise: number };
  /** The value of any formula at an estimate, and its standard deviation to first order. */
  evaluate(estimate: Estimate, formula: string, action?: Values): { value: number; deviation: number };
}

function variances(what: string, deviations: Deviations, names: readonly string[]): number[] {
  checkKeys(`state or parameter in ${what}`, deviations, names);
  return names.map((name) => {
    const deviation = Object.hasOwn(deviations, name) ? deviations[name] : 0;
    checkNumber(`The deviation of "${name}" in ${what}`, deviation, { min: 0 });
    return deviation ** 2;
  });
}

/** A P Aᵀ, made exactly symmetric. */
function congruence(A: Matrix, P: Matrix): Matrix {
  const product = A.mmul(P).mmul(A.transpose());
  return Matrix.add(product, product.transpose()).div(2);
}

/** Values, and their derivatives in the states and then the parameters. */
function linearised(what: string, { values, state, theta }: Jacobian): { values: number[]; slopes: number[][] } {
  const slopes = state.map((row, i) => [...row, ...theta[i]]);
  if ([...values, ...slopes.flat()].every(Number.isFinite)) return { values, slopes };
  throw new Error(
    `${what} is not finite at the estimate, which has left the model's domain; check the start and the noise`,
  );
}

function readSensors({ sensors }: KalmanOptions, simulator: Simulator, model: Model): string[] {
  if (typeof sensors !== "object" || sensors === null) {
    throw new TypeError(`Option "sensors" is ${describe(sensors)}; give { name: { formula, noise } }`);
  }
  checkList('Option "sensors"', Object.keys(sensors));
  const formulas = Object.entries(sensors).map(([name, sensor]) => {
    checkKeys(`field of the sensor "${name}"`, sensor, ["formula", "noise"]);
    checkNumber(`The noise of the sensor "${name}"`, sensor.noise, { above: 0 });
    return sensor.formula;
  });
  simulator.linearise(formulas, { state: model.states.map(() => 0) }); // Compiling now reports a bad formula now.
  return formulas;
}

/** Compiles a filter for a model. */
export function createKalmanFilter(model: Model, options: KalmanOptions): KalmanFilter {
  const defaults = { sensors: undefined!, processNoise: {}, interval: undefined, substeps: 1, iterations: 1 };
  const settings = withDefaults<KalmanOptions>("Kalman filter", options, defaults),
    { interval, substeps, iterations } = settings;
  checkNumber('Option "iterations"', iterations, { min: 1, max: 100, integer: true });
  const simulator = createSimulator(model, { interval, substeps }), formulas = readSensors(settings, simulator, model);
  const sensors = Object.entries(settings.sensors), parameters = Object.keys(model.parameters ?? {});
  const names = [...model.states, ...parameters], nx = model.states.length;
  const Q = Matrix.diag(variances('option "processNoise"', settings.processNoise!, names));

  function covarianceOf(estimate: Estimate): Matrix {
    checkList("The estimate's covariance", estimate?.covariance, names.length);
    return new Matrix(estimate.covariance);
  }

  return {
    start(guess): Estimate {
      checkKeys("field of a first guess", guess, ["state", "theta", "deviations"]);
      return {
        state: readValues("state", guess.state, model.states),
        theta: readValues("parameter", guess.theta ?? {}, parameters, Object.values(model.parameters ?? {})),
        covariance: Matrix.diag(variances('"deviations"', guess.deviations, names)).to2DArray(),
      };
    },

    predict(estimate, action): Estimate {
      const P = covarianceOf(estimate), { state, theta } = estimate;
      const { values, slopes } = linearised("The model's step", simulator.linearise("step", { state, theta, action }));
      const F = Matrix.eye(names.length).setSubMatrix(slopes, 0, 0);
      return { state: values, theta: [...theta], covariance: congruence(F, P).add(Q).to2DArray() };
    },

    correct(estimate, readings, action): Estimate & { surprise: number } {
      const P = covarianceOf(estimate), prior = Matrix.columnVector([...estimate.state, ...estimate.theta]);
      checkKeys("sensor", readings, sensors.map(([name]) => name));
      const used = range(sensors.length).filter((s) =>
        Object.hasOwn(readings, sensors[s][0]) && !Number.isNaN(readings[sensors[s][0]])
      );
      for (const s of used) checkNumber(`The reading of "${sensors[s][0]}"`, readings[sensors[s][0]]);
      let z = prior, covariance = P, surprise = 0;
      const split = (): { state: number[]; theta: number[] } => ({
        state: z.to1DArray().slice(0, nx),
        theta: z.to1DArray().slice(nx),
      });
      // Gauss-Newton on the prior and the readings. Each sensor is divided by its noise, so R is the identity.
      for (let pass = 1; used.length > 0 && pass <= iterations!; pass++) {
        const { values, slopes } = linearised("A sensor", simulator.linearise(formulas, { ...split(), action }));
        const H = new Matrix(used.map((s) => slopes[s].map((slope) => slope / sensors[s][1].noise)));
        const misses = used.map((s) => (readings[sensors[s][0]] - values[s]) / sensors[s][1].noise);
        const innovation = Matrix.columnVector(misses).add(H.mmul(Matrix.sub(z, prior)));
        const S = new CholeskyDecomposition(congruence(H, P).add(Matrix.eye(used.length))),
          K = S.solve(H.mmul(P)).transpose();
        z = Matrix.add(prior, K.mmul(innovation));
        if (pass < iterations!) continue;
        // Joseph's form stays positive under rounding.
        covariance = congruence(Matrix.eye(names.length).sub(K.mmul(H)), P).add(congruence(K, Matrix.eye(used.length)));
        surprise = innovation.dot(S.solve(innovation));
      }
      return { ...split(), covariance: covariance.to2DArray(), surprise };
    },

    evaluate(estimate, formula, action): { value: number; deviation: number } {
      const P = covarianceOf(estimate), { state, theta } = estimate;
      const { values, slopes } = linearised(
        `The formula ${describe(formula)}`,
        simulator.linearise([formula], { state, theta, action }),
      );
      return { value: values[0], deviation: Math.sqrt(Math.max(0, congruence(new Matrix(slopes), P).get(0, 0))) };
    },
  };
}

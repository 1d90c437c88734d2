/** One job at one size, in a process of its own: `growth.ts JOB SIZE` prints its CPU seconds and peak memory. */
import { join } from "node:path";
import {
  createMpc,
  range,
  readDeck,
  runAllocator,
  runClosedLoop,
  simulateReservoir,
  withRandomPermeability,
} from "setpoint";
import { gasLiftMpc, gasLiftPlant, paperReservoir, redrawnWells, table1Wells } from "setpoint/studies";
import { lookaheadRto } from "setpoint";
import { lookaheadInputs, oilField, paperPrices } from "setpoint/studies";
import { turbineLearning, turbinePlant } from "setpoint/studies";
import { timed } from "./measure.ts";

function converged(result) {
  if (result.status !== "converged") throw new Error(result.message);
  return result.iterations;
}

/** The solves of a closed loop, each from the plan before. */
function warmSolves(mpc, start, step, count) {
  const first = mpc.solve({ state: start });
  return () => {
    let plan = first;
    let state = start;
    let iterations = 0;
    for (let k = 0; k < count; k++) {
      state = step(state, plan, k);
      plan = mpc.solve({ state, guess: plan });
      iterations += converged(plan);
    }
    return iterations;
  };
}

/** Paper B's Lookahead RTO, as a job. */
function lookahead(steps, fieldOptions, options) {
  const field = oilField(paperReservoir({ steps }), paperPrices(), fieldOptions);
  return async () => (await lookaheadRto(field, lookaheadInputs.guess.value, options)).decisions.length;
}

/** Each sets a job up, and returns the part to time, which returns its count of iterations. */
const JOBS = {
  wells(count) {
    const wells = redrawnWells(count, 1), units = wells.map(({ name, min, max }) => ({ name, min, max }));
    const plant = ({ amounts, open }) => wells.map((well, i) => open[i] ? well.output(amounts[i]) : 0);
    const options = { method: "paper", radius: 2000, minRadius: 50, maxEvaluations: 300 };
    return async () =>
      (await runAllocator({ units, start: units.map(({ min }) => min + 1000) }, plant, options)).trials.length;
  },
  /** Copies of Paper B's field side by side, on one random rock, so that each cell sees as much change at every size. */
  cells(count) {
    const base = paperReservoir(), [across, along] = { 1200: [1, 1], 12000: [2, 5], 120000: [10, 10] }[count];
    const wells = range(across * along).flatMap((n) =>
      base.wells.map(({ name, connections }) => ({
        name: `${name}-${n}`,
        connections: connections.map(({ cell: [i, j, k], diameter }) => ({
          cell: [i + 20 * (n % across), j + 10 * Math.floor(n / across), k],
          diameter,
        })),
      }))
    );
    const controls = Object.fromEntries(wells.map(({ name }) => [name, base.schedule[0].controls[name.split("-")[0]]]));
    const grid = { ...base.grid, size: [20 * across, 10 * along, 6] },
      schedule = base.schedule.map(({ days }) => ({ days, controls }));
    const reservoir = withRandomPermeability({ ...base, grid, wells, schedule }, 1, { deviation: 0.3 });
    return async () => (await simulateReservoir(reservoir)).work.linearIterations;
  },
  "adjoint lookahead": (steps) => lookahead(steps, { tolerance: 1e-6 }, { predictor: "adjoint" }),
  "perturbed lookahead": (steps) => lookahead(steps, {}, { perturbation: 1.5, checkPredictor: true }),
  egg() {
    const { reservoir } = readDeck(join(Deno.env.get("SETPOINT_PUBLIC_DATA"), "decks/egg/Egg_Model_ECL.DATA"));
    return async () =>
      (await simulateReservoir(reservoir, { fixedSteps: false, wellboreHead: true })).work.linearIterations;
  },
  async horizon(horizon) {
    const mpc = await gasLiftMpc({ horizon }), state = gasLiftPlant().start;
    return () => converged(mpc.solve({ state }));
  },
  async "warm solves"(count) {
    return warmSolves(await gasLiftMpc(), gasLiftPlant().start, (_, plan) => plan.states[1], count);
  },
  async "learning wells"(steps) {
    const [mpc, plant] = [await gasLiftMpc({ horizon: 30 }), gasLiftPlant()];
    return async () => (await runClosedLoop(mpc, plant, { steps, scales: [1e-6, 1e-6, 1, 1e-3] })).length;
  },
  "learning turbine"(steps) {
    const [{ mpc, options }, plant] = [turbineLearning("B", "Quadratic (ii)"), turbinePlant()];
    return async () => (await runClosedLoop(mpc, plant, { ...options, steps })).length;
  },
  "small warm solves"(count) {
    const model = { states: ["x", "v"], inputs: ["u"], next: { x: "x + 0.1 * v", v: "v + 0.1 * u" } };
    const mpc = createMpc({ model, horizon: 20, cost: "x^2 + v^2 + 0.1 * u^2", bounds: { u: { min: -1, max: 1 } } });
    return warmSolves(mpc, [1, 0], (_, { states: [, [x, v]] }, k) => [x, v + 0.1 * Math.sin(k / 10)], count);
  },
  /** Pairs of Table 1's wells, each with its own reservoir pressure, under a gas limit in proportion. */
  async "dynamic wells"(count) {
    const model = range(count).map((j) => ({
      ...table1Wells("real")[j % 2],
      reservoirPressure: 250e5 + 1e5 * (j >> 1),
    }));
    const mpc = await gasLiftMpc({ model, gasLimit: 1.9 * count }), state = gasLiftPlant({ model }).start;
    return () => converged(mpc.solve({ state }));
  },
};

const job = await JOBS[Deno.args[0]](Number(Deno.args[1]));
// A job of under five seconds is repeated, a short one for a second or two, so that its time is that of compiled code.
const first = await timed(job);
let best = first;
for (let spent = 0; first.seconds < 5 && spent < 1.5;) {
  const again = await timed(job);
  spent += again.seconds;
  if (again.seconds < best.seconds) best = again;
}
const megabytes = Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))[1]) / 1024;
console.log(JSON.stringify({ first: first.seconds, seconds: best.seconds, iterations: best.result, megabytes }));

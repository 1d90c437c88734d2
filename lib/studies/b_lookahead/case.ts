/** Paper B's reservoir, network and prices, from `data/b_lookahead/`. */
import { checkKeys, checkList, checkNumber, withDefaults } from "../../checks.ts";
import { range } from "../../numerics/mod.ts";
import type { Network, Prices, Reservoir, SaturationTable, WellControl } from "../../plants/reservoir/mod.ts";
import { lookaheadField as facts, lookaheadInputs as inputs } from "../inputs.ts";

/** Quadratic curves between the two residual saturations, as a table with the source's spacing and rounding. */
function saturationTable(): SaturationTable {
  const { connateWater, residualOil, rows, decimals } = facts.relativePermeability.value;
  const round = (value: number): number => Number(value.toFixed(decimals));
  return range(rows).map((row) => row / (rows - 1))
    .map((s) => [round(connateWater + s * (1 - residualOil - connateWater)), round(s ** 2), round((1 - s) ** 2), 0]);
}

/** The pipes of Section 5.1, the same for every producer. */
export function paperNetwork(): Network {
  return structuredClone({
    pipes: facts.pipes.value.map((pipe) => ({ ...pipe, roughness: facts.roughness.value })),
    outletPressure: facts.outletPressure.value,
    oil: { density: facts.pipeDensities.value.oil, ...facts.pipeOil.value },
    water: { density: facts.pipeDensities.value.water, ...facts.pipeWater.value },
  });
}

/** The prices of Section 5.1. */
export function paperPrices(): Prices {
  return { ...facts.prices.value };
}

/** What may differ from the reservoir of Section 5.1. */
interface PaperReservoirOptions {
  /** The producers' bottom-hole pressures in bar. Default: the initial guess. */
  pressures?: readonly number[];
  /** Default: 120 steps of 30 days. */
  steps?: number;
  days?: number;
  /** The cells along x, y and z, into which the same slab is cut. Default 20, 10 and 6. */
  size?: readonly number[];
  /** Wells that stand elsewhere, by name: x from 0 to 1200 m, and y from 0 to 600 m. */
  places?: Readonly<Record<string, readonly number[]>>;
}

/** The wells on a grid of `size`, each in the column that holds its place, and in the layers that the paper's meets. */
function wellsOn(size: readonly number[], places: NonNullable<PaperReservoirOptions["places"]>): Reservoir["wells"] {
  const { size: own, dx, dy } = facts.grid.value;
  const { layers, diameter } = facts.completion.value;
  const lengths = [own[0] * dx, own[1] * dy];
  const open = range(size[2]).filter((k) => Math.floor(k * own[2] / size[2]) < Math.max(...layers));
  checkKeys("well", places, Object.keys(facts.wells.value));
  return Object.entries(facts.wells.value).map(([name, column]) => {
    const place = places[name] ?? [(column[0] - 0.5) * dx, (column[1] - 0.5) * dy];
    checkList(`The place of well "${name}"`, place, 2);
    const [i, j] = lengths.map((length, n) => {
      checkNumber(`The ${"xy"[n]} of well "${name}"`, place[n], { min: 0, max: length });
      return Math.max(1, Math.ceil(place[n] * size[n] / length));
    });
    return { name, connections: open.map((k) => ({ cell: [i, j, k + 1], diameter })) };
  });
}

/** The reservoir of Section 5.1, with its network. */
export function paperReservoir(options: PaperReservoirOptions = {}): Reservoir {
  const { size: own, dx, dy, dz } = facts.grid.value;
  const { pressures, steps, days, size, places } = withDefaults<Required<typeof options>>("paperReservoir", options, {
    pressures: inputs.guess.value,
    ...facts.time.value,
    size: own,
    places: {},
  });
  checkNumber('Option "steps"', steps, { min: 1, max: 100_000, integer: true });
  checkList('Option "pressures"', pressures, inputs.guess.value.length);
  checkList('Option "size"', size, 3);
  for (const cells of size) checkNumber('Each number of option "size"', cells, { min: 1, max: 1000, integer: true });
  const rates: Record<string, number> = facts.injectionRates.value;
  const controls = Object.fromEntries(
    Object.keys(facts.wells.value).map((name, w): [string, WellControl] => [
      name,
      name in rates ? { role: "injector", waterRate: rates[name] } : { role: "producer", bhp: pressures[w] },
    ]),
  );
  const [nx, ny, nz] = size;
  return {
    grid: {
      size: [nx, ny, nz],
      dx: dx * own[0] / nx,
      dy: dy * own[1] / ny,
      dz: dz * own[2] / nz,
      top: facts.top.value,
    },
    rock: structuredClone(facts.rock.value),
    oil: { ...facts.oil.value },
    water: { ...facts.water.value },
    saturationTables: [saturationTable()],
    initial: { ...facts.initial.value },
    wells: wellsOn(size, places),
    schedule: range(steps).map(() => ({ days, controls })),
    network: paperNetwork(),
  };
}

export { lookaheadInputs } from "../inputs.ts";

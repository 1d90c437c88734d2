import { join } from "node:path";
import { range, readDeck } from "../../../lib/mod.ts";
import { ROOT } from "../../helpers.ts";

/** Darcy's constant for mD, m, cP, bar and days. */
export const DARCY = 0.00852702;

export const deckPath = (name) => join(ROOT, "test/reference/b", name);
export const reservoirOf = (name) => readDeck(deckPath(`${name}.DATA`)).reservoir;

export const liquid = (viscosity, compressibility = 0, density = 1000) => (
  { density, referencePressure: 100, volumeFactor: 1, compressibility, viscosity, viscosibility: 0 }
);

/** A level row of cells with a well at each end, quadratic curves, and nothing compressible. */
export function row(cells, changes = {}) {
  const curves = range(101).map((n) => n / 100).map((s) => [s, s ** 2, (1 - s) ** 2, 0]);
  return {
    grid: { size: [cells, 1, 1], dx: 100 / cells, dy: 10, dz: 10, top: 1000 },
    rock: { porosity: 0.2, permeability: { x: 100, y: 100, z: 100 }, compressibility: 0, referencePressure: 100 },
    oil: liquid(2),
    water: liquid(1),
    saturationTables: [curves],
    initial: { pressure: 100, waterSaturation: 0 },
    wells: [["IN", 1], ["OUT", cells]].map(([name, i]) => ({ name, connections: [{ cell: [i, 1, 1], index: 50 }] })),
    schedule: [{ days: 1, controls: { IN: { role: "injector", waterRate: 10 }, OUT: { role: "producer", bhp: 100 } } }],
    ...changes,
  };
}

/** From a deck's arrays to the grid and the rock. */
import { cellName } from "../../plants/reservoir/check_model.ts";
import { layerTops, poreVolume } from "../../plants/reservoir/grid.ts";
import { type Grid, type Rock, valueAt } from "../../plants/reservoir/model.ts";
import type { CellArrays } from "./cell_arrays.ts";
import type { Units } from "./units.ts";

/** Layers that are apart by less than this, in m, are taken to touch. Decks round their depths. */
const GAP = 0.02;

/** DX or DY as one width for each i or j. */
function widths(arrays: CellArrays, name: "DX" | "DY", unit: number): number[] {
  const [nx, ny] = arrays.size, values = arrays.take(name, () => true, unit) as Float64Array;
  const first = (c: number): number => name === "DX" ? c % nx : Math.floor(c / nx) % ny * nx;
  const odd = values.findIndex((value, c) => Math.abs(value - values[first(c)]) > 1e-6 * value);
  if (odd >= 0) {
    const cells = [first(odd), odd].map((c) => cellName(arrays.size, c)).join(" and ");
    throw arrays.error(
      name,
      `differs between the cells ${cells}; in a Cartesian grid it varies only with ${name === "DX" ? "I" : "J"}`,
    );
  }
  return Array.from({ length: name === "DX" ? nx : ny }, (_, n) => values[name === "DX" ? n : n * nx]);
}

function readGrid(arrays: CellArrays, { length }: Units): Grid {
  const { size } = arrays, layer = size[0] * size[1];
  const [dx, dy] = [widths(arrays, "DX", length), widths(arrays, "DY", length)],
    dz = arrays.take("DZ", () => true, length);
  const given = arrays.take("TOPS", (c) => c < layer, length) as Float64Array;
  const grid = { size, dx, dy, dz, top: given.slice(0, layer), active: arrays.take("ACTNUM", () => true) };
  const tops = layerTops(grid), odd = given.findIndex((top, c) => Math.abs(top - tops[c]) > GAP);
  if (odd >= 0) {
    throw arrays.error(
      "TOPS",
      `of cell ${cellName(size, odd)} is not the bottom of the cell above; fill a gap with an inactive layer`,
    );
  }
  return grid;
}

/** The grid, and the rock with the given compressibility. Cells with less pore volume than `least` m³ are inactive. */
export function readGridAndRock(
  arrays: CellArrays,
  units: Units,
  compression: Pick<Rock, "compressibility" | "referencePressure">,
  least: number,
): { grid: Grid; rock: Rock } {
  const grid = readGrid(arrays, units);
  const take = (name: string): Float64Array | number => arrays.take(name, (c) => valueAt(grid.active!, c) !== 0);
  const rock = {
    ...compression,
    porosity: take("PORO"),
    netToGross: take("NTG"),
    permeability: { x: take("PERMX"), y: take("PERMY"), z: take("PERMZ") },
    multipliers: { x: take("MULTX"), y: take("MULTY"), z: take("MULTZ"), poreVolume: take("MULTPV") },
    region: take("SATNUM"),
  };
  for (const name of ["PVTNUM", "EQLNUM"]) take(name); // Checked only, since they may hold nothing but 1.
  const active = Uint8Array.from(
    rock.porosity as Float64Array,
    (_, c) => poreVolume({ grid, rock }, c) > least ? 1 : 0,
  );
  return { grid: { ...grid, active }, rock };
}

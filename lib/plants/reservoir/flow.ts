/**
 * R of Paper B's (2a): the balance of oil and of water in every cell over a backward Euler step, and its Jacobian.
 *
 * A cell's unknowns are the oil's pressure and the water's saturation. Its second equation is the water's balance,
 * in reservoir volume. Its first is the sum of both balances, which hardly depends on saturation and so is an equation
 * for pressure. Each well is one more node after the cells, and well_assembly.ts fills in its
 * part. The loops are in flow.as.ts.
 */
import { Arena } from "../../numerics/arena.ts";
import { type BlockMatrix, blockMatrix } from "../../numerics/sparse/block_matrix.ts";
import { BlockSolver, solverBytes } from "../../numerics/sparse/block_solver.ts";
import { packLiquid, packSaturationTable, shrinkage } from "./fluids.ts";
import type { Mesh } from "./grid.ts";
import { GRAVITY, type Reservoir, valueAt } from "./model.ts";

/** Where a node's properties lie in `properties`. Each is a pair: the oil's, then the water's. */
export const PRESSURE = 0, PRESSURE_BY_S = 2, DENSITY = 4, DENSITY_BY_P = 6;
/** Mobility is kr/(Bμ), so that it gives surface rates. */
export const MOBILITY = 8, MOBILITY_BY_P = 10, MOBILITY_BY_S = 12, PROPERTIES = 14;

/** The constants of the equations, and their values at the last point that was evaluated. */
export interface Flow {
  readonly cells: number;
  readonly poreVolumes: Float64Array;
  readonly rockPressure: number;
  readonly rockCompressibility: number;
  /** Whether the rock and one of the liquids are incompressible. */
  readonly rigid: boolean;
  readonly oil: Float64Array;
  readonly water: Float64Array;
  readonly tables: Float64Array;
  /** For each cell, where its last look-ups ended in `tables`, `oil` and `water`. */
  readonly pieces: Int32Array;
  /** Of oil and water at the surface. */
  readonly densities: readonly [number, number];
  /** The constant volume factors of oil and water that turn surface volumes into the units of the equations. */
  readonly weights: readonly [number, number];
  /** For each edge, its transmissibility and g Δz/2. Both are 0 for the edge to a well. */
  readonly edges: Float64Array;
  readonly properties: Float64Array;
  /** What each cell holds, in the order and units of its equations, and the derivatives of that as a block. */
  readonly contents: Float64Array;
  readonly contentsByState: Float64Array;
  readonly contentsBefore: Float64Array;
  /** It is the solver's right-hand side. */
  readonly residual: Float64Array;
  readonly jacobian: BlockMatrix;
  readonly solver: BlockSolver;
  /** For the kernels: the state, and then `densities` and `weights`. */
  readonly point: Float64Array;
  readonly constants: Float64Array;
  readonly kernels: Record<"evaluateCells" | "assembleCells", (...values: number[]) => void>;
}

/** Sets up the equations. `wellCells` lists each well's cells, and `wellEdges` gives their edges in the same order. */
export function createFlow(
  reservoir: Reservoir,
  mesh: Mesh,
  wellCells: readonly (readonly number[])[],
  typicalPressure: number,
): { flow: Flow; wellEdges: number[][] } {
  const cells = mesh.cells.length, nodes = cells + wellCells.length, { from, to, transmissibilities } = mesh.faces;
  const wellNodes = wellCells.flatMap((own, w) => own.map(() => cells + w));
  const tables = reservoir.saturationTables.map(packSaturationTable), offsets = [0], pieces = new Int32Array(3 * cells);
  for (const table of tables) offsets.push(offsets.at(-1)! + table.length);
  mesh.cells.forEach((cell, n) => pieces[3 * n] = offsets[valueAt(reservoir.rock.region ?? 1, cell) - 1]);
  const oil = packLiquid(reservoir.oil), water = packLiquid(reservoir.water), count = from.length + wellNodes.length;
  const numbers = 2 * count + (PROPERTIES + 13) * nodes + offsets.at(-1)! + oil.length + water.length;
  const arena = new Arena(solverBytes(nodes, count) + 8 * numbers);

  const { matrix, places } = blockMatrix(arena, nodes, from.concat(wellCells.flat()), to.concat(wellNodes));
  const solver = new BlockSolver(arena, matrix), edges = arena.floats(2 * count);
  transmissibilities.forEach((transmissibility, f) => {
    edges[2 * places[f]] = transmissibility;
    edges[2 * places[f] + 1] = GRAVITY * (mesh.depths[from[f]] - mesh.depths[to[f]]) / 2;
  });
  const densities = [reservoir.oil.density, reservoir.water.density] as const;
  const weights = [1 / shrinkage(oil, typicalPressure)[0], 1 / shrinkage(water, typicalPressure)[0]] as const;
  const flow: Flow = {
    cells,
    poreVolumes: arena.floats(mesh.poreVolumes),
    rockPressure: reservoir.rock.referencePressure,
    rockCompressibility: reservoir.rock.compressibility,
    rigid: reservoir.rock.compressibility === 0 && [oil, water].some((one) => shrinkage(one, typicalPressure)[1] === 0),
    oil: arena.floats(oil),
    water: arena.floats(water),
    tables: arena.floats(tables.flat()),
    pieces: arena.integers(pieces),
    densities,
    weights,
    edges,
    properties: arena.floats(PROPERTIES * nodes),
    contents: arena.floats(2 * nodes),
    contentsByState: arena.floats(4 * nodes),
    contentsBefore: arena.floats(2 * nodes),
    residual: solver.r,
    jacobian: matrix,
    solver,
    point: arena.floats(2 * nodes),
    constants: arena.floats([...densities, ...weights]),
    kernels: arena.kernels(new URL("./flow.wasm", import.meta.url)),
  };
  let next = from.length;
  return { flow, wellEdges: wellCells.map((own) => own.map(() => places[next++])) };
}

/** The properties and contents of every cell at the state x. */
export function evaluateCells(flow: Flow, x: Float64Array): void {
  flow.point.set(x);
  flow.kernels.evaluateCells(
    flow.cells,
    flow.point.byteOffset,
    flow.poreVolumes.byteOffset,
    flow.rockPressure,
    flow.rockCompressibility,
    flow.tables.byteOffset,
    flow.oil.byteOffset,
    flow.water.byteOffset,
    flow.pieces.byteOffset,
    flow.constants.byteOffset,
    flow.properties.byteOffset,
    flow.contents.byteOffset,
    flow.contentsByState.byteOffset,
  );
}

/** The residual and the Jacobian without the wells, for a step of `days` from `contentsBefore`. */
export function assembleCells(flow: Flow, days: number): void {
  const { nodes, starts, ends, diagonal, upper, lower } = flow.jacobian;
  flow.kernels.assembleCells(
    nodes,
    starts.byteOffset,
    ends.byteOffset,
    flow.edges.byteOffset,
    flow.constants.byteOffset,
    flow.properties.byteOffset,
    flow.contents.byteOffset,
    flow.contentsByState.byteOffset,
    flow.contentsBefore.byteOffset,
    days,
    flow.residual.byteOffset,
    diagonal.byteOffset,
    upper.byteOffset,
    lower.byteOffset,
  );
}

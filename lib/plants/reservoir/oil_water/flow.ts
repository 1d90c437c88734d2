/**
 * R of Paper B's (2a): the balance of oil and of water in every cell over a backward Euler step, and its Jacobian.
 *
 * A cell's unknowns are the oil's pressure and the water's saturation. Its second equation is the water's balance,
 * in reservoir volume. Its first is the sum of both balances, which hardly depends on saturation and so is an equation
 * for pressure. Each well is one more node after the cells, and well_assembly.ts fills in its part.
 *
 * physics.ts states the same equations in plain code: read that first. The loops are in flow.as.ts.
 */
import { Arena, type BlockMatrix, blockMatrix, BlockSolver, solverBytes, sum } from "../../../numerics/mod.ts";
import type { Mesh } from "../grid/grid.ts";
import { GRAVITY, type Reservoir, valueAt } from "../model.ts";
import { packLiquid, packSaturationTable, shrinkage } from "./fluids.ts";

/** Where a node's numbers lie in `properties`. Each is a pair: the oil's, then the water's. */
export const PRESSURE = 0, DENSITY = 2;
/** Mobility is kr/(Bμ), so that it gives surface rates. */
export const MOBILITY = 4, PROPERTIES = 6;
/** The same in `slopes`. */
export const PRESSURE_BY_S = 0, DENSITY_BY_P = 2, MOBILITY_BY_P = 4, MOBILITY_BY_S = 6, SLOPES = 8;

/** The numbers that a face takes: its transmissibility, g Δz/2, and the addresses of its later node and of its slot. */
const FACE = 3;

/** The functions of flow.wasm. */
type Kernel =
  | "bind"
  | "evaluateCells"
  | "isPhysical"
  | "balanceCells"
  | "lineariseCells"
  | "lineariseSingle"
  | "misfit"
  | "update"
  | "carryBack"
  | "noteMove";

/** The constants of the equations, and their values at the last point that was evaluated. */
export interface Flow {
  readonly cells: number;
  /** At the rock's reference pressure, and their sum. */
  readonly poreVolumes: Float64Array;
  readonly totalPoreVolume: number;
  /** Whether the rock and one of the liquids are incompressible. */
  readonly rigid: boolean;
  readonly oil: Float64Array;
  readonly water: Float64Array;
  /** Of oil and water at the surface. */
  readonly densities: readonly [number, number];
  /** The constant volume factors of oil and water that turn surface volumes into the units of the equations. */
  readonly weights: readonly [number, number];
  readonly properties: Float64Array;
  /** Of the properties. While the solver is in single precision, only those of the wells' cells are here. */
  readonly slopes: Float64Array;
  /** The wells' cells, as runs from a first cell up to another. */
  readonly wellRuns: Int32Array;
  /** Each cell's pore volume at its pressure, and the slope of that. */
  readonly pores: Float64Array;
  /** What each cell holds, in the order and units of its equations, and the derivatives of that as a block. */
  readonly contents: Float64Array;
  readonly contentsByState: Float64Array;
  readonly contentsBefore: Float64Array;
  /** It is the solver's right-hand side. */
  readonly residual: Float64Array;
  readonly jacobian: BlockMatrix;
  readonly solver: BlockSolver;
  /** The unknowns at which the equations are evaluated. */
  readonly point: Float64Array;
  /** The adjoint's multipliers, which are the solver's solution, before a time step. And how they change in it. */
  readonly earlier: Float64Array;
  readonly move: Float32Array;
  /** Room for a pair of results. */
  readonly totals: Float64Array;
  readonly kernels: Record<Kernel, (...values: number[]) => number>;
}

/** Where each run of consecutive numbers begins and ends. */
function runsOf(numbers: readonly number[]): number[] {
  const runs: number[] = [];
  for (const number of numbers) {
    if (runs.at(-1) === number) runs[runs.length - 1]++;
    else runs.push(number, number + 1);
  }
  return runs;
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
  const tables = reservoir.saturationTables.map(packSaturationTable), offsets = [0], pieces = new Int32Array(cells);
  for (const table of tables) offsets.push(offsets.at(-1)! + table.length);
  mesh.cells.forEach((cell, n) => pieces[n] = offsets[valueAt(reservoir.rock.region ?? 1, cell) - 1]);
  const oil = packLiquid(reservoir.oil), water = packLiquid(reservoir.water), count = from.length + wellNodes.length;
  const numbers = FACE * count + wellNodes.length + (2 * PROPERTIES + SLOPES + 17) * nodes + offsets.at(-1)! +
    oil.length + water.length;
  const arena = new Arena(solverBytes(nodes, count) + 8 * numbers);

  const { matrix, places } = blockMatrix(arena, nodes, from.concat(wellCells.flat()), to.concat(wellNodes));
  const solver = new BlockSolver(arena, matrix), faces = arena.floats(FACE * count); // Those to a well pass nothing.
  const addresses = new Int32Array(faces.buffer, faces.byteOffset, 2 * faces.length);
  for (let e = 0, { at, upper: { byteOffset } } = solver.single; e < count; e++) {
    addresses[2 * FACE * e + 4] = 16 * matrix.to[e];
    addresses[2 * FACE * e + 5] = byteOffset + 4 * at[e];
  }
  transmissibilities.forEach((transmissibility, f) => {
    faces[FACE * places[f]] = transmissibility;
    faces[FACE * places[f] + 1] = GRAVITY * (mesh.depths[from[f]] - mesh.depths[to[f]]) / 2;
  });
  const densities = [reservoir.oil.density, reservoir.water.density] as const;
  const weights = [1 / shrinkage(oil, typicalPressure)[0], 1 / shrinkage(water, typicalPressure)[0]] as const;
  const flow: Flow = {
    cells,
    poreVolumes: arena.floats(mesh.poreVolumes),
    totalPoreVolume: sum(mesh.poreVolumes),
    rigid: reservoir.rock.compressibility === 0 && [oil, water].some((one) => shrinkage(one, typicalPressure)[1] === 0),
    oil: arena.floats(oil),
    water: arena.floats(water),
    densities,
    weights,
    properties: arena.floats(PROPERTIES * nodes),
    slopes: arena.floats(SLOPES * nodes),
    wellRuns: arena.integers(runsOf(wellCells.flat())),
    pores: arena.floats(2 * cells),
    contents: arena.floats(2 * nodes),
    contentsByState: arena.floats(4 * nodes),
    contentsBefore: arena.floats(2 * nodes),
    residual: solver.r,
    jacobian: matrix,
    solver,
    point: arena.floats(2 * nodes),
    earlier: arena.floats(2 * nodes),
    move: arena.singles(2 * nodes),
    totals: arena.floats(2),
    kernels: arena.kernels(new URL("./flow.wasm", import.meta.url)),
  };
  // The kernels read both saturations as a slope and a value in the water's, and then the rock's two constants.
  const constants = [
    ...densities,
    ...weights,
    -1,
    1,
    1,
    0,
    reservoir.rock.referencePressure,
    reservoir.rock.compressibility,
  ];
  const arrays = [
    ...[arena.floats(constants), arena.floats(tables.flat()), flow.oil, flow.water, arena.integers(pieces), flow.point],
    ...[flow.poreVolumes, flow.properties, flow.slopes, arena.floats(PROPERTIES * nodes), flow.pores, flow.contents],
    ...[flow.contentsByState, flow.contentsBefore, flow.residual, matrix.turns, faces],
  ];
  flow.kernels.bind(arena.integers(arrays.map(({ byteOffset }) => byteOffset)).byteOffset);
  let next = from.length;
  return { flow, wellEdges: wellCells.map((own) => own.map(() => places[next++])) };
}

/** The properties and contents of every cell at `point`, and if asked their slopes in the solver's precision. */
export function evaluateCells({ kernels, cells, solver, wellRuns }: Flow, slopes = true): void {
  kernels.evaluateCells(cells, slopes ? solver.isSingle ? 2 : 1 : 0, wellRuns.byteOffset, wellRuns.length);
}

/** Far beyond its rows, a liquid's table gives a negative viscosity or volume. The equations have solutions there too. */
export function isPhysical({ kernels, cells, properties }: Flow): boolean {
  return kernels.isPhysical(cells, properties.byteOffset) !== 0;
}

/** The residual without the wells, for a step of `days` from `contentsBefore`. */
export function balanceCells({ kernels, jacobian }: Flow, days: number): void {
  kernels.balanceCells(jacobian.nodes, days);
}

/** The Jacobian of that, in the solver's precision, and if `balanced` the residual too. */
export function lineariseCells(flow: Flow, days: number, balanced = false): void {
  const { kernels, solver, jacobian: { nodes, diagonal, upper } } = flow;
  if (solver.isSingle) kernels.lineariseSingle(nodes, days, solver.single.sums.byteOffset, balanced ? 1 : 0);
  else {
    if (balanced) balanceCells(flow, days);
    kernels.lineariseCells(nodes, days, diagonal.byteOffset, upper.byteOffset);
  }
}

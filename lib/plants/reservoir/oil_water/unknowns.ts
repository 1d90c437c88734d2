/** What Newton's method and the adjoint do to all cells' unknowns at once. The loops are in unknowns.as.ts. */
import type { Flow } from "./flow.ts";

/**
 * The largest error of oil or of water in a cell, over `allowed` times its pore volume or else what rounding leaves,
 * and the field's errors. The size of the fluxes, for their rounding, is from the last Jacobian.
 */
export function residualErrors(flow: Flow, allowed: number): { worst: number; oil: number; water: number } {
  const { kernels, cells, point, residual, jacobian, solver, poreVolumes, totals } = flow;
  const worst = kernels.misfit(
    cells,
    point.byteOffset,
    residual.byteOffset,
    (solver.isSingle ? solver.single : jacobian).diagonal.byteOffset,
    solver.isSingle ? 1 : 0,
    poreVolumes.byteOffset,
    allowed,
    totals.byteOffset,
  );
  return { worst, oil: totals[0], water: totals[1] };
}

/** The most that one iteration changes a saturation, and a pressure as a share of itself. */
const SATURATION_CAP = 0.2, PRESSURE_CAP = 0.3;

/** point −= damping · the solver's solution, with each cell's move capped. */
export function movePoint({ kernels, cells, point, solver }: Flow, damping: number): void {
  kernels.update(cells, point.byteOffset, solver.x.byteOffset, damping, PRESSURE_CAP, SATURATION_CAP);
}

/**
 * Starts a step of the adjoint. The solver's right-hand side becomes `perDay` times `contentsByState`ᵀ times its last
 * solution, and that solution moves on by `move`, as a guess at the next. `earlier` keeps the solution as it was.
 */
export function carryBack(flow: Flow, perDay: number): void {
  const { kernels, jacobian: { nodes }, contentsByState, solver: { r, x }, earlier, move } = flow;
  const C = contentsByState.byteOffset;
  kernels.carryBack(nodes, C, x.byteOffset, earlier.byteOffset, move.byteOffset, perDay, r.byteOffset);
}

/** Ends it: `move` becomes the change that the solution has really made. */
export function noteMove({ kernels, jacobian, solver, earlier, move }: Flow): void {
  kernels.noteMove(jacobian.nodes, solver.x.byteOffset, earlier.byteOffset, move.byteOffset);
}

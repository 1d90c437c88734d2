/** Vectors, random numbers, dense and sparse algebra, optimisers and derivatives. It knows of no plant and no method. */
export { type Squares, sumOfSquares } from "./dense/least_squares.ts";
export { type Constraint, findConflict, type Level, prepareLevel, solveLexicographic } from "./dense/lexicographic.ts";
export { invert, luSolver } from "./dense/lu.ts";
export { findSpaces, PivotedQr, toColumns } from "./dense/qr.ts";
export { covarianceOf, effect, observe, type Root, rootOf, triangular } from "./dense/square_root.ts";
export { compile, type Kernel, type Routine, sweepOf, writesAt } from "./derivatives/compile.ts";
export { gradient, hessian, jacobian } from "./derivatives/differentiate.ts";
export { type Formula, isName, namesIn, parseFormula, trace } from "./derivatives/formula.ts";
export { type Binary, Graph, type Node, ONE, type Unary, ZERO } from "./derivatives/graph.ts";
export { apply, columnsOf, congruence, factorise, type Matrix, plus, support } from "./derivatives/matrices.ts";
export { IMPORTS } from "./derivatives/wasm.ts";
export { type MeanInterval, meanInterval } from "./mean_interval.ts";
export { minimiseWithinBounds } from "./optimise/bounded_lbfgs.ts";
export { solveQp } from "./optimise/dense_qp.ts";
export { type Column, type Row, solveMilp } from "./optimise/milp.ts";
export { attempt, probe } from "./optimise/probe.ts";
export { findRoot } from "./optimise/roots.ts";
export { type ConstrainedOutcome, type Evaluation, minimiseWithMargins } from "./optimise/sequential_qp.ts";
export { deriveSeed, type Random, seededRandom } from "./random.ts";
export { gaussianField } from "./random_field.ts";
export { type BlockMatrix, blockMatrix, type Entries } from "./sparse/block_matrix.ts";
export { BlockSolver, solverBytes } from "./sparse/block_solver.ts";
export {
  addMultiple,
  clamp,
  combine,
  dot,
  linspace,
  maxAbs,
  mean,
  median,
  norm,
  range,
  sum,
  unitVector,
} from "./vectors.ts";
export { Arena, loadKernels } from "./wasm/arena.ts";

/** One stage back in the Riccati recursion, by loops. It gives what `unrolledBackward` gives, for models of any size. */
import type { Kernel } from "../derivatives/compile.ts";
import { type Graph, ZERO } from "../derivatives/graph.ts";
import { columnsOf } from "../derivatives/matrices.ts";
import { type Layout, triangle } from "./layout.ts";
import type { Stage } from "./stage.ts";

/** The memory that the stages share, and the routine that leaves a stage's own model at `offset` in its record. */
interface Setting {
  memory: Float64Array;
  stride: number;
  assemble: Kernel;
  offset: number;
}

/** target[to + i] += factor · source[from + i], for i below `count`. */
function addRun(
  target: Float64Array,
  to: number,
  factor: number,
  source: Float64Array,
  from: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) target[to + i] += factor * source[from + i];
}

/** Builds the kernel. */
export function loopedBackward(
  g: Graph,
  stage: Stage,
  at: Layout,
  { memory, stride, assemble, offset }: Setting,
): Kernel {
  const { nx, nu } = at, n = nx + nu, width = nx + 1;
  // The entries of F that are not zero. Each is a constant, or is stored in the record.
  const entries = columnsOf(stage.F, n).flatMap((column, j) =>
    column.flatMap((node, i) =>
      node === ZERO ? [] : [{ i, j, value: g.nodes[node].value, at: g.nodes[node].slot?.offset ?? -1 }]
    )
  );
  const P = new Float64Array(nx * nx), q = new Float64Array(nx);
  const FtP = new Float64Array(n * nx), PF = new Float64Array(nx * n);

  /** M += Fᵀ P F and m += Fᵀ (p + P f), with P and p from the next record. */
  function addCostToGo(record: number, M: number, m: number): void {
    for (let i = 0; i < nx; i++) {
      q[i] = memory[record + stride + at.tilt + i];
      for (let j = 0; j < nx; j++) {
        P[i * nx + j] = memory[record + stride + at.curvature + triangle(i, j)];
        q[i] += P[i * nx + j] * memory[m + n + j];
      }
    }
    FtP.fill(0);
    for (const { i, j, value, at } of entries) addRun(FtP, j * nx, at < 0 ? value : memory[record + at], P, i * nx, nx);
    for (let i = 0; i < nx; i++) for (let j = 0; j < n; j++) PF[i * n + j] = FtP[j * nx + i];
    for (const { i, j, value, at } of entries) {
      const entry = at < 0 ? value : memory[record + at];
      addRun(memory, M + triangle(j), entry, PF, i * n, j + 1);
      memory[m + j] += entry * q[i];
    }
  }

  return (record) => {
    const M = record + offset, m = M + triangle(n);
    assemble(record);
    addCostToGo(record, M, m);
    let least = Infinity;
    for (let i = n - 1; i >= nx; i--) {
      const row = M + triangle(i);
      least = Math.min(least, memory[row + i]);
      for (let r = 0; r < i; r++) {
        const ratio = memory[row + r] / memory[row + i];
        addRun(memory, M + triangle(r), -ratio, memory, row, r + 1);
        memory[m + r] -= ratio * memory[m + i];
      }
    }
    for (let i = 0; i < nu; i++) {
      const row = M + triangle(nx + i), gain = record + at.gain + i * width, factor = -1 / memory[row + nx + i];
      for (let c = 0; c < nx; c++) memory[gain + c] = factor * memory[row + c];
      memory[gain + nx] = factor * memory[m + nx + i];
      for (let r = 0; r < i; r++) {
        addRun(memory, gain, factor * memory[row + nx + r], memory, record + at.gain + r * width, width);
      }
    }
    memory.copyWithin(record + at.curvature, M, M + triangle(nx));
    memory.copyWithin(record + at.tilt, m, m + nx);
    memory[record + at.pivot] = least;
  };
}

/**
 * The Riccati recursion by loops. It gives what the written-out one gives, for models of any size.
 *
 * A constant 1 is put between the states and the inputs, y = (Δx, 1, Δu), so that vectors become rows of the matrices:
 * m of M, p of P, f of F, and k of the gain. A stage is then M + Fᵀ P F, and the elimination of its inputs.
 */
import { loadKernels } from "../arena.ts";
import { type Kernel, type Routine, writesAt } from "../derivatives/compile.ts";
import { type Graph, type Node, ONE, ZERO } from "../derivatives/graph.ts";
import { columnsOf } from "../derivatives/matrices.ts";
import { range } from "../vectors.ts";
import type { Layout } from "./layout.ts";
import { stageModel } from "./riccati.ts";
import type { Stage } from "./stage.ts";

/** The functions of riccati.as.ts. */
type Loops = Record<
  "congruence" | "scatter" | "eliminate" | "applyGain" | "applyCostToGo",
  (...addresses: number[]) => number
>;

const BYTES = 8;

/** The recursion for the stages before the last. */
export class LoopedRiccati {
  /** Stores the entries of F and then of M that are not zero, after the stage's own part of the record. */
  readonly assembly: Routine;
  /** The numbers that it needs outside the records. */
  readonly workSize: number;
  readonly #at: Layout;
  readonly #offset: number;
  /** The length of a row of the two work matrices, and their number of rows. */
  readonly #pitch: number;
  /** F's column starts and rows, the places of M's entries, and the numbers from 0 on. */
  readonly #lists: number[][];

  constructor(g: Graph, stage: Stage, at: Layout) {
    const { nx, nu } = at, { M, m } = stageModel(g, stage, at), pitch = 8 * Math.ceil((nx + 1 + nu) / 8);
    const nonZero = (line: Node[]): number[] => range(line.length).filter((i) => line[i] !== ZERO);
    const F = columnsOf(stage.F, nx + nu).toSpliced(nx, 0, [...stage.f, ONE]), rows = F.map(nonZero);
    const own = M.map((row, i) => i < nx ? row : row.toSpliced(nx, 0, m[i])).toSpliced(nx, 0, m.slice(0, nx));
    const starts = [0];
    for (const { length } of rows) starts.push(starts.at(-1)! + length);
    const places = own.flatMap((row, i) => nonZero(row).map((j) => BYTES * (i * pitch + j)));
    this.assembly = { writes: writesAt(stage.size, [...F, ...own].flat().filter((node) => node !== ZERO)) };
    this.#lists = [starts, rows.flat(), places, range(pitch)];
    this.workSize = 2 * pitch ** 2 + 8 + Math.ceil(this.#lists.flat().length / 2);
    [this.#at, this.#offset, this.#pitch] = [at, stage.size, pitch];
  }

  /**
   * The steps back and forward, with the work's numbers from the index `work` on. `assemble` is the compiled `assembly`.
   * `feedBack` leaves Δu and the costate's step in a record that has its Δx.
   */
  bind(
    store: WebAssembly.Memory,
    { work, stride, assemble }: { work: number; stride: number; assemble: Kernel },
  ): { backward: Kernel; feedBack: Kernel } {
    const loops = loadKernels<Loops>(new URL("./riccati.wasm", import.meta.url), store);
    const { nx, nu, curvature, gain, pivot, step, costateStep } = this.#at, size = nx + 1, n = size + nu;
    const pitch = BYTES * this.#pitch, M = 64 * Math.ceil(work / 8), G = M + pitch * this.#pitch;
    let end = G + pitch * this.#pitch;
    const [starts, rows, places, counting] = this.#lists.map((list) => {
      new Int32Array(store.buffer, end).set(list);
      return (end += 4 * list.length) - 4 * list.length;
    });
    const memory = new Float64Array(store.buffer), [, { length: inF }, { length: inM }] = this.#lists;
    return {
      backward: (record) => {
        const here = BYTES * record, F = here + BYTES * this.#offset;
        assemble(record);
        loops.congruence(size, n, here + BYTES * (stride + curvature), starts, rows, F, M, G, pitch);
        loops.scatter(M, inM, places, F + BYTES * inF);
        // The pivot's field is the corner of P, which matters to no other entry.
        memory[record + pivot] = loops.eliminate(
          size,
          n,
          M,
          G,
          pitch,
          counting,
          here + BYTES * curvature,
          here + BYTES * gain,
        );
      },
      feedBack: (record) => {
        const here = BYTES * record, dx = here + BYTES * step;
        loops.applyGain(nx, nu, here + BYTES * gain, dx, dx + BYTES * nx);
        loops.applyCostToGo(nx, here + BYTES * curvature, dx, here + BYTES * costateStep);
      },
    };
  }
}

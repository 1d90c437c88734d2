/** What the forms of the Riccati recursion have in common, and the plainest form. */
import { type Graph, type Kernel, type Routine, sweepOf } from "../../numerics/mod.ts";
import type { Allocator, Layout } from "../solver/layout.ts";
import type { Records } from "../solver/records.ts";
import type { Stage } from "../solver/stage.ts";
import { lastBackward, unrolledBackward, unrolledForward } from "./riccati.ts";

/** A way to the Newton step. */
export interface Recursion {
  /**
   * Goes back, with `shift` added to the Hessian's diagonal, and says whether the problem is convex, if it can tell. It may
   * keep what it last found for the stages after `from`.
   */
  factorise(shift: number, pinned: boolean, from?: number): boolean | undefined;
  /** Goes back with the matrices of the latest factorisation, which had no shift and found the problem convex. */
  repeat?(pinned: boolean): void;
  /** Goes forward, once after a factorisation that found it convex, and leaves the step in the records. */
  substitute(): void;
}

/** Where a recursion runs: with its compiled routines, and with numbers of its own from the index `work` on. */
export interface Site {
  space: Records;
  store: WebAssembly.Memory;
  kernels: Kernel[];
  work: number;
}

/** A recursion that is yet to be compiled. It has taken the fields that it needs of each record. */
export interface Plan {
  routines(stride: number): Routine[];
  /** The numbers that it needs outside the records. */
  workSize: number;
  bind(site: Site): Recursion;
}

/** Runs the steps back. It gives up at a stage whose field `pivot` is not above `least`, in that stage's measure. */
export function sweepBack(
  space: Records,
  [path, last]: readonly Kernel[],
  shift: number,
  pinned: boolean,
  least = 0,
  from = space.horizon,
): boolean {
  const { memory, at, horizon, emphasis } = space;
  memory[at.shift] = shift * emphasis[horizon];
  if (from === horizon) last(space.record(horizon));
  const start = Math.min(from, horizon - 1), end = pinned ? 1 : 0;
  // With no shift all stages are alike, and one call serves them.
  const isSwept = shift === 0 && path.sweep !== undefined;
  if (isSwept) sweepOf(path, space.record(start), start + 1 - end, -space.stride);
  for (let k = start; k >= end; k--) {
    if (!isSwept) {
      memory[at.shift] = shift * emphasis[k];
      path(space.record(k));
    }
    if (!(memory[space.record(k) + at.pivot] > least * emphasis[k])) return false;
  }
  if (pinned) memory.fill(0, at.first + at.gain, at.first + at.gain + at.nu * (at.nx + 1));
  return true;
}

/** Runs the steps forward. */
export function sweepForward(space: Records, [path, last]: readonly Kernel[]): void {
  const { memory, at, horizon } = space;
  sweepOf(path, space.record(0), horizon, space.stride);
  last(space.record(horizon));
  for (let i = 0; i < at.nx; i++) memory[at.first + at.costateStep + i] = 0; // No equation gives x₀.
}

/** The recursion that has these steps: back and then forward, each for a stage before the last and for the last. */
export function recursionOf(space: Records, steps: readonly Kernel[]): Recursion {
  const backward = steps.slice(0, 2), forward = steps.slice(2);
  return {
    factorise: (shift, pinned, from) => sweepBack(space, backward, shift, pinned, 0, from),
    substitute: () => sweepForward(space, forward),
  };
}

/** Plans the recursion with every stage written out in full. */
export function planUnrolled(g: Graph, stages: Stage[], at: Layout, fields: Allocator): Plan {
  const [backward, again] = unrolledBackward(g, stages[0], at, fields);
  return {
    routines: (stride) => [
      backward,
      lastBackward(g, stages[1], at),
      ...stages.map((stage) => unrolledForward(g, stage, at, stride)),
      again,
    ],
    workSize: 0,
    bind: ({ space, kernels }) => ({
      ...recursionOf(space, kernels.slice(0, 4)),
      repeat(pinned): void {
        const { horizon, stride } = space;
        kernels[1](space.record(horizon));
        sweepOf(kernels[4], space.record(horizon - 1), horizon - Number(pinned), -stride);
      },
    }),
  };
}

/** The one form of problem that the solver takes, and what each solve gives it. Every other is rewritten into it. */
import type { Graph, Node } from "../../numerics/mod.ts";

/** A state or an input, with its bounds. Its scale is undefined where the solver is to choose it. */
export interface Variable {
  name: string;
  min: number;
  max: number;
  scale?: number;
  /** Whether it is a whole number, which a search fixes. */
  isWhole?: boolean;
  /** Where an input starts, if not at rest. */
  guess?: number;
  /** For an algebraic unknown, the row of its rule. */
  rule?: number;
  /** Whether it is a state that only remembers an input, so that no formula bends in it. */
  isMemory?: boolean;
}

/** One side of a bound or constraint, in the form g ≤ 0. */
export interface Limit {
  /** The constraint's name or, for a bound, the variable's. */
  name: string;
  /** g is `sign` times the left side less the right. */
  sign: 1 | -1;
  /** An equality is two rows. While it is hard, the first stands for both and its mirror is idle. */
  role: "inequality" | "equality" | "mirror";
  /** What it restricts, which decides the stages where it holds. */
  on: "input" | "state" | "end";
  /** Infinity where it is hard. */
  penalty: number;
  scale: number;
  /** For a bound, the variable's index among the states and then the inputs. Otherwise −1. */
  variable: number;
  /** Whether it is part of the model, as the dynamics are, and so stays hard while other rows are let go. */
  isFirm?: boolean;
}

/** Nodes for a stage's states and inputs, for the parameters, and for the numbers that each stage is given. */
export interface StagePoint {
  x: readonly Node[];
  u: readonly Node[];
  theta: readonly Node[];
  data: readonly Node[];
}

/** A chain of stages that all have the same functions, and differ only in their data. */
export interface Program {
  /** The states, of which there are `nx`, and then the inputs. */
  variables: readonly Variable[];
  nx: number;
  parameters: readonly string[];
  /** How many numbers each stage is given. */
  width: number;
  /** For each unknown within a step, the variable of which it is a value. */
  owners: readonly number[];
  /** Unknowns with the same entry here are solved together, with exchanges of their equations. */
  blocks: readonly (number | undefined)[];
  rows: readonly Limit[];
  /** The number of steps in the chain, and in each future that it is made of. */
  horizon: number;
  steps: number;
  /** γᵏ for each stage from 0 to N. */
  discounts: Float64Array;
  costScale?: number;
  /** A factor on the cost's scale at a cold start, and so on the first barrier. Default 1. */
  caution?: number;
  /** A step's cost, the next state, and an equation for each of the unknowns z. */
  step(g: Graph, point: StagePoint, z: readonly Node[]): { cost: Node; next: Node[]; residuals: Node[] };
  /** The costs of the first and the last state, and g for each row. A bound's entry is not read. */
  values(g: Graph, point: StagePoint): { initialCost: Node; terminalCost: Node; limits: Node[] };
}

/** A number for each stage from 0 on. A list that is too short is continued by its last entry. */
export type Series = readonly number[];

/** The entry for stage k. */
export function entryAt<T>(series: readonly T[], k: number): T {
  return series[k < series.length ? k : series.length - 1];
}

/** A variable's bounds along the horizon. An infinite one is none, and where the two are equal they fix it. */
export interface Corridor {
  min: Series;
  max: Series;
}

/**
 * A solution for its "action" has no multipliers, and of the plan only the first step. It may call a minimum strict that is
 * not quite. One for its "value" also has no excesses, and no estimate of the steps' error.
 */
export type Brevity = "action" | "value";

/** What one solve is asked, in the model's units. */
export interface Question {
  state: readonly number[];
  theta: readonly number[];
  action?: readonly number[];
  /** A given action that is not pinned, since the bounds hold it. It has only the first of the inputs. */
  held?: readonly number[];
  withGain?: boolean;
  withSensitivity?: boolean;
  /** What is wanted of a warm solve. Default: everything. */
  only?: Brevity;
  /** The memo of a solution that is no longer needed, for a brief one to take over. */
  spare?: Float64Array;
  /** Each of the numbers that the stages are given. Default: there are none. */
  data?: readonly Series[];
  /** For each variable. A finite one needs a row. Default: the variables' own. */
  bounds?: readonly Corridor[];
  /** A further factor on each stage's cost. Default: 1. */
  weights?: Series;
  /**
   * Whether a row, by its index, does not hold at a stage. One that the first state has "decided" is not solved for, and
   * is only checked roughly at the end. Default: each holds where its `on` says.
   */
  idle?: (row: number, stage: number) => boolean | "decided";
  /** For each input, where it starts. Default: at rest. */
  guesses?: readonly (number | undefined)[];
  /** For a start: some inputs, with the algebraic unknowns among them set to what the others and a state imply. */
  imply?: (state: readonly number[], inputs: readonly number[]) => number[];
}

/** A start in the model's units. A list that is shorter than the horizon is continued by its last entry. */
export interface Trajectory {
  states: readonly (readonly number[])[];
  inputs: readonly (readonly number[])[];
}

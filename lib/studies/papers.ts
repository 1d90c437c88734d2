/** The papers that `reproduce` runs. A paper's notebooks are all those in its folder. */

/** A paper of the thesis. */
export interface Paper {
  letter: string;
  title: string;
  /** Its folder under `notebooks/`. */
  folder: string;
  /** The claims that its notebooks must give, in the order of the report. */
  claims: readonly string[];
}

/** In the order of the thesis. */
export const PAPERS: readonly Paper[] = [{
  letter: "a",
  title: "Paper A: gas-lift allocation without derivatives",
  folder: "a_allocation",
  claims: [
    "A.feasible",
    "A.four-wells",
    "A.four-wells-local",
    "A.no-geometry-shut-in",
    "A.scaling-evaluations",
    "A.scaling-time",
    "A.criticality",
    "A.min-radius-zigzag",
    "A.min-radius-stall",
    "A.radius-parameters",
    "A.random-starts-oil",
    "A.random-starts-open-set",
  ],
}, {
  letter: "c",
  title: "Paper C: Q-learning with economic MPC",
  folder: "c_learning_mpc",
  claims: ["C.ideal", "C.naive", "C.learning-oil", "C.steps-to-limit", "C.violation", "C.not-identification"],
}, {
  letter: "e",
  title: "Paper E: regression with infinite weights",
  folder: "e_regression",
  claims: [
    "E.slopes",
    "E.three-samples",
    "E.lower-level-zero",
    "E.weight-convergence",
    "E.table-2",
    "E.large-weight-fails",
    "E.bound-on-bias",
  ],
}];

/** What `reproduce` runs: the papers, and on request the extensions and the guides. */
import { checkChoice } from "../../checks.ts";
import type { Finding } from "../../runner/report/mod.ts";

/** Notebooks that stand under one heading in the report. */
export interface Chapter {
  title: string;
  /** Their folder under `notebooks/`. */
  folder: string;
  /** The claims that they must give, in the order of the report. */
  claims: readonly string[];
  /** Its sentence on the report's front page, which follows these claims' verdicts. The first gives the key figure. */
  findings?: readonly Finding[];
  /** If given, only the notebooks whose names start with one of these. */
  prefixes?: readonly string[];
  /** Notebooks from outside the folder, which come before its own. */
  first?: readonly string[];
}

/** A paper of the thesis. Its notebooks are all those in its folder. */
export interface Paper extends Chapter {
  letter: string;
}

/** In the order of the thesis. */
export const PAPERS: readonly Paper[] = [{
  letter: "a",
  title: "Paper A: gas-lift allocation without derivatives",
  folder: "a_allocation",
  findings: [{
    claim: "A.random-starts-oil",
    holds: "nearly all random starts come within 1% of the optimal oil rate",
    differs: "too many random starts miss the optimal oil rate",
  }, {
    claim: "A.four-wells",
    holds: "four wells converge as fast as the thesis says",
    differs: "four wells do not converge as fast as the thesis says",
  }, {
    claim: "A.scaling-time",
    holds: "the computing time grows exponentially",
    differs: "the computing time does not grow exponentially",
  }],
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
  letter: "b",
  title: "Paper B: Lookahead RTO on a reservoir",
  folder: "b_lookahead",
  findings: [{
    claim: "B.gain-over-greedy",
    holds: "Lookahead RTO earns more than greedy RTO",
    differs: "Lookahead RTO does not gain on greedy RTO as the thesis says",
  }, {
    claim: "B.gap-to-drto",
    holds: "it does almost as well as dynamic RTO",
    differs: "it does not come close to dynamic RTO",
  }, {
    claim: "B.predictor-quality",
    holds: "its predictor errs as the thesis reports",
    differs: "its predictor's errors are not those of the thesis",
  }],
  claims: [
    "B.gain-over-greedy",
    "B.gap-to-drto",
    "B.lead-changes",
    "B.greedy-water",
    "B.late-jump",
    "B.predictor-quality",
    "B.solve-time",
  ],
}, {
  letter: "c",
  title: "Paper C: Q-learning with economic MPC",
  folder: "c_learning_mpc",
  findings: [{
    claim: "C.learning-oil",
    holds: "learning reaches the ideal controller's oil rate",
    differs: "learning does not reach the ideal controller's oil rate",
  }, {
    claim: "C.steps-to-limit",
    holds: "it takes about as long to reach the gas limit as the thesis says",
    differs: "the time that it takes to reach the gas limit is not the thesis's",
  }],
  claims: ["C.ideal", "C.naive", "C.learning-oil", "C.steps-to-limit", "C.violation", "C.not-identification"],
}, {
  letter: "d",
  title: "Paper D: parametrisations of learning MPC (a reconstruction)",
  folder: "d_parametrisations",
  findings: [{
    claim: "D.beats-modifier-adaptation",
    holds: "on our wind turbine, a learning MPC beats modifier adaptation",
    differs: "on our wind turbine, learning does not beat modifier adaptation as the thesis says",
  }, {
    claim: "D.policy-beats-steady-state",
    holds: "learning the local policy beats learning the steady state alone",
    differs: "learning the local policy does not clearly beat learning the steady state alone",
  }],
  claims: ["D.select-steady-state", "D.select-policy", "D.beats-modifier-adaptation", "D.policy-beats-steady-state"],
}, {
  letter: "e",
  title: "Paper E: regression with infinite weights",
  folder: "e_regression",
  findings: [{
    claim: "E.weight-convergence",
    holds: "the weighted fit converges to the bilevel one",
    differs: "the weighted fit does not converge to the bilevel one as the thesis says",
  }, {
    claim: "E.slopes",
    holds: "the system samples recover the wells' slopes",
    differs: "the system samples do not recover the wells' slopes",
  }, {
    claim: "E.three-samples",
    holds: "three of them are enough",
    differs: "three of them are not enough",
  }],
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

/** The papers with the given letters, or all for none. An extension of one paper starts with its letter. */
export function chooseChapters(letters: string[], also: { extensions?: boolean; guides?: boolean }): Chapter[] {
  const wanted = letters.map((letter) => letter.toLowerCase());
  for (const letter of wanted) checkChoice("paper", letter, PAPERS.map((paper) => paper.letter));
  const papers = PAPERS.filter(({ letter }) => wanted.length === 0 || wanted.includes(letter));
  const prefixes = papers.length === PAPERS.length ? undefined : papers.map(({ letter }) => `${letter}_`);
  return [
    ...papers,
    ...also.extensions ? [{ title: "Extensions: beyond the thesis", folder: "extensions", claims: [], prefixes }] : [],
    ...also.guides ? [{ title: "Guides", folder: "guides", claims: [], first: ["start_here.ipynb"] }] : [],
  ];
}

/** The notebooks that take far longer than the rest, from the longest down. */
const LONG = [
  "extensions/a_three_phase_field.ipynb",
  "extensions/b_other_reservoirs.ipynb",
  "extensions/every_method_on_every_plant.ipynb",
  "extensions/d_data_efficiency.ipynb",
  "extensions/b_water_limit.ipynb",
  "extensions/b_uncertain_geology.ipynb",
  "extensions/c_routed_wells.ipynb",
  "extensions/c_estimated_states.ipynb",
  "c_learning_mpc/3_sweeps.ipynb",
  "d_parametrisations/2_wind_turbine.ipynb",
  "b_lookahead/3_beta_and_price.ipynb",
  "c_learning_mpc/2_three_controllers.ipynb",
  "b_lookahead/2_lookahead.ipynb",
];

/** The order in which to start notebooks, so that no long one is left running alone at the end. */
export function longestFirst(names: readonly string[]): string[] {
  return [...LONG.filter((name) => names.includes(name)), ...names.filter((name) => !LONG.includes(name))];
}

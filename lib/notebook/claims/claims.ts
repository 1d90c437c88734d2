/** A claim of the thesis beside our result, with a verdict that follows from the two. */
import { checkKeys, checkNumber, describe } from "../../checks.ts";
import { DISPLAY, type Displayable, htmlBundle, markup } from "../output/mod.ts";
import { table } from "../tables/mod.ts";
import { followParameters } from "./staleness.ts";

/** The MIME type under which the report finds a claim among a notebook's outputs. */
export const CLAIM_MIME = "application/vnd.setpoint.claim+json";

/** The runner sets this variable for a shortened run. */
export const QUICK_VARIABLE = "SETPOINT_QUICK";

/** Once anything that its reader has changed has run, a page sets this variable to a sentence that says so. */
export const EDITED_VARIABLE = "SETPOINT_EDITED";

/** Each verdict and what it means. */
export const VERDICTS = {
  "replicated": "The thesis's number or statement comes out, on inputs that were not tuned to give it.",
  "in-kind": "The behaviour comes out, on reconstructed inputs or with another number.",
  "calibrated": "It comes out, but inputs were tuned so that it would. That is no evidence for the claim.",
  "differs": "It does not come out. The notebook says why.",
} as const;

/** How far a claim came out. */
export type Verdict = keyof typeof VERDICTS;

/** The one number that says most of a claim. The report plots it over redrawn inputs. */
export interface Measure {
  label: string;
  /** "" for a count or a ratio. */
  unit: string;
  /** Infinity stands for "never". JSON has null in place of a number that is not finite. */
  ours: number;
  /** The thesis's own value, if it gives one. */
  thesis?: number;
  /** The values at which the criterion starts or ceases to be met. */
  limits?: number[];
  /** Whether it is drawn on a logarithmic axis. Default false. */
  log?: boolean;
}

/** A row of the claims table. */
export interface Claim {
  id: string;
  /** Where the thesis makes it. */
  source: string;
  statement: string;
  /** The thesis's value. */
  thesis: string;
  /** Our value. */
  ours: string;
  /** The test, in words. */
  criterion: string;
  /** Where the inputs came from. */
  inputs: string;
  verdict: Verdict;
  /** Present when the run was shortened, its parameters changed, or its evidence is stale. */
  caveat?: string;
  /** Our number, beside the thesis's. */
  measure?: Measure;
}

const ORIGINS = {
  thesis: "Printed in the thesis",
  public: "From a public source",
  derived: "Derived from the thesis",
  assumed: "Assumed",
  tuned: "Tuned, no more than the baseline",
  calibrated: "Calibrated",
} as const;

/** What a notebook states and computes about a claim. */
export interface Evidence extends Omit<Claim, "inputs" | "verdict" | "caveat"> {
  /**
   * The inputs by origin. `calibrated` are those that were tuned toward any claim. `tuned` are a learner's settings that
   * were chosen on other seeds, against a baseline that was tuned as much; they leave the verdict alone.
   */
  inputs: { [Origin in keyof typeof ORIGINS]?: string };
  /** Whether the run met the criterion. */
  holds: boolean;
  /** Whether the criterion is the thesis's own number or statement, and not only its kind of behaviour. Default false. */
  exact?: boolean;
}

/** A parameter's standard value, with its unit and where it came from. */
export interface StandardInput {
  value: unknown;
  unit: string;
  origin: string;
}

/** A notebook's parameters. Shown, it is a table of their values and origins. */
export interface Study extends Displayable {
  /** Derives a verdict. It notes any parameter that is not at its standard value, and evidence that is stale. */
  claim(evidence: Evidence): Claim & Displayable;
}

const TEXTS = ["id", "source", "statement", "thesis", "ours", "criterion"] as const;

function checkMeasure(measure: Measure): void {
  checkKeys("field of a measure", measure, ["label", "unit", "ours", "thesis", "limits", "log"]);
  const { label, unit, ours, thesis = 0, limits = [] } = measure;
  if (typeof label !== "string" || typeof unit !== "string" || typeof ours !== "number" || !Array.isArray(limits)) {
    const example = '{ label: "Gain", unit: "%", ours: 7.3, thesis: 7.1, limits: [6.4, 7.8] }';
    throw new TypeError(`"measure" of a claim is ${describe(measure)}; give one such as ${example}`);
  }
  checkNumber('"thesis" of a measure', thesis);
  for (const limit of limits) checkNumber("A limit of a measure", limit);
}

function verdictOf(evidence: Evidence): Verdict {
  checkKeys("field of a claim", evidence, [...TEXTS, "inputs", "holds", "exact", "measure"]);
  if (evidence.measure !== undefined) checkMeasure(evidence.measure);
  checkKeys("origin", evidence.inputs, Object.keys(ORIGINS));
  for (const [field, type] of [...TEXTS.map((field) => [field, "string"] as const), ["holds", "boolean"] as const]) {
    const actual: string = typeof evidence[field];
    if (actual !== type) throw new TypeError(`"${field}" of a claim is ${describe(evidence[field])}; give a ${type}`);
  }
  if (!evidence.holds) return "differs";
  if (evidence.inputs.calibrated) return "calibrated";
  return evidence.exact ? "replicated" : "in-kind";
}

/** A stale claim does not show its verdict, which may belong to other parameters. */
function displayed(claim: Claim, stale: boolean): Claim & Displayable {
  const { id, source, statement, caveat } = claim;
  const verdict = stale ? "stale" : claim.verdict;
  const facts = Object.entries({
    Thesis: claim.thesis,
    Ours: claim.ours,
    Criterion: claim.criterion,
    Inputs: claim.inputs,
  });
  if (caveat) facts.unshift(["Caveat", caveat]);
  const rows = facts.map(([name, text]) =>
    markup`<tr><th style="text-align:left">${name}</th><td style="text-align:left">${text}</td></tr>`
  );
  const heading = markup`<strong>${id}</strong> <strong class="verdict ${verdict}">${verdict}</strong>`;
  const html = markup`<div class="claim"><p>${heading}<br>${statement} (${source})</p><table>${rows}</table></div>`;
  const plain = [`${id}: ${verdict}`, statement, ...facts.map((fact) => fact.join(": "))].join("\n");
  return { ...claim, [DISPLAY]: () => ({ ...htmlBundle(html, plain), [CLAIM_MIME]: claim }) };
}

/** What sets this run apart from the notebook's own full one, in sentences. */
export function runCaveats(): string[] {
  const quick = Deno.env.get(QUICK_VARIABLE) && "Shortened run (--quick).";
  return [Deno.env.get(EDITED_VARIABLE), quick].flatMap((caveat) => caveat || []);
}

/** Binds a notebook's parameters to their standard values, for stating claims. */
export function defineStudy(
  parameters: Readonly<Record<string, unknown>>,
  standard: Readonly<Record<string, StandardInput>> = {},
): Study {
  const known = (name: string): StandardInput | undefined => Object.hasOwn(standard, name) ? standard[name] : undefined;
  const isChanged = (name: string, value: unknown): boolean =>
    known(name) !== undefined && JSON.stringify(value) !== JSON.stringify(standard[name].value);
  const rows = Object.entries(parameters).map(([name, value]) => ({
    Parameter: name,
    Value: value,
    Unit: known(name)?.unit,
    Origin: isChanged(name, value) ? `changed from ${describe(standard[name].value)}` : known(name)?.origin,
  }));
  const behindEvidence = followParameters(parameters);
  const study: Study = {
    ...table(rows),
    claim(evidence: Evidence): Claim & Displayable {
      const verdict = verdictOf(evidence), { id, source, statement, thesis, ours, criterion } = evidence;
      const inputs = (Object.keys(ORIGINS) as (keyof typeof ORIGINS)[]).filter((origin) => evidence.inputs[origin])
        .map((origin) => `${ORIGINS[origin]}: ${evidence.inputs[origin]}.`).join(" ");
      const { values, stale } = behindEvidence(study);
      const changed = Object.entries(values).filter(([name, value]) => isChanged(name, value));
      const caveat = [
        stale,
        ...runCaveats(),
        changed.length > 0 &&
        `Changed parameters: ${changed.map(([name, value]) => `${name} = ${describe(value)}`).join(", ")}.`,
      ].filter(Boolean).join(" ");
      const claim = { id, source, statement, thesis, ours, criterion, inputs, verdict, ...(caveat && { caveat }) };
      return displayed({ ...claim, ...(evidence.measure && { measure: evidence.measure }) }, stale !== undefined);
    },
  };
  return study;
}

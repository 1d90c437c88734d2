/** What a report holds, and what is wrong with it. */
import type { Claim } from "../../notebook/claims.ts";
import { describeFailure, type Execution } from "../execute.ts";

/** An executed notebook. `name` is its path within the report, such as "a_allocation/1_four_wells.ipynb". */
export interface NotebookRun {
  name: string;
  execution: Execution;
}

/** The notebooks of one paper, and the ids of the claims that they must give. */
export interface Section {
  title: string;
  claims: readonly string[];
  runs: readonly NotebookRun[];
}

/** A whole report. */
export interface Report {
  title: string;
  introduction: string;
  sections: readonly Section[];
  seconds: number;
}

/** A claim that is expected or was given, and where it was found. */
export interface ClaimRow {
  id: string;
  found?: { claim: Claim; run: NotebookRun };
}

/** The expected claims in their order, then any others that the notebooks gave. */
export function claimRows({ claims, runs }: Section): ClaimRow[] {
  const given = new Map(
    runs.flatMap((run) => run.execution.claims.map((claim) => [claim.id, { claim, run }] as const)),
  );
  return [...new Set([...claims, ...given.keys()])].map((id) => ({ id, found: given.get(id) }));
}

/** Why the run counts as failed: cells that failed, and claims that are missing or given twice. */
export function problemsOf({ sections }: Report): string[] {
  const runs = sections.flatMap(({ runs }) => runs),
    ids = runs.flatMap(({ execution }) => execution.claims.map(({ id }) => id));
  const missing = sections.flatMap(claimRows).filter(({ found }) => !found).map(({ id }) => id);
  return [
    ...runs.flatMap(({ name, execution }) => describeFailure(name, execution) ?? []),
    ...missing.length > 0 ? [`These claims are missing: ${missing.join(", ")}`] : [],
    ...ids.filter((id, k) => ids.indexOf(id) < k).map((id) => `The claim ${id} is given twice`),
  ];
}

/** A single run in the store: a sweep of one point, whose code is a function and all that it uses. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../checks.ts";
import type { CacheOptions } from "./cached.ts";
import { digestClosure } from "./closure.ts";
import { encode } from "./codec.ts";
import { digest, digestPath, libraryPaths } from "./fingerprint.ts";
import type { Fields } from "./grid.ts";
import { Journal, keyOf, openStore, readOutcomes } from "./store.ts";

const TRIAL = { point: {}, seed: 0 };

function codeFiles(path: string): string[] {
  if (Deno.statSync(path).isDirectory) return readdirSync(path).flatMap((name) => codeFiles(join(path, name)));
  return /\.m?[jt]s$/.test(path) ? [path] : [];
}

function exportedNames(file: string): string[] {
  const declarations = Deno.readTextFileSync(file).matchAll(
    /\bexport (?:default )?(?:async )?(?:function|class)\W+(\w+)/g,
  );
  return Array.from(declarations, ([, name]) => name);
}

/** Whether this process may be running an older version of the file than the one on disk. */
function editedSinceStart(file: string): boolean {
  const edited = Deno.statSync(file).mtime?.getTime() ?? 0;
  return edited > performance.timeOrigin && edited <= Date.now();
}

/** The stored result of `compute`, or a new one. A result that cannot be stored is still returned, with a warning. */
export async function recall<T>(
  uses: Fields,
  compute: () => T | Promise<T>,
  { folder, inputs }: Required<CacheOptions>,
): Promise<T> {
  const paths = [...libraryPaths(), ...inputs], digests = paths.map(digestPath), code = paths.flatMap(codeFiles);
  const closure = digestClosure(compute, uses, new Set(code.flatMap(exportedNames)));
  if (Deno.env.get("SETPOINT_NO_CACHE")) return await compute();
  const journals = join(folder, digest([closure, ...digests].join()));
  await openStore(folder);
  const stored = (await readOutcomes(journals)).get(keyOf(TRIAL));
  if (stored && "record" in stored) return stored.record.value as T;

  const value = await compute();
  try {
    const edited = code.find(editedSinceStart) ?? paths.find((path, k) => digestPath(path) !== digests[k]);
    if (edited) throw new Error(`${edited} has changed since it may have been loaded; restart the kernel`);
    using journal = new Journal(journals);
    journal.append(encode({ ...TRIAL, record: { value } }));
  } catch (error) {
    console.warn(`warning: the result is not cached: ${messageOf(error)}`);
  }
  return value;
}

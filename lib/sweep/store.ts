/**
 * The results on disk. A store has a folder for each version of the code, and in it a journal for each process that
 * wrote, with a line for each point. No two processes share a file, so a cluster's file system needs no locks.
 */
import { appendFileSync, closeSync, existsSync, fsyncSync, openSync } from "node:fs";
import { join } from "node:path";
import { describe, messageOf } from "../checks.ts";
import { claimFile } from "../io/safe_file.ts";
import { decode, encode } from "./codec.ts";
import type { Fields } from "./grid.ts";
import type { Outcome } from "./results.ts";

const FORMAT = 1;
/** A line survives a kill as soon as it is written. Surviving a power cut takes a flush, which is slow. */
const FLUSH_MS = 1000;

/** A point with its own seed. */
export interface Trial {
  point: Fields;
  seed: number;
}

/** A line of a journal. */
export type Entry = Trial & Outcome;

/** Text that identifies a trial, whatever the order of its parameters. */
export function keyOf({ point, seed }: Trial): string {
  return `${seed}${encode(Object.fromEntries(Object.keys(point).sort().map((name) => [name, point[name]])))}`;
}

/** Writes a file whole or not at all. */
export async function replaceFile(path: string, text: string): Promise<void> {
  using claim = await claimFile(path);
  await claim.replace(text);
}

/** Makes a store, or checks that the one there is of a format that this release knows. */
export async function openStore(folder: string): Promise<void> {
  await Deno.mkdir(folder, { recursive: true }).catch((error) => {
    throw new RangeError(`${folder} cannot be used as a folder (${messageOf(error)}); give another`);
  });
  const file = join(folder, "format");
  if (!existsSync(file)) return await replaceFile(file, `${FORMAT}\n`);
  const format = (await Deno.readTextFile(file)).trim();
  if (format === String(FORMAT)) return;
  throw new RangeError(
    `${folder} has format ${describe(format)}, and this release reads ${FORMAT}; update Setpoint or use another folder`,
  );
}

/** The lines of a stream of UTF-8. */
export async function* linesOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const bytes of stream) {
    const lines = decoder.decode(bytes, { stream: true }).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    yield* lines;
  }
  if (rest !== "") yield rest;
}

/** The outcomes in a folder of journals, by key. A record beats a failure, and a later failure an earlier one. */
export async function readOutcomes(folder: string): Promise<Map<string, Outcome>> {
  const outcomes = new Map<string, Outcome>();
  const names = existsSync(folder) ? Array.from(Deno.readDirSync(folder), ({ name }) => name) : [];
  for (const name of names.filter((name) => name.endsWith(".jsonl")).sort()) {
    for await (const line of linesOf((await Deno.open(join(folder, name))).readable)) {
      try {
        const entry = decode<Entry>(line), key = keyOf(entry);
        if ("record" in (outcomes.get(key) ?? {})) continue;
        outcomes.set(key, "record" in entry ? { record: entry.record } : { error: entry.error });
      } catch {
        continue; // A kill or a full disk cut the line short, so its point runs again.
      }
    }
  }
  return outcomes;
}

/** One process's journal. Its file is made by the first entry. */
export class Journal implements Disposable {
  readonly #folder: string;
  #file?: number;
  #flushedAt = -Infinity;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Writes an encoded {@link Entry} before it returns. */
  append(line: string): void {
    try {
      if (this.#file === undefined) {
        Deno.mkdirSync(this.#folder, { recursive: true });
        this.#file = openSync(join(this.#folder, `${Date.now()}-${crypto.randomUUID().slice(0, 8)}.jsonl`), "ax");
      }
      appendFileSync(this.#file, `${line}\n`);
      if (performance.now() - this.#flushedAt < FLUSH_MS) return;
      fsyncSync(this.#file);
      this.#flushedAt = performance.now();
    } catch (error) {
      throw new Error(
        `A result could not be saved in ${this.#folder} (${messageOf(error)}); the earlier ones are kept`,
      );
    }
  }

  [Symbol.dispose](): void {
    if (this.#file !== undefined) closeSync(this.#file);
  }
}

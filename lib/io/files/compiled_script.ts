/** A large script whose compiled form is kept on disk. Compiling plotly.js takes several times as long as running it. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { Script } from "node:vm";
import { cacheFolder } from "./project.ts";
import { writeWhole } from "./safe_file.ts";

/** A script that has been run. */
export interface Evaluated {
  value: unknown;
  /** Stores its compiled form, unless that was there. Call it after the first use, since functions compile when called. */
  keep(): Promise<void>;
}

function stored(file: string): Uint8Array | undefined {
  try {
    return readFileSync(file);
  } catch {
    return undefined;
  }
}

/** Runs a script. V8 itself refuses a compiled form that is not its own, and then compiles the source. */
export function evaluate(source: string): Evaluated {
  const key = createHash("sha1").update(`${cachedDataVersionTag()}`).update(source).digest("hex");
  const file = join(cacheFolder(), "compiled", key);
  const cachedData = stored(file);
  const script = new Script(source, { cachedData });
  let isKept = cachedData !== undefined && !script.cachedDataRejected;
  return {
    value: script.runInThisContext(),
    async keep(): Promise<void> {
      if (isKept) return;
      isKept = true;
      await writeWhole(file, script.createCachedData()).catch(() => {}); // It only saves time.
    },
  };
}

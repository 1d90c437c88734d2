/** OPM Flow as shipped, on one thread, and a reader for as much of its results as the benchmarks need. */
import { join } from "node:path";
import { scratch } from "../helpers.ts";
import { timedProgram } from "./measure.ts";

/** The last array of a name in a result file: a header record, then big-endian data records, each framed by its size. */
function lastArray(bytes, wanted) {
  const view = new DataView(bytes.buffer);
  let found, reading = false, left = 0;
  for (let at = 0; at < bytes.length; at += view.getInt32(at) + 8) {
    const body = bytes.subarray(at + 4, at + 4 + view.getInt32(at));
    if (left > 0) {
      left -= body.length;
      if (reading) found.push(...body);
      continue;
    }
    const text = new TextDecoder("latin1").decode(body), kind = text.slice(12);
    left = view.getInt32(at + 12) * (/^C\d/.test(kind) ? Number(kind.slice(1)) : /CHAR|DOUB/.test(kind) ? 8 : 4);
    if ((reading = text.slice(0, 8).trim() === wanted)) found = [];
  }
  return Uint8Array.from(found);
}

/** Flow's CPU seconds for a deck, and its total oil. Nothing if Flow is not installed. */
export async function runFlow(deck) {
  using folder = scratch();
  const run = await timedProgram("flow", [deck, `--output-dir=${folder.path}`, "--threads-per-process=1"]);
  if (!run) return undefined;
  const read = (ending) =>
    Deno.readFileSync(
      join(folder.path, [...Deno.readDirSync(folder.path)].find(({ name }) => name.endsWith(ending)).name),
    );
  const column = new TextDecoder().decode(lastArray(read(".SMSPEC"), "KEYWORDS")).match(/.{8}/g).indexOf("FOPT    ");
  return {
    seconds: run.seconds,
    answers: [new DataView(lastArray(read(".UNSMRY"), "PARAMS").buffer).getFloat32(4 * column)],
  };
}

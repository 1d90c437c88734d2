/** Writing a file whole or not at all. */
import { dirname } from "node:path";

/** Writes through a temporary file, so that an interruption leaves the old content whole. */
export async function writeWhole(path: string, text: string): Promise<void> {
  await Deno.mkdir(dirname(path), { recursive: true });
  const draft = `${path}.${crypto.randomUUID()}.tmp`;
  try {
    await Deno.writeTextFile(draft, text);
    await Deno.rename(draft, path);
  } finally {
    await Deno.remove(draft).catch(() => {}); // It is gone if all went well.
  }
}

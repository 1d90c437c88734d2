/** Writing a file whole or not at all and, where it is someone's only copy, one writer at a time. */
import { basename, dirname, join } from "node:path";
import { messageOf } from "../../checks.ts";

const WAIT_SECONDS = 120;
const POLL_MS = 25;

/** The right to replace a file. It ends with the `using` block, or with the process, however that ends. */
export interface Claim extends Disposable {
  /** Puts the text in the file's place. On any failure the file stays as it was. */
  replace(text: string): Promise<void>;
}

function beside(path: string, ending: string): string {
  return join(dirname(path), `.${basename(path)}.${ending}`);
}

async function writeDurably(path: string, text: string | Uint8Array, mode: number | undefined): Promise<void> {
  await (typeof text === "string" ? Deno.writeTextFile(path, text) : Deno.writeFile(path, text));
  using file = await Deno.open(path, { write: true });
  // Some file systems have no modes. The text is what must not be lost.
  if (mode !== undefined) await Deno.chmod(path, mode & 0o777).catch(() => {});
  await file.sync();
}

/** Makes a rename survive a power cut. Windows cannot open a folder, and has no need to. */
async function syncFolder(path: string): Promise<void> {
  using folder = await Deno.open(path).catch(() => undefined);
  await folder?.sync().catch(() => {});
}

/** What a link points to, so that the link survives when the file is replaced. */
function targetOf(path: string): Promise<string> {
  return Deno.realPath(path).catch(() => path);
}

async function replace(path: string, text: string | Uint8Array, draft: string): Promise<void> {
  const before = await Deno.stat(path).catch(() => undefined);
  const discard = (): Promise<void> => Deno.remove(draft).catch(() => {});
  try {
    await Deno.mkdir(dirname(path), { recursive: true });
    await discard(); // A killed command may have left one.
    await writeDurably(draft, text, before?.mode ?? undefined);
    await Deno.rename(draft, path);
  } catch (error) {
    await discard();
    throw new Error(
      `${path} could not be saved, and is as it was (${messageOf(error)}); put that right, and try again`,
    );
  }
  await syncFolder(dirname(path));
}

/**
 * Puts the text in the file's place, making its folder if need be. On any failure the file stays as it was.
 * It takes no lock: of several writers at once, the last wins.
 */
export async function writeWhole(path: string, text: string | Uint8Array): Promise<void> {
  const target = await targetOf(path);
  await replace(target, text, beside(target, `${crypto.randomUUID().slice(0, 8)}.new`));
}

/**
 * Waits until no other process holds the file, which need not exist yet. The lock is on an empty file beside it, since
 * the file itself is replaced. That one is never removed: a process that waits for it would then lock another.
 */
export async function claimFile(path: string): Promise<Claim> {
  const target = await targetOf(path);
  const name = beside(target, "lock");
  const lock = await Deno.open(name, { write: true, create: true }).catch((error) =>
    Deno.open(name).catch(() => { // Another user's lock file can be locked without the right to write it.
      throw new Error(`${path} cannot be changed (${messageOf(error)}); put that right, and try again`);
    })
  );
  for (let waited = 0; !await lock.tryLock(true); waited += POLL_MS) {
    if (waited > 1000 * WAIT_SECONDS) {
      lock.close();
      throw new Error(`Another command has held ${path} for ${WAIT_SECONDS} seconds; end it, and try again`);
    }
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  return { replace: (text) => replace(target, text, beside(target, "new")), [Symbol.dispose]: () => lock.close() };
}

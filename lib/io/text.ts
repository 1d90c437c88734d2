/** Reading a user's text file. */

/** Far above real tables and notebooks, and below the longest string that the runtime can hold. */
const MAX_BYTES = 256 * 2 ** 20;

/** Decodes UTF-16 by its byte-order mark or its zero bytes, then UTF-8, and failing that Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe || first > 0 && second === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (first === 0xfe && second === 0xff || first === 0 && second > 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** Reads a text file. One that is missing, too large or binary is refused by name. */
export async function readText(path: string): Promise<string> {
  const info = await Deno.stat(path).catch((error) => {
    if (error instanceof Deno.errors.NotFound) throw new RangeError(`There is no file ${path}; check the path`);
    throw error;
  });
  if (info.isDirectory) throw new RangeError(`${path} is a folder; give a file`);
  if (info.size > MAX_BYTES) {
    throw new RangeError(`${path} has ${Math.ceil(info.size / 2 ** 20)} MB; the limit is ${MAX_BYTES / 2 ** 20} MB`);
  }
  const text = decodeText(await Deno.readFile(path));
  if (text.includes("\0")) throw new SyntaxError(`${path} is not a text file; save a spreadsheet as CSV first`);
  return text;
}

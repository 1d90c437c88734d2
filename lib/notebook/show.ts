/** The one way in which a notebook gives output. */
import { type Bundle, DISPLAY, type Displayable, htmlBundle, publish } from "./display.ts";
import { recordsOfFrame } from "./frame.ts";
import { markup } from "./html.ts";
import { table } from "./table.ts";

function toBundle(value: unknown): Bundle | Promise<Bundle> {
  if (typeof value === "string") return htmlBundle(markup`<p style="white-space:pre-wrap">${value}</p>`, value);
  if (typeof (value as Partial<Displayable>)?.[DISPLAY] === "function") return (value as Displayable)[DISPLAY]();
  const isRecords = Array.isArray(value) && value.length > 0 && value.every((row) => row?.constructor === Object);
  const records = isRecords ? value : recordsOfFrame(value);
  return records ? table(records)[DISPLAY]() : { "text/plain": Deno.inspect(value) };
}

/**
 * Shows figures, tables, claims, data frames, lists of records, text or any other value, in order.
 * Always await it. The kernel can lose `console.log` output and a cell's last value, but not what goes through here.
 */
export async function show(...values: unknown[]): Promise<void> {
  for (const value of values) await publish(await toBundle(await value));
}

/** A notebook's answer to its own question, which the report's front page quotes. */
import { describe } from "../../checks.ts";
import { DISPLAY, type Displayable, htmlBundle, markup } from "../output/mod.ts";
import { runCaveats } from "./claims.ts";

/** The MIME type under which the report finds the answer among a notebook's outputs. */
export const ANSWER_MIME = "application/vnd.setpoint.answer+json";

/**
 * The answer to the question in a notebook's title, in a line. Build the text from the results, so that it follows
 * them, and `show` it. The report's front page quotes the last one of each notebook.
 */
export function answer(text: string): Displayable {
  if (typeof text !== "string" || text.trim() === "") {
    throw new TypeError(`The answer is ${describe(text)}; give a line of text`);
  }
  const line = [text.trim(), ...runCaveats()].join(" ");
  const html = markup`<p class="answer"><strong>Answer.</strong> ${line}</p>`;
  return { [DISPLAY]: () => ({ ...htmlBundle(html, `Answer. ${line}`), [ANSWER_MIME]: { text: line } }) };
}

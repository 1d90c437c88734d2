/** The decks that are written for Flow, and the way back from their lines to the user's. */
import { firstName, hasBlock, located, type Outline, type Passage, vectorsWith } from "../io/deck/mod.ts";

/** Text of the user's, with its place, or text that is added. */
export type DeckText = readonly (Passage | string)[];

/** The vectors of a deck's columns: those of our own simulator, then gas and lift gas where the deck has them. */
export function vectorsOf(outline: Outline): string[] {
  const gas = hasBlock(outline, "GAS") ? ["GPR", "GPT", "GIR", "GIT"] : [];
  const lift = gas.length > 0 && hasBlock(outline, "VFPPROD") ? ["GLIR"] : [];
  return vectorsWith([...outline.summary, ...[...gas, ...lift].flatMap((name) => [`F${name}`, `W${name}`])]);
}

/**
 * All before the SCHEDULE section, with the vectors added, and without FMTOUT, so that the results are binary. `before`
 * has text to put in front of the GRID and SUMMARY sections, where it ends RUNSPEC and SOLUTION.
 */
export function headOf(outline: Outline, before: { GRID?: string; SUMMARY?: string } = {}): DeckText {
  const end = outline.blocks.findIndex(({ name }) => name === "SCHEDULE");
  const head = outline.blocks.slice(0, end < 0 ? undefined : end).flatMap(({ name, passages: [first, ...rest] }) => [
    name === "GRID" || name === "SUMMARY" ? before[name] ?? "" : "",
    name === "FMTOUT" ? { ...first, text: `-- ${first.text}` } : first,
    ...rest,
  ]);
  const vectors = vectorsOf(outline).map((name) => name[0] === "W" ? `${name}\n/\n` : `${name}\n`).join("");
  const opening = hasBlock(outline, "SUMMARY") ? "" : `${before.SUMMARY ?? ""}SUMMARY\n`;
  return [...head, `${opening}-- Added by Setpoint.\n${vectors}`];
}

/** The deck as it stands, with the vectors added. */
export function wholeDeck(outline: Outline): DeckText {
  const start = outline.blocks.findIndex(({ name }) => name === "SCHEDULE");
  const schedule = start < 0 ? [] : outline.blocks.slice(start).flatMap(({ passages }) => passages);
  return [...headOf(outline), ...schedule, "END\n"];
}

/** The deck as one file. */
export function joinText(deck: DeckText): string {
  return deck.map((part) => typeof part === "string" ? part : part.text).join("");
}

/** The user's place of the first line that passes a test. Nothing if it is an added line. */
function placeOf(deck: DeckText, test: (text: string, line: number) => boolean): Passage | undefined {
  let before = 0;
  for (const part of deck) {
    const lines = joinText([part]).split("\n").slice(0, -1);
    const found = lines.findIndex((text, n) => test(text, before + n + 1));
    if (found >= 0) return typeof part === "string" ? undefined : { ...part, line: part.line + found };
    before += lines.length;
  }
}

/** Flow's complaint about a deck, with the user's own file and line. It is a `SyntaxError` if the input is at fault. */
export function flowError(complaint: string, deck: DeckText, path: string): Error {
  const [mention = "", line] = /\s*\bIn .*?,? line:? (\d+)\.?/i.exec(complaint) ?? [];
  // Flow gives no line for a keyword that it does not know.
  const unknown = /Unknown keyword: (\S+)/.exec(complaint)?.[1].toUpperCase();
  const place = placeOf(deck, (text, n) => unknown ? firstName(text) === unknown : n === Number(line));
  const words = complaint.replace(mention, "").replace(/^Unrecoverable errors while loading input: /, "")
    .split("\n").map((text) => text.trim().replace(/[.:]$/, "")).filter((text) => text !== "Problem with keyword");
  const message = `Flow failed: ${words.join(". ")}`;
  const Kind = mention || /loading input|parsing/i.test(complaint) ? SyntaxError : Error;
  return new Kind(place ? located(place, message) : `${path}: ${message}`);
}

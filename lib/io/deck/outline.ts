/**
 * Any deck as text, whatever its physics: its INCLUDE files in place, cut at the few keywords that concern time, wells
 * and output. The rest is left for the simulator to judge.
 */
import { resolve } from "node:path";
import { describe } from "../../checks.ts";
import { SKIPPED } from "./other_keywords.ts";
import { Keyword } from "./records.ts";
import { isVector } from "./summary.ts";
import { deckError, type Passage, Words } from "./words.ts";

/** A keyword at which the deck is cut, with all that follows up to the next. */
export interface Block {
  name: string;
  passages: Passage[];
}

/** A deck in outline. */
export interface Outline {
  path: string;
  title: string;
  units: "METRIC" | "FIELD" | "LAB" | "PVT-M";
  /** Up to and with the last keyword before END. */
  blocks: Block[];
  /** The vectors in the SUMMARY section that `summaryTable` can give too. */
  summary: string[];
  /** The binary files that the deck reads. The text names them by their full paths. */
  files: string[];
}

const UNIT_SYSTEMS = ["METRIC", "FIELD", "LAB", "PVT-M"];
const SECTIONS = ["RUNSPEC", "GRID", "SUMMARY", "SCHEDULE"];
const NAMING_FILES = ["GDFILE", "IMPORT", "RESTART"];

/** Where each section is cut. "GRID" stands for all those between RUNSPEC and SUMMARY. */
const CUTS: Readonly<Record<string, readonly string[]>> = {
  RUNSPEC: ["START", "GAS", "FMTOUT", ...UNIT_SYSTEMS],
  GRID: NAMING_FILES,
  SUMMARY: [],
  SCHEDULE: `TSTEP DATES WELSPECS WLIST WCONPROD WCONINJE WCONHIST WCONINJH WELTARG WELOPEN WEFAC WLIFTOPT VFPPROD
    ACTIONX`.split(/\s+/),
};

/** The first word of a line in capitals, if it could be a keyword. */
export function firstName(text: string): string {
  return /^\s*([a-z](?:[\w+]|-(?!-))*)(?=\s|--|$)/i.exec(text)?.[1].toUpperCase() ?? "";
}

/** Adds a line to some passages. */
export function append(passages: Passage[], line: Passage, follows?: Passage): void {
  const last = passages.at(-1);
  if (last && follows?.file === line.file && follows.line + 1 === line.line) last.text += line.text;
  else passages.push({ ...line });
}

/** A block's keyword, ready for its data to be read. */
export function keywordOf({ passages }: Block): Keyword {
  const words = new Words(passages[0].file, passages);
  const keyword = new Keyword(words.next()!, words, (name) => CUTS.SCHEDULE.includes(name));
  words.restOfLine((rest) => !rest.some(({ text }) => text === "/" || /^[+-]?\.?\d/.test(text)));
  return keyword;
}

/** The next line with more than a comment. */
function nextData(words: Words): Passage | undefined {
  for (let line = words.line(); line; line = words.line()) if (!/^\s*(--|$)/.test(line.text)) return line;
}

/** The line after GDFILE and its like, with the file's full path. */
function withFullPath(words: Words, keyword: Passage, files: string[]): Passage {
  const line = nextData(words);
  const [, single, double, bare, rest] = /^\s*(?:'([^']*)'|"([^"]*)"|(\S*[^\s/]))([^]*)/.exec(line?.text ?? "") ?? [];
  if (!line || rest === undefined) throw deckError(keyword, `${firstName(keyword.text)} needs the name of a file`);
  const path = resolve(words.locate((single ?? double ?? bare).trim(), line));
  files.push(path);
  return { ...line, text: `'${path}'${rest}` };
}

/**
 * Reads a deck and its INCLUDE files, as far as is needed to change its wells and to run it elsewhere. The text of a
 * `schedule` takes the place of all from the deck's first TSTEP or DATES on.
 */
export function readOutline(path: string, schedule?: string): Outline {
  if (typeof path !== "string") throw new TypeError(`The deck's path is ${describe(path)}; give text`);
  if (schedule !== undefined && typeof schedule !== "string") {
    throw new TypeError(
      `Option "schedule" is ${describe(schedule)}; give keywords as text, such as "TSTEP\\n 12*30 /"`,
    );
  }
  let words = new Words(path);
  const outline: Outline = { path, title: "", units: "METRIC", blocks: [], summary: [], files: [] };
  const { blocks } = outline;
  let section = "RUNSPEC";
  let last: Passage | undefined;
  /** While this is set, lines are data whatever they look like, up to the one that matches it. */
  let closing: RegExp | undefined;

  function keep(line: Passage | undefined, name?: string): void {
    if (!line) return;
    if (name !== undefined || blocks.length === 0) blocks.push({ name: name ?? "", passages: [] });
    append(blocks.at(-1)!.passages, line, last);
    last = line;
  }

  for (let line = words.line(); line; line = words.line()) {
    const name = firstName(line.text);
    if (closing) {
      keep(line);
      if (closing.test(line.text.replace(/--.*/, ""))) closing = undefined;
    } else if (name === "END") break;
    else if (name === "ENDINC") words.closeFile();
    else if (schedule !== undefined && section === "SCHEDULE" && (name === "TSTEP" || name === "DATES")) {
      words = new Words(path, [{ file: 'Option "schedule"', line: 1, text: schedule }]);
      schedule = undefined;
    } else if (name === "SKIP" || name === "SKIP100") {
      while (line && firstName(line.text) !== "ENDSKIP") line = words.line();
    } else if (name === "PATHS") {
      const keyword = new Keyword({ ...line, text: name, quoted: false, first: true, last: true }, words, () => false);
      for (const record of keyword.records(2)) {
        words.aliases.set(record.text(1, "the alias"), record.text(2, "the path"));
      }
    } else if (name !== "SKIP300" && name !== "ENDSKIP") {
      if (SECTIONS.indexOf(name) > SECTIONS.indexOf(section)) section = name;
      const isCut = name === section || CUTS[section].includes(name);
      keep(line, isCut ? name : undefined);
      if (isCut && UNIT_SYSTEMS.includes(name)) outline.units = name as Outline["units"];
      if (isCut && NAMING_FILES.includes(name)) keep(withFullPath(words, line, outline.files));
      if (section === "SUMMARY" && isVector(name)) outline.summary.push(name);
      if (name === "TITLE") {
        keep(nextData(words));
        outline.title = last!.text.trim();
      }
      // A report's mnemonics look like keywords, and those within an action do not act where they stand.
      if (name.startsWith("RPT") && SKIPPED.get(name) === "names" && !/^[^-]*\//.test(line.text)) closing = /\//;
      if (name === "ACTIONX") closing = /^\s*ENDACTIO/i;
    }
  }
  return outline;
}

/** Whether the deck has one of the keywords at which it is cut. */
export function hasBlock({ blocks }: Outline, name: string): boolean {
  return blocks.some((block) => block.name === name);
}

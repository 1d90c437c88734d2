/** Reading an Eclipse deck of oil and water on a Cartesian grid. */
import { closest } from "fastest-levenshtein";
import { describe, messageOf } from "../../checks.ts";
import { checkReservoir, MAX_CELLS } from "../../plants/reservoir/check_model.ts";
import { type Reservoir, valueAt } from "../../plants/reservoir/model.ts";
import { DEFAULT_START, readDate } from "./calendar.ts";
import { ARRAY_KEYWORDS, CellArrays } from "./cell_arrays.ts";
import { readGridAndRock } from "./geometry.ts";
import { skipData, SKIPPED, summaryRecords, UNSUPPORTED } from "./other_keywords.ts";
import { type Properties, PROPERTY_KEYWORDS } from "./properties.ts";
import { Keyword } from "./records.ts";
import { Schedule, SCHEDULE_KEYWORDS } from "./schedule.ts";
import { isVector } from "./summary.ts";
import { UNITS, type UnitSystem } from "./units.ts";
import { deckError, type Word, Words } from "./words.ts";

/** A deck that has been read. */
export interface Deck {
  title: string;
  /** The deck's own units. The reservoir is in the library's. */
  units: UnitSystem;
  reservoir: Reservoir;
  /** The vectors in the SUMMARY section that `summaryTable` can give. */
  summary: string[];
  /** The keywords that were read past, since they only concern output, table sizes or another program's solver. */
  skipped: string[];
}

const SECTIONS = ["RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE"];

/** What the keywords so far have said. */
interface Reading extends Omit<Deck, "reservoir" | "summary" | "skipped"> {
  section: string;
  phases: Set<string>;
  start: number;
  /** In the deck's units. */
  leastPoreVolume: number;
  properties: Properties;
  summary: Set<string>;
  skipped: Set<string>;
  arrays?: CellArrays;
  schedule?: Schedule;
}

function readSize(keyword: Keyword, reading: Reading): void {
  const record = keyword.record(5),
    [nx, ny, nz] = [1, 2, 3].map((n) => record.number(n, `N${"XYZ"[n - 1]}`, { min: 1, integer: true }));
  if (nx * ny * nz > MAX_CELLS) throw keyword.error(`gives ${nx * ny * nz} cells; the limit is ${MAX_CELLS}`);
  if (record.has(5)) record.choice(5, "radial coordinates", ["F"]);
  reading.arrays ??= new CellArrays([nx, ny, nz]);
  if (`${reading.arrays.size}` !== `${[nx, ny, nz]}`) {
    throw keyword.error(`disagrees with the size ${reading.arrays.size.join(" ")} before it`);
  }
}

function setUnits(keyword: Keyword, reading: Reading): void {
  if (SECTIONS.indexOf(reading.section) > 0) throw keyword.error("belongs in the RUNSPEC section");
  reading.units = keyword.name as UnitSystem;
}

function readLeastPoreVolume(keyword: Keyword, reading: Reading): void {
  reading.leastPoreVolume = keyword.record(1).number(1, "the pore volume", { min: 0 }, 0);
}

const GENERAL: Readonly<Record<string, (keyword: Keyword, reading: Reading) => void>> = {
  TITLE: ({ words }, reading) => void (reading.title = words.rawLine()),
  DIMENS: readSize,
  SPECGRID: readSize,
  METRIC: setUnits,
  FIELD: setUnits,
  OIL: ({ name }, { phases }) => void phases.add(name),
  WATER: ({ name }, { phases }) => void phases.add(name),
  START: (keyword, reading) => void (reading.start = readDate(keyword.record(4))),
  MINPV: readLeastPoreVolume,
  MINPORV: readLeastPoreVolume,
  GRIDUNIT: (keyword, { units }) =>
    void keyword.record(2).choice(1, "the unit", [units === "FIELD" ? "FEET" : "METRES"], "METRES"),
  ENDINC: ({ words }) => words.closeFile(),
  PATHS(keyword): void {
    for (const record of keyword.records(2)) {
      keyword.words.aliases.set(record.text(1, "the alias"), record.text(2, "the path"));
    }
  },
  SKIP({ words }): void {
    for (let line = words.rawLine(); line !== "" && !/^ENDSKIP/i.test(line);) line = words.rawLine();
  },
};

const SUPPORTED = [
  ...SECTIONS,
  "END",
  ...Object.keys(GENERAL),
  ...ARRAY_KEYWORDS,
  ...Object.keys(PROPERTY_KEYWORDS),
  ...SCHEDULE_KEYWORDS,
];
const KNOWN = new Set([...SUPPORTED, ...SKIPPED.keys(), ...UNSUPPORTED.keys()]);

function required<T>(value: T | undefined, keywords: string): T {
  if (value === undefined) throw new RangeError(`${keywords} is missing`);
  return value;
}

/** The grid is final when the schedule begins, and well indices need it. */
function scheduleOf(reading: Reading): Schedule {
  if (reading.schedule) return reading.schedule;
  const { arrays, properties, leastPoreVolume, start } = reading, units = UNITS[reading.units];
  const site = readGridAndRock(
    required(arrays, "DIMENS"),
    units,
    properties.compression,
    leastPoreVolume * units.volume,
  );
  return reading.schedule = new Schedule({ ...site, units }, start);
}

function readKeyword(keyword: Keyword, reading: Reading): void {
  const { name } = keyword, { section, arrays } = reading;
  if (SECTIONS.includes(name)) {
    if (SECTIONS.indexOf(name) < SECTIONS.indexOf(section)) {
      throw keyword.error(`comes after ${section}; the order is ${SECTIONS.join(", ")}`);
    }
    reading.section = name;
    arrays?.endBox();
  } else if (SKIPPED.has(name) || section === "SUMMARY" && !KNOWN.has(name)) {
    skipData(keyword, SKIPPED.get(name) ?? summaryRecords(name));
    (isVector(name) ? reading.summary : reading.skipped).add(name);
  } else if (UNSUPPORTED.has(name)) throw keyword.error(`needs ${UNSUPPORTED.get(name)}, which Setpoint lacks`);
  else if (!KNOWN.has(name)) {
    throw keyword.error(`is not a keyword that Setpoint supports; the nearest is ${closest(name, SUPPORTED)}`);
  } else if (SCHEDULE_KEYWORDS.includes(name)) {
    if (section !== "SCHEDULE") throw keyword.error("belongs in the SCHEDULE section");
    scheduleOf(reading).read(keyword);
  } else if (["EDIT", "SUMMARY", "SCHEDULE"].includes(section) && !["ENDINC", "SKIP", "TITLE"].includes(name)) {
    throw keyword.error(`is not supported in the ${section} section`);
  } else if (name in GENERAL) GENERAL[name](keyword, reading);
  else if (name in PROPERTY_KEYWORDS) PROPERTY_KEYWORDS[name](keyword, reading.properties, UNITS[reading.units]);
  else if (arrays) arrays.read(keyword);
  else throw keyword.error("comes before DIMENS, which gives the size of the grid");
}

/** Text after a keyword on its line is a remark, as in Eclipse, unless it looks like the keyword's data. */
function isRemark(rest: readonly Word[]): boolean {
  return !rest.some(({ text }) => text === "/") && !/^[+-]?\.?\d/.test(rest[0]?.text ?? "");
}

function assemble(reading: Reading): Reservoir {
  for (const phase of ["OIL", "WATER"]) if (!reading.phases.has(phase)) required(undefined, `The keyword ${phase}`);
  const schedule = scheduleOf(reading),
    { grid, rock, units } = schedule.site,
    { properties } = reading,
    arrays = reading.arrays!;
  const [oilDensity, waterDensity] = required(properties.densities, "DENSITY");
  const active = (c: number): boolean => valueAt(grid.active!, c) !== 0;
  for (const name of ["PRESSURE", "SWAT"]) {
    if (properties.equilibrium && arrays.has(name)) {
      throw arrays.error(name, "is given beside EQUIL; give one initial state");
    }
    if (!properties.equilibrium && !arrays.has(name)) required(undefined, `EQUIL or ${name}`);
  }
  const reservoir = {
    grid,
    rock,
    oil: { density: oilDensity, ...required(properties.oil, "PVCDO or PVDO") },
    water: { density: waterDensity, ...required(properties.water, "PVTW") },
    saturationTables: required(properties.saturationTables, "SWOF, or SWFN with SOF2,"),
    initial: properties.equilibrium ??
      { pressure: arrays.take("PRESSURE", active, units.pressure), waterSaturation: arrays.take("SWAT", active) },
    ...schedule.finish(),
  };
  required(reservoir.schedule[0], "TSTEP or DATES");
  checkReservoir(reservoir);
  return reservoir;
}

/**
 * Reads a deck and its INCLUDE files. A keyword is used, or listed in `skipped` if it cannot change the flow, or else
 * refused with its file and line in a `SyntaxError`.
 */
export function readDeck(path: string): Deck {
  if (typeof path !== "string") throw new TypeError(`The deck's path is ${describe(path)}; give text`);
  const words = new Words(path);
  const reading: Reading = {
    title: "",
    units: "METRIC",
    section: "RUNSPEC",
    phases: new Set(),
    start: DEFAULT_START,
    leastPoreVolume: 0,
    properties: {
      counts: { saturation: 1, pvt: 1 },
      compression: { compressibility: 0, referencePressure: 1 },
      halves: {},
    },
    summary: new Set(),
    skipped: new Set(),
  };
  try {
    for (let word = words.next(), last = "the start"; word && word.text.toUpperCase() !== "END"; word = words.next()) {
      if (word.text === "/") continue; // Published decks have stray slashes.
      if (word.quoted || !/^[a-z][\w+-]*$/i.test(word.text)) {
        throw deckError(
          word,
          `found ${
            describe(word.text)
          } where a keyword should follow ${last}; check its slashes and its number of tables`,
        );
      }
      const keyword = new Keyword(word, words, (name) => KNOWN.has(name));
      words.restOfLine(isRemark);
      readKeyword(keyword, reading);
      last = keyword.name;
    }
    const { title, units, summary, skipped } = reading;
    return { title, units, reservoir: assemble(reading), summary: [...summary], skipped: [...skipped] };
  } catch (error) {
    throw error instanceof RangeError ? new SyntaxError(`${path}: ${messageOf(error)}`) : error;
  }
}

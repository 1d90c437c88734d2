/** The keywords that give a value for each cell, and those that edit such values. All are in the deck's units. */
import { checkNumber, type Limits, messageOf } from "../../checks.ts";
import { cellName } from "../../plants/reservoir/check_model.ts";
import { UNSUPPORTED } from "./other_keywords.ts";
import type { DeckRecord, Keyword } from "./records.ts";
import { deckError, type Place } from "./words.ts";

interface Kind {
  limits: Limits;
  fallback?: number;
  /** Whether a cell with no value takes that of the cell above. */
  downward?: boolean;
}

const factor = { limits: { min: 0 }, fallback: 1 }, layered = { limits: { min: 0 }, downward: true };
const single = { limits: { min: 1, max: 1 }, fallback: 1 };

const KINDS: Readonly<Record<string, Kind>> = {
  DX: { limits: { above: 0 }, downward: true },
  DY: { limits: { above: 0 }, downward: true },
  DZ: layered,
  TOPS: { limits: {} },
  ACTNUM: { limits: { min: 0, max: 1, integer: true }, fallback: 1 },
  PORO: { limits: { min: 0, max: 1 }, downward: true },
  PERMX: layered,
  PERMY: layered,
  PERMZ: layered,
  NTG: factor,
  MULTX: factor,
  MULTY: factor,
  MULTZ: factor,
  MULTPV: factor,
  SATNUM: { limits: { min: 1, integer: true }, fallback: 1 },
  PVTNUM: single,
  EQLNUM: single,
  PRESSURE: { limits: { above: 0 } },
  SWAT: { limits: { min: 0, max: 1 } },
};

const OPERATIONS: Readonly<Record<string, (old: number, value: number) => number>> = {
  EQUALS: (_, value) => value,
  ADD: (old, value) => old + value,
  MULTIPLY: (old, value) => old * value,
  MINVALUE: Math.max,
  MAXVALUE: Math.min,
};

/** The keywords that `CellArrays.read` takes. */
export const ARRAY_KEYWORDS: readonly string[] = [
  ...Object.keys(KINDS),
  ...Object.keys(OPERATIONS),
  "COPY",
  "BOX",
  "ENDBOX",
  "DXV",
  "DYV",
  "DZV",
];

/** From and to along i, j and k, counting from 1. */
type Box = readonly number[];

/** The arrays of one deck. NaN marks a value that has not been given. */
export class CellArrays {
  readonly #arrays = new Map<string, { values: Float64Array; place: Place }>();
  readonly #whole: Box;
  #box: Box;

  constructor(readonly size: readonly [number, number, number]) {
    this.#box = this.#whole = size.flatMap((count) => [1, count]);
  }

  /** Ends the box, as ENDBOX and each new section do. */
  endBox(): void {
    this.#box = this.#whole;
  }

  /** Reads the data of one of `ARRAY_KEYWORDS`. */
  read(keyword: Keyword): void {
    const { name } = keyword;
    if (name === "ENDBOX") this.endBox();
    else if (name === "BOX") this.#box = this.#boxOf(keyword.record(6), 1, this.#whole);
    else if (/^D.V$/.test(name)) this.#readWidths(keyword);
    else if (name in KINDS) this.#readValues(keyword);
    else this.#edit(keyword);
  }

  /** Whether the deck has given any of an array. */
  has(name: string): boolean {
    return this.#arrays.has(name);
  }

  /** The error for something wrong in an array, at the place that last changed it. */
  error(name: string, message: string): SyntaxError {
    return deckError(this.#arrays.get(name)!.place, `${name} ${message}`);
  }

  /** An array times a unit, checked in the cells where it is `needed`. Elsewhere it is NaN where it is not given. */
  take(name: string, needed: (cell: number) => boolean, unit = 1): Float64Array | number {
    const { limits, fallback, downward } = KINDS[name],
      given = this.#arrays.get(name),
      layer = this.size[0] * this.size[1];
    if (!given && fallback !== undefined) return fallback;
    if (!given) throw new RangeError(`${name} is missing`);
    const { values, place } = given;
    for (let c = 0, passed = NaN; c < values.length; c++) {
      if (downward && c >= layer && Number.isNaN(values[c])) values[c] = values[c - layer];
      if (values[c] === passed || !needed(c)) continue;
      if (Number.isNaN(values[c])) throw this.error(name, `has no value for cell ${cellName(this.size, c)}`);
      try {
        checkNumber(name, passed = values[c], limits);
      } catch (error) {
        const advice = KINDS[name] === single ? ", since Setpoint has one such region" : "";
        throw deckError(place, `in cell ${cellName(this.size, c)}, ${messageOf(error)}${advice}`);
      }
    }
    return values.map((value) => value * unit);
  }

  #array(name: string, place: Place): Float64Array {
    const [nx, ny, nz] = this.size;
    const values = this.#arrays.get(name)?.values ?? new Float64Array(nx * ny * nz).fill(KINDS[name].fallback ?? NaN);
    this.#arrays.set(name, { values, place });
    return values;
  }

  #cells([i1, i2, j1, j2, k1, k2]: Box): Int32Array {
    const [nx, ny] = this.size, cells = new Int32Array((i2 - i1 + 1) * (j2 - j1 + 1) * (k2 - k1 + 1));
    for (let k = k1 - 1, n = 0; k < k2; k++) {
      for (let j = j1 - 1; j < j2; j++) for (let i = i1 - 1; i < i2; i++) cells[n++] = i + nx * (j + ny * k);
    }
    return cells;
  }

  /** A record that gives no limit keeps the box before it. Otherwise a limit left out is the grid's. */
  #boxOf(record: DeckRecord, first: number, before: Box): Box {
    if (!before.some((_, n) => record.has(first + n))) return before;
    const box: number[] = [];
    this.#whole.forEach((fallback, n) => {
      const limits = { min: n % 2 === 0 ? 1 : box[n - 1], max: this.size[n >> 1], integer: true };
      box.push(record.number(first + n, `${"IJK"[n >> 1]}${n % 2 + 1}`, limits, fallback));
    });
    return box;
  }

  #readValues(keyword: Keyword): void {
    const { name } = keyword, cells = this.#cells(this.#box), given = keyword.numbers(cells.length);
    const wholeLayers = this.#box === this.#whole && given.length > 0 &&
      given.length % (this.size[0] * this.size[1]) === 0;
    if (given.length < cells.length && !(wholeLayers && /^(D.|TOPS)$/.test(name))) {
      throw keyword.error(`has ${given.length} values, and needs ${cells.length}`);
    }
    const values = this.#array(name, keyword.word);
    given.forEach((value, n) => Number.isNaN(value) || (values[cells[n]] = value));
  }

  #readWidths(keyword: Keyword): void {
    const side = "XYZ".indexOf(keyword.name[1]), count = this.size[side], given = keyword.numbers(count);
    if (given.length < count) throw keyword.error(`has ${given.length} values, and needs ${count}`);
    const values = this.#array(keyword.name.slice(0, 2), keyword.word),
      stride = [1, this.size[0], this.size[0] * this.size[1]][side];
    for (let c = 0; c < values.length; c++) values[c] = given[Math.floor(c / stride) % count];
  }

  #edit(keyword: Keyword): void {
    let box = this.#box;
    for (const record of keyword.records(8)) {
      const copy = keyword.name === "COPY", named = record.text(copy ? 2 : 1, "the array").toUpperCase();
      box = this.#boxOf(record, 3, box);
      if (/^FIP/.test(named)) continue; // Regions for reports.
      if (UNSUPPORTED.has(named)) throw record.error(`${named} needs ${UNSUPPORTED.get(named)}, which Setpoint lacks`);
      const source = record.choice(1, "the array", Object.keys(KINDS));
      if (keyword.name !== "EQUALS" && !this.has(source) && KINDS[source].fallback === undefined) {
        throw record.error(`${source} has not been given yet`);
      }
      const from = this.#array(source, this.#arrays.get(source)?.place ?? record.place);
      const to = this.#array(copy ? record.choice(2, "the array", Object.keys(KINDS)) : source, record.place);
      const value = copy ? 0 : record.number(2, "the value"), operation = OPERATIONS[keyword.name];
      for (const c of this.#cells(box)) to[c] = copy ? from[c] : operation(from[c], value);
    }
  }
}

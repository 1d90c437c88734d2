/** The little of WebAssembly's binary format that straight-line arithmetic needs. */
import { BORROWED } from "./graph.ts";

/** A whole number that is not negative, in LEB128. */
export function unsigned(value: number): number[] {
  return value < 128 ? [value] : [value & 127 | 128, ...unsigned(value >>> 7)];
}

/** The value types. */
export const F64 = 0x7c, V128 = 0x7b;

/** Instructions that do not depend on the value type. */
export const CALL = 0x10, GET = 0x20, SET = 0x21, ADDRESS_ZERO = [0x41, 0];

const simd = (code: number): number[] => [0xfd, ...unsigned(code)];

/** Instructions on one number. `keep` takes a value, zero and a test. */
export const SCALAR = {
  load: [0x2b, 3],
  store: [0x39, 3],
  abs: [0x99],
  neg: [0x9a],
  sqrt: [0x9f],
  add: [0xa0],
  sub: [0xa1],
  mul: [0xa2],
  div: [0xa3],
  min: [0xa4],
  max: [0xa5],
  greater: [0x64],
  keep: [0x1b],
};

/** The same on two numbers at once. */
export const PAIRED: typeof SCALAR = {
  load: [...simd(0), 3],
  store: [...simd(11), 3],
  abs: simd(236),
  neg: simd(237),
  sqrt: simd(239),
  add: simd(240),
  sub: simd(241),
  mul: simd(242),
  div: simd(243),
  min: simd(244),
  max: simd(245),
  greater: simd(74),
  keep: simd(82),
};

/** Instructions that move single numbers into and out of a pair. */
export const LANES = {
  loadBoth: [...simd(10), 3],
  load: [...simd(87), 3],
  store: [...simd(91), 3],
  both: simd(20),
  extract: simd(33),
  replace: simd(34),
};

/** The imported functions that take two numbers. */
const IMPORTS_OF_TWO = ["pow", "atan2"];

/** The imported functions, in the order of their indices. The module's own functions follow them. */
export const IMPORTS: readonly string[] = [...BORROWED, ...IMPORTS_OF_TWO];

/** Instructions as they are written. To join them as lists would take most of the time to compile. */
export class Code {
  #bytes = new Uint8Array(1024);
  #length = 0;

  #push(byte: number): void {
    if (this.#length === this.#bytes.length) this.#bytes = joined([this.#bytes, this.#bytes]);
    this.#bytes[this.#length++] = byte;
  }

  put(bytes: readonly number[]): this {
    for (let i = 0; i < bytes.length; i++) this.#push(bytes[i]);
    return this;
  }

  /** Adds a number as {@link unsigned} gives it. */
  whole(value: number): this {
    for (; value >= 128; value >>>= 7) this.#push(value & 127 | 128);
    this.#push(value);
    return this;
  }

  /** Puts a local variable on the stack. */
  get(local: number): this {
    return this.whole(GET).whole(local);
  }

  bytes(): Uint8Array {
    return this.#bytes.slice(0, this.#length);
  }
}

/** A function of two byte addresses, with `locals` further variables of one type, or a loop over such functions. */
export interface Body {
  type: number;
  locals: number;
  code: Uint8Array;
  isLoop?: boolean;
}

const LOOP = [0x03, 0x40], END = 0x0b, REPEAT_IF = [0x0d, 0], SELECT = 0x1b, TEE = 0x22;
const I32 = { type: 0x7f, constant: 0x41, greater: 0x4a, add: 0x6a, sub: 0x6b };

/**
 * A function of an address, a count and a step in bytes. It calls `length` of the module's functions, from the index
 * `from` on, for each of those addresses or for each two. An odd one out is paired with itself.
 */
export function loopOver(from: number, length: number, paired = false): Body {
  const [address, count, step, second] = [0, 1, 2, 3];
  const next = [GET, address, GET, step, I32.add];
  const other = paired ? [...next, GET, address, GET, count, I32.constant, 1, I32.greater, SELECT] : [GET, address];
  const calls = Array.from(
    { length },
    (_, i) => [GET, address, GET, second, CALL, ...unsigned(IMPORTS.length + from + i)],
  );
  const code = [
    ...[...LOOP, ...other, SET, second, ...calls.flat()],
    ...[GET, second, GET, step, I32.add, SET, address],
    ...[GET, count, I32.constant, paired ? 2 : 1, I32.sub, TEE, count, I32.constant, 0, I32.greater, ...REPEAT_IF, END],
  ];
  return { type: I32.type, locals: 1, code: new Uint8Array(code), isLoop: true };
}

type Bytes = ArrayLike<number>;

/** The parts, one after another. A large model's code would take eight times the room as a plain list. */
function joined(parts: readonly Bytes[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((total, { length }) => total + length, 0));
  parts.reduce((end, part) => (whole.set(part, end), end + part.length), 0);
  return whole;
}

const sized = (bytes: Bytes): Uint8Array => joined([unsigned(bytes.length), bytes]);
const list = (items: Bytes[]): Uint8Array => joined([unsigned(items.length), ...items]);
const text = (name: string): Uint8Array => sized(new TextEncoder().encode(name));

/**
 * Makes the functions callable, on a new memory of so many pages. Deno checks every access against the memory's size in
 * code, and a size that is fixed in the module makes most of those checks needless and the others cheap.
 */
export function instantiate(
  bodies: Body[],
  pages: number,
): { store: WebAssembly.Memory; functions: ((...numbers: number[]) => void)[] } {
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const types = [[0x60, 2, 0x7f, 0x7f, 0], [0x60, 1, F64, 1, F64], [0x60, 2, F64, F64, 1, F64], [
    0x60,
    3,
    0x7f,
    0x7f,
    0x7f,
    0,
  ]];
  const imports = IMPORTS.map((name) => [...text("Math"), ...text(name), 0, IMPORTS_OF_TWO.includes(name) ? 2 : 1]);
  const sections: [number, Bytes[]][] = [
    [1, types],
    [2, [...imports, [...text("host"), ...text("memory"), 2, 1, ...unsigned(pages), ...unsigned(pages)]]],
    [3, bodies.map(({ isLoop }) => [isLoop ? 3 : 0])],
    [7, bodies.map((_, i) => [...text(String(i)), 0, ...unsigned(IMPORTS.length + i)])],
    [10, bodies.map(({ type, locals, code }) => sized(joined([[1, ...unsigned(locals), type], code, [END]])))],
  ];
  const bytes = joined([
    [0, 97, 115, 109, 1, 0, 0, 0],
    ...sections.flatMap(([id, items]) => [[id], sized(list(items))]),
  ]);
  const host = { Math: Math as unknown as WebAssembly.ModuleImports, host: { memory } };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), host);
  return { store: memory, functions: bodies.map((_, i) => exports[i] as (...numbers: number[]) => void) };
}

/** Memory that typed arrays share with WebAssembly kernels. A kernel takes an array by its `byteOffset`. */

const PAGE = 65_536, MAX_PAGES = 65_535;

const modules = new Map<string, WebAssembly.Module>();

/** The functions of a compiled file, working on the given memory. */
export function loadKernels<Exports>(file: URL, memory: WebAssembly.Memory): Exports {
  if (!modules.has(file.href)) modules.set(file.href, new WebAssembly.Module(Deno.readFileSync(file)));
  return new WebAssembly.Instance(modules.get(file.href)!, { env: { memory } }).exports as Exports;
}

/** Hands out arrays, one after the other. Memory that is never written takes no room. */
export class Arena {
  readonly #memory = new WebAssembly.Memory({ initial: 1 });
  #used = 0;

  constructor(bytes = 0) {
    this.reset(bytes);
  }

  /** Starts anew, with room for so many bytes. The arrays from before must not be used again. */
  reset(bytes: number): void {
    const pages = Math.ceil(bytes / PAGE) + 1; // The extra page covers what alignment wastes.
    if (pages > MAX_PAGES) {
      throw new RangeError(`The problem needs ${(bytes / 2 ** 30).toFixed(1)} GB; the limit is 4 GB`);
    }
    if (pages * PAGE > this.#memory.buffer.byteLength) this.#memory.grow(pages - this.#memory.buffer.byteLength / PAGE);
    this.#used = 0;
  }

  /** An array of a length, which holds zeros unless the arena was reset, or a copy of some values. */
  floats(from: number | ArrayLike<number>): Float64Array {
    const length = typeof from === "number" ? from : from.length;
    const array = new Float64Array(this.#memory.buffer, this.#take(8 * length), length);
    if (typeof from !== "number") array.set(from);
    return array;
  }

  /** An array in single precision. */
  singles(length: number): Float32Array {
    return new Float32Array(this.#memory.buffer, this.#take(4 * length), length);
  }

  /** A copy of some whole numbers. */
  integers(values: ArrayLike<number>): Int32Array {
    const array = new Int32Array(this.#memory.buffer, this.#take(4 * values.length), values.length);
    array.set(values);
    return array;
  }

  /** The functions of a compiled file, working on this memory. */
  kernels<Exports>(file: URL): Exports {
    return loadKernels(file, this.#memory);
  }

  /** Arrays begin on cache lines. */
  #take(bytes: number): number {
    const start = this.#used;
    this.#used += 64 * Math.ceil(bytes / 64);
    return start;
  }
}

/** Algebraic multigrid for a diffusion matrix. One cycle costs a few products with it, whatever its size. */
import { sum } from "../vectors.ts";
import { Arena } from "../wasm/arena.ts";
import { smoothedAggregates } from "./coarsening.ts";
import { envelopeStarts, product, type RowMatrix, transposed } from "./row_matrix.ts";

type Kernel = (...values: number[]) => void;

/** The functions of rows.as.ts. */
type Kernels = Record<"sweepForward" | "sweepBackward" | "multiply" | "factorSkyline" | "solveSkyline", Kernel>;

interface Level {
  matrix: RowMatrix;
  interpolation: RowMatrix;
  restriction: RowMatrix;
}

/** The levels from fine to coarse, until the factors of the matrix have no more entries than are `affordable`. */
function coarsen(finest: RowMatrix, affordable: number): { levels: Level[]; coarsest: RowMatrix } {
  const levels: Level[] = [];
  let matrix = finest;
  while (4 * envelopeStarts(matrix).at(-1)! > affordable) {
    const interpolation = smoothedAggregates(matrix), restriction = transposed(interpolation);
    levels.push({ matrix, interpolation, restriction });
    // The Galerkin product Pᵀ A P. Transposing it twice sorts its rows.
    matrix = transposed(transposed(product(restriction, product(matrix, interpolation))));
  }
  return { levels, coarsest: matrix };
}

/** Where each row has its diagonal entry, and the inverse of that. */
function diagonalOf({ rows, starts, columns, values }: RowMatrix): [Int32Array, Float64Array] {
  const places = new Int32Array(rows), inverses = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let k = starts[i];
    while (columns[k] < i) k++;
    places[i] = k;
    inverses[i] = values[k] === 0 ? 0 : 1 / values[k];
  }
  return [places, inverses];
}

/** V-cycles with one Gauss-Seidel sweep on the way down, and one on the way up. */
export class Multigrid {
  readonly #arena = new Arena();
  readonly #kernels = this.#arena.kernels<Kernels>(new URL("./rows.wasm", import.meta.url));
  /** The cycle, as calls to the kernels with their arguments. */
  #calls: [Kernel, number[]][] = [];
  #right: Float64Array = new Float64Array();
  #solution: Float64Array = new Float64Array();
  /** Present if the matrix needed no levels. */
  #direct?: { matrix: RowMatrix; factor(): void };

  /** A level is solved exactly once each of its factors has at most `affordable` entries. */
  constructor(readonly affordable: number) {}

  /** Whether the matrix is solved exactly. Building again for new values in it is then cheap. */
  get isDirect(): boolean {
    return this.#direct !== undefined;
  }

  /** Builds the levels for a matrix whose rows have ascending columns. */
  build(finest: RowMatrix): void {
    if (finest === this.#direct?.matrix) return this.#direct.factor();
    const { levels, coarsest } = coarsen(finest, this.affordable), arena = this.#arena;
    const { sweepForward, sweepBackward, multiply, factorSkyline, solveSkyline } = this.#kernels;
    const envelope = envelopeStarts(coarsest), entries = 4 * envelope.at(-1)!;
    const matrices = [coarsest, ...levels.flatMap((level) => [level.matrix, level.interpolation, level.restriction])];
    arena.reset(sum(matrices.map(({ rows, starts }) => 12 * starts[rows] + 56 * rows)) + 16 * entries);
    const floats = (from: number | Float64Array): number => arena.floats(from).byteOffset;
    const integers = (from: Int32Array): number => arena.integers(from).byteOffset;
    const pattern = ({ rows, starts, columns }: RowMatrix): number[] => [
      rows,
      integers(starts),
      integers(columns.subarray(0, starts[rows])),
    ];
    const place = (a: RowMatrix): number[] => [...pattern(a), floats(a.values.subarray(0, a.starts[a.rows]))];

    [this.#right, this.#solution] = [arena.floats(finest.rows), arena.floats(finest.rows)];
    let b = this.#right.byteOffset, x = this.#solution.byteOffset;
    const down: [Kernel, number[]][] = [], up: typeof down = [];
    for (const { matrix, interpolation, restriction } of levels) {
      const coarseB = floats(restriction.rows), coarseX = floats(restriction.rows), residual = floats(matrix.rows);
      const [places, inverses] = diagonalOf(matrix);
      const system = [...place(matrix), integers(places), floats(inverses), b, x];
      down.push([sweepForward, [...system, residual]], [multiply, [...place(restriction), residual, coarseB, 0]]);
      up.unshift([multiply, [...place(interpolation), coarseX, x, 1]], [sweepBackward, system]);
      [b, x] = [coarseB, coarseX];
    }
    const values = arena.floats(coarsest.values.length), system = [...pattern(coarsest), values.byteOffset];
    const factors = [integers(envelope), floats(2 * entries), floats(2 * coarsest.rows + 2)];
    function factor(): void {
      values.set(coarsest.values);
      factorSkyline(...system, ...factors);
    }
    factor();
    this.#direct = levels.length === 0 ? { matrix: finest, factor } : undefined;
    this.#calls = [...down, [solveSkyline, [coarsest.rows, ...factors, b, x]], ...up];
  }

  /** Replaces b by one cycle's solution of A x = b. */
  apply(b: Float64Array): void {
    this.#right.set(b);
    for (const [kernel, values] of this.#calls) kernel(...values);
    b.set(this.#solution);
  }
}

/** The interpolation from which a multigrid's next level is built. It has a row for a fine node. */
import { product, type RowMatrix } from "./row_matrix.ts";

/** A coupling is strong if it is at least this share of the strongest in its row. */
const STRONG = 0.25;

/** The interpolation that gives each node its group's value. A node in group −1 gets none. */
function piecewiseConstant(groups: Int32Array, width: number): RowMatrix {
  const starts = new Int32Array(groups.length + 1), columns = groups.filter((group) => group >= 0);
  for (let i = 0; i < groups.length; i++) starts[i + 1] = starts[i] + (groups[i] >= 0 ? 1 : 0);
  return { rows: groups.length, width, starts, columns, values: new Float64Array(columns.length).fill(1) };
}

/** One damped Jacobi sweep, I − ⅔ D⁻¹A, with the weak couplings moved to the diagonal. Each row begins with it. */
function strongSweep(a: RowMatrix): RowMatrix {
  const starts = new Int32Array(a.rows + 1);
  const columns = new Int32Array(a.starts[a.rows]), values = new Float64Array(columns.length);
  let count = 0;
  for (let i = 0; i < a.rows; i++) {
    let strongest = 0, diagonal = 0, strongSum = 0;
    for (let k = a.starts[i]; k < a.starts[i + 1]; k++) {
      if (a.columns[k] !== i) strongest = Math.max(strongest, -a.values[k]);
    }
    columns[count] = i;
    values[count++] = 1 / 3;
    for (let k = a.starts[i]; k < a.starts[i + 1]; k++) {
      if (a.columns[k] !== i && -a.values[k] > STRONG * strongest) {
        columns[count] = a.columns[k];
        strongSum += values[count++] = -a.values[k];
      } else diagonal += a.values[k];
    }
    for (let k = starts[i] + 1; k < count; k++) values[k] *= 2 / 3 / Math.max(diagonal, strongSum);
    starts[i + 1] = count;
  }
  return { rows: a.rows, width: a.rows, starts, columns, values };
}

/** Smoothed aggregation, after Vaněk, Mandel and Brezina: groups of strongly coupled nodes, blurred by one sweep. */
export function smoothedAggregates(a: RowMatrix): RowMatrix {
  const sweep = strongSweep(a), { starts, columns, values } = sweep, seeded = new Int32Array(a.rows).fill(-1);
  let count = 0;
  for (let i = 0; i < a.rows; i++) {
    let free = starts[i + 1] - starts[i] > 1; // A node with no coupling is solved by the smoother alone.
    for (let k = starts[i]; free && k < starts[i + 1]; k++) free = seeded[columns[k]] < 0;
    if (!free) continue;
    for (let k = starts[i]; k < starts[i + 1]; k++) seeded[columns[k]] = count;
    count++;
  }
  const groups = seeded.slice();
  for (let i = 0; i < a.rows; i++) {
    for (let k = starts[i] + 1, best = 0; seeded[i] < 0 && k < starts[i + 1]; k++) {
      if (seeded[columns[k]] < 0 || values[k] <= best) continue;
      best = values[k];
      groups[i] = seeded[columns[k]];
    }
  }
  return product(sweep, piecewiseConstant(groups, count));
}

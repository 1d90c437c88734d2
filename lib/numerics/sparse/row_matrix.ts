/** Sparse matrices stored by rows. */
import type { BlockMatrix } from "./block_matrix.ts";

/** Row i has the entries starts[i] up to starts[i + 1]. */
export interface RowMatrix {
  readonly rows: number;
  readonly width: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** The first entry of every block, with each row's columns ascending. */
export function leadingEntries({ nodes, starts: edges, ends, diagonal, upper, lower }: BlockMatrix): RowMatrix {
  const starts = new Int32Array(nodes + 1);
  for (let e = 0; e < ends.length; e++) starts[ends[e] + 1]++;
  for (let i = 0; i < nodes; i++) starts[i + 1] += starts[i] + 1 + edges[i + 1] - edges[i];
  const columns = new Int32Array(starts[nodes]), values = new Float64Array(starts[nodes]), next = starts.slice();
  for (let i = 0; i < nodes; i++) {
    columns[next[i]] = i;
    values[next[i]++] = diagonal[4 * i];
    for (let e = edges[i]; e < edges[i + 1]; e++) {
      const j = ends[e];
      columns[next[i]] = j;
      values[next[i]++] = upper[4 * e];
      columns[next[j]] = i;
      values[next[j]++] = lower[4 * e];
    }
  }
  return { rows: nodes, width: nodes, starts, columns, values };
}

/** The transpose, with each row's columns ascending. */
export function transposed(a: RowMatrix): RowMatrix {
  const count = a.starts[a.rows], starts = new Int32Array(a.width + 1);
  for (let k = 0; k < count; k++) starts[a.columns[k] + 1]++;
  for (let j = 0; j < a.width; j++) starts[j + 1] += starts[j];
  const columns = new Int32Array(count), values = new Float64Array(count), next = starts.slice();
  for (let i = 0; i < a.rows; i++) {
    for (let k = a.starts[i]; k < a.starts[i + 1]; k++) {
      const at = next[a.columns[k]]++;
      columns[at] = i;
      values[at] = a.values[k];
    }
  }
  return { rows: a.width, width: a.rows, starts, columns, values };
}

/** The product a b. A row's columns are in no order. */
export function product(a: RowMatrix, b: RowMatrix): RowMatrix {
  const starts = new Int32Array(a.rows + 1), place = new Int32Array(b.width).fill(-1);
  const { starts: bStarts, columns: bColumns, values: bValues } = b;
  let columns = new Int32Array(a.starts[a.rows] + b.width), values = new Float64Array(columns.length), count = 0;
  for (let i = 0; i < a.rows; i++) {
    if (count + b.width > columns.length) {
      const wider = new Int32Array(2 * columns.length), longer = new Float64Array(2 * columns.length);
      wider.set(columns);
      longer.set(values);
      columns = wider;
      values = longer;
    }
    const first = count;
    for (let k = a.starts[i]; k < a.starts[i + 1]; k++) {
      const middle = a.columns[k], factor = a.values[k];
      for (let m = bStarts[middle], last = bStarts[middle + 1]; m < last; m++) {
        const j = bColumns[m];
        if (place[j] < first) {
          place[j] = count;
          columns[count++] = j;
        }
        values[place[j]] += factor * bValues[m];
      }
    }
    starts[i + 1] = count;
  }
  return { rows: a.rows, width: b.width, starts, columns, values };
}

/** Sparse matrices stored by rows. */

/** Row i has the entries starts[i] up to starts[i + 1]. */
export interface RowMatrix {
  readonly rows: number;
  readonly width: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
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

/**
 * The envelope of 2×2 blocks, within which factors without pivoting stay. Their row I and column I begin
 * starts[I + 1] − starts[I] before the diagonal, so the last start is the count of a factor's blocks.
 */
export function envelopeStarts({ rows, starts, columns }: RowMatrix): Int32Array {
  const envelope = new Int32Array(Math.ceil(rows / 2) + 1);
  for (let i = 0; i < rows; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) {
      const row = i >> 1, column = columns[k] >> 1, later = Math.max(row, column) + 1;
      envelope[later] = Math.max(envelope[later], Math.abs(row - column));
    }
  }
  for (let i = 1; i < envelope.length; i++) envelope[i] = Math.min(2 ** 30, envelope[i] + envelope[i - 1]); // No overflow.
  return envelope;
}

import type { Columns } from '@lustrum/formats';
import { type LinearEstimate, standardErrors } from '../estimate/linear';
import type { Schema } from '../plan/schema';
import type { CellCounts } from '../tree/leaf-counts';

/** Far finer than any standard error, and it halves the size of the file. */
const rounded = (value: number): number => Math.round(value * 1e8) / 1e8;

export function linearCounts(
  { columns }: Schema,
  { mean, covariance }: LinearEstimate,
): CellCounts {
  const { rows } = covariance.shape;
  const [cells, counts] = [new Int32Array(mean.length), new Float64Array(mean.length)];
  let filled = 0;
  for (let at = 0; at < mean.length; at++) {
    cells[filled] = rows[Math.floor(at / columns)] * columns + (at % columns);
    counts[filled] = rounded(mean[at]);
    if (counts[filled] !== 0) filled++;
  }
  return { cells: cells.subarray(0, filled), counts: counts.subarray(0, filled) };
}

/**
 * A row for each live row of each place, and one with `*` for its total. The symmetric attribute has no
 * column, because all its values have the same standard error.
 */
export class StandardErrorTable {
  readonly #geocodes: string[] = [];
  readonly #rows: number[] = [];
  readonly #errors: number[] = [];

  constructor(private readonly schema: Schema) {}

  add(geocode: string, { covariance }: LinearEstimate): void {
    const { total, cells } = standardErrors(covariance, this.schema.columns);
    [total, ...cells].forEach((error, i) => {
      this.#geocodes.push(geocode);
      this.#rows.push(covariance.shape.rows[i - 1] ?? -1);
      // The root of a rounding error in the variance is not small enough to keep.
      this.#errors.push(Math.round(error * 1e6) / 1e6);
    });
  }

  columns(): Columns {
    const { schema } = this;
    const table: Columns = { geocode: this.#geocodes };
    schema.attributes.forEach(({ name, codes }, a) => {
      const code = (row: number): string =>
        row < 0 ? '*' : codes[schema.valueOf(row * schema.columns, a)];
      if (a !== schema.symmetric) table[name] = this.#rows.map(code);
    });
    const cellOrTotal = this.#rows.map((row) => (row < 0 ? 'total' : 'detailed'));
    return { ...table, query: cellOrTotal, std_error: new Float64Array(this.#errors) };
  }
}

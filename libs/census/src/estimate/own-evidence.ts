import type { Schema } from '../plan/schema';
import type { Limits } from '../tree/limits';
import { type Evidence, Precision } from './evidence';
import { zeroMatrix } from './succinct';

/** A place's noisy answers. */
export interface Measurement {
  /** One for each of the schema's queries; 0 where it was not asked. */
  variances: Float64Array;
  answers: Float64Array;
}

/** Turns one place's measurements into evidence (Algorithm 1 of Ghazi et al. 2026). */
export class EvidenceReader {
  /** By pattern of live types. Millions of places have only a few dozen patterns. */
  readonly #known = new Map<string, { variances: Float64Array; precision: Precision }[]>();

  constructor(private readonly schema: Schema) {}

  read(geocode: string, limits: Limits, { variances, answers }: Measurement): Evidence {
    const { columns, queries } = this.schema;
    const precision = this.#precision(limits, variances);
    const { rows } = precision.matrix;
    const score = new Float64Array(rows.length * columns);
    for (let i = 0; i < rows.length; i++) {
      let pooledScore = 0;
      for (let q = 0; q < queries.length; q++) {
        if (variances[q] === 0) continue;
        const { rowAnswer, columnStride, pooled } = queries[q];
        const [first, weight] = [rowAnswer[rows[i]], 1 / variances[q]];
        if (pooled) pooledScore += weight * answers[first];
        else
          for (let c = 0; c < columns; c++)
            score[i * columns + c] += weight * answers[first + c * columnStride];
      }
      for (let c = 0; c < columns; c++) score[i * columns + c] += pooledScore;
    }
    return { geocode, limits, precision, score };
  }

  #precision({ high }: Limits, variances: Float64Array): Precision {
    let pattern = '';
    for (const most of high) pattern += most > 0 ? '1' : '0';
    const candidates = this.#known.get(pattern) ?? [];
    const match = candidates.find((known) => known.variances.every((v, q) => v === variances[q]));
    if (match) return match.precision;
    const precision = ownPrecision(this.schema, liveRows(this.schema, high), variances);
    // Capped, because a file may give every place variances of its own.
    this.#known.set(pattern, [
      { variances: variances.slice(), precision },
      ...candidates.slice(0, 31),
    ]);
    return precision;
  }
}

/** The rows that are not structural zeros and whose type the place has units for. */
export function liveRows({ rowType, rowAllowed }: Schema, high: readonly number[]): Int32Array {
  return Int32Array.from(rowType.keys()).filter(
    (row) => rowAllowed[row] === 1 && high[rowType[row]] > 0,
  );
}

export function ownPrecision(
  { queries, columns }: Schema,
  rows: Int32Array,
  variances: ArrayLike<number>,
): Precision {
  const [matrix, size] = [zeroMatrix(rows), rows.length];
  queries.forEach(({ rowAnswer, pooled }, q) => {
    if (variances[q] === 0) return;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) {
        if (rowAnswer[rows[i]] !== rowAnswer[rows[j]]) continue;
        matrix.level[i * size + j] += (pooled ? columns : 1) / variances[q];
        if (!pooled) matrix.spread[i * size + j] += 1 / variances[q];
      }
    }
  });
  return new Precision(matrix);
}

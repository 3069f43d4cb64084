// A weight says how much a record counts in a fit. A frequency says how many records a row is, so it
// also sets the sample's size.
import { cellError, type Part } from '@lustrum/dataset';
import { take } from '@lustrum/numerics';
import { numbersOf } from './columns';

/**
 * Survey weights, or ones. None may be missing in the rows that `matter`. A step that can take negative
 * ones says whether they are allowed.
 */
export function surveyWeights(
  part: Part,
  name: string | undefined,
  matter?: Uint8Array,
  allowsNegative?: boolean,
): Float64Array {
  if (name === undefined) return new Float64Array(part.rows).fill(1);
  const weights = numbersOf(part, name);
  const row = weights.findIndex(
    (w, i) => (w < 0 && !allowsNegative) || (Number.isNaN(w) && matter?.[i] !== 0),
  );
  if (row < 0) return weights;
  const remedy = 'Correct it, or give the row the weight 0 to leave it out.';
  const meant =
    allowsNegative === false ? ' If calibration made it so, set negativeWeights: true.' : '';
  if (weights[row] < 0)
    throw cellError(part, row, name, 'a weight is negative', remedy + meant, weights[row]);
  throw cellError(part, row, name, 'a weight is missing', remedy);
}

/** The frequencies of `rows`, or ones. */
export function frequenciesOf(
  part: Part,
  frequency: string | undefined,
  rows: Int32Array,
): Float64Array {
  if (frequency === undefined) return new Float64Array(rows.length).fill(1);
  const weights = take(part.numbers(frequency), rows);
  const bad = weights.findIndex((weight) => !(weight >= 0 && weight < Infinity));
  if (bad < 0) return weights;
  throw cellError(
    part,
    rows[bad],
    frequency,
    'a frequency is missing or negative',
    'Give the number of records that the row stands for.',
  );
}

import { columnOf, orthonormalised, triangleOf } from '@lustrum/bayes';
import { mean, range, take } from '@lustrum/numerics';
import { patternsOf } from '../survey/mixture';

/** A pivot below this share of its column's length marks a column that the others span. */
const COLLINEAR = 1e-11;

/**
 * The design matrix as the models see it. Its columns are orthonormal, so that no prior depends on
 * where a predictor's zero lies, even in a power or a product.
 */
export function standardPredictors(raw: Float64Array, width: number): Float64Array {
  return orthonormalised(raw.some(Number.isNaN) ? withoutGaps(raw, width) : raw, width);
}

/** A record that lacks a predictor must be synthesised too. Its terms are predicted from its others. */
function withoutGaps(raw: Float64Array, width: number): Float64Array {
  const records = { numbers: raw, categories: new Int32Array(0) };
  const patterns = patternsOf(records, width, range(raw.length / width));
  const complete = patterns.find(({ isMissing }) => !isMissing.includes(true))?.rows ?? [];
  if (complete.length < 2 * width) return atMeans(raw, width);
  const x = raw.slice();
  const { upper } = triangleOf(take(raw, complete, width), width);
  for (const { isMissing, rows } of patterns.filter(({ rows }) => rows !== complete)) {
    const order = range(width).sort((a, b) => Number(isMissing[a]) - Number(isMissing[b]));
    const seen = isMissing.filter((own) => !own).length;
    const reordered = Float64Array.from(
      upper,
      (_, at) => upper[at - (at % width) + order[at % width]],
    );
    const factor = triangleOf(reordered, width).upper;
    const lengths = range(width).map((j) => Math.hypot(...columnOf(reordered, width, j)));
    const z = new Float64Array(seen);
    for (const row of rows) {
      order.forEach((column, j) => {
        let predicted = 0;
        for (let i = 0; i < Math.min(j, seen); i++) predicted += factor[i * width + j] * z[i];
        const [at, pivot] = [row * width + column, factor[j * width + j]];
        if (j >= seen) x[at] = predicted;
        else z[j] = Math.abs(pivot) > COLLINEAR * lengths[j] ? (x[at] - predicted) / pivot : 0;
      });
    }
  }
  return x;
}

function atMeans(raw: Float64Array, width: number): Float64Array {
  const means = range(width).map(
    (j) => mean(columnOf(raw, width, j).filter((value) => !Number.isNaN(value))) || 0,
  );
  return raw.map((value, at) => (Number.isNaN(value) ? means[at % width] : value));
}

// The completed records that a copy's model is fitted to, and which of their groups are large enough to model.
import { range, take } from '@lustrum/numerics';
import type { Completion } from './fill-gaps';
import type { MixtureShape, Records } from './mixture';

export interface WeightedSample extends Completion {
  /** They add up to their Kish size, so 1 is about one record's worth. */
  weights: Float64Array;
  /** The weight of the whole record. It is more than the row's where a record is filled in several times. */
  wholeWeights: Float64Array;
}

/** A component or a level gets parameters of its own from this effective number of records. */
export const FEWEST_RECORDS = 5;

/** The Kish size of the rows of each group. Rows of group -1 are left out. */
export function effectiveSizes(
  { weights, wholeWeights }: WeightedSample,
  groupOf: (row: number) => number,
  groups: number,
): Float64Array {
  const [totals, squares] = [new Float64Array(groups), new Float64Array(groups)];
  for (let row = 0; row < weights.length; row++) {
    const group = groupOf(row);
    if (group < 0) continue;
    totals[group] += weights[row];
    squares[group] += weights[row] * wholeWeights[row];
  }
  return totals.map((total, g) => total ** 2 / squares[g] || 0);
}

/**
 * For each column, the level whose effects and links each level shares. Rare levels share one set, and
 * if they are rare even together, that of the commonest level. Their own would give their records away.
 */
export function levelGroups(sample: WeightedSample, levels: readonly number[]): Int32Array[] {
  return levels.map((count, c) => {
    const levelOf = (row: number): number => sample.observed.categories[row * levels.length + c];
    const sizes = effectiveSizes(sample, levelOf, count);
    const isRare = (level: number): boolean => sizes[level] < FEWEST_RECORDS;
    const [together] = effectiveSizes(sample, (row) => (isRare(levelOf(row)) ? 0 : -1), 1);
    const shared =
      together < FEWEST_RECORDS
        ? sizes.indexOf(Math.max(...sizes))
        : range(count).findIndex(isRare);
    return Int32Array.from(range(count), (level) => (isRare(level) ? shared : level));
  });
}

/** The sample with each record that has a gap `times` over, at that share of its weight (Kim, 2011). */
export function withRepeats(
  sample: WeightedSample,
  { width, levels }: MixtureShape,
  times: number,
): WeightedSample {
  const { observed, filled, labels, weights } = sample;
  const repeats = labels.map((_, row) =>
    observed.numbers.subarray(row * width, (row + 1) * width).some(Number.isNaN) ||
    observed.categories.subarray(row * levels.length, (row + 1) * levels.length).includes(-1)
      ? times
      : 1,
  );
  const rows: number[] = [];
  repeats.forEach((count, row) => {
    for (let i = 0; i < count; i++) rows.push(row);
  });
  const repeated = ({ numbers, categories }: Records): Records => ({
    numbers: take(numbers, rows, width),
    categories: take(categories, rows, levels.length),
  });
  return {
    observed: repeated(observed),
    filled: repeated(filled),
    labels: take(labels, rows),
    weights: Float64Array.from(rows, (row) => weights[row] / repeats[row]),
    wholeWeights: take(weights, rows),
  };
}

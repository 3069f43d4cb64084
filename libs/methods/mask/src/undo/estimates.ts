// Attacks on amounts. Each makes an estimate of every row's value, which is scored on a scale of errors.
import { allRows } from '@lustrum/dataset';
import { sortedQuantile, take } from '@lustrum/numerics';
import type { Attack, Clue, Score } from './attempt';
import { dealtWrongly, type Evidence, type Grouping } from './evidence';
import { findFormulas, leastSquares } from './formula';
import type { Observed } from './specimen';

/** An estimate recovers a value if it is within this share of the mask's median move. */
const NEAR = 0.05;
const WINDOWS = [1, 6];

/** A masked column of numbers, on the scale on which its errors are judged. NaN is outside it. */
export interface Amounts {
  truth: Float64Array;
  shown: Float64Array;
  /** The rows that the intruder must judge, and those of them that were changed. */
  judged: Int32Array;
  changed: Int32Array;
  tolerance: number;
  scale(value: number): number;
}

export function amountsOf(
  real: Float64Array,
  written: Float64Array,
  scale: Amounts['scale'],
  among = allRows(real.length),
): Amounts {
  const [truth, shown] = [real.map(scale), written.map(scale)];
  const judged = among.filter((row) => Number.isFinite(truth[row] + shown[row]));
  const changed = judged.filter((row) => truth[row] !== shown[row]);
  const moves = Float64Array.from(changed, (row) => Math.abs(truth[row] - shown[row])).sort();
  const tolerance = moves.length > 0 ? NEAR * sortedQuantile(moves, 0.5) : 0;
  return { truth, shown, judged, changed, tolerance, scale };
}

/** The squared error of the best blend of the written value and the estimates. */
function blendError({ truth, shown }: Amounts, rows: Int32Array, ...more: Float64Array[]): number {
  return rows.length > 0 ? leastSquares(truth, [shown, ...more], rows).error : 0;
}

function scoreOf(amounts: Amounts, estimates: Float64Array): Score {
  const { truth, judged, changed, tolerance } = amounts;
  const has = (row: number): boolean => Number.isFinite(estimates[row]);
  const lacking = judged.filter((row) => !has(row));
  return {
    values: changed.length,
    hits: changed.filter((row) => Math.abs(estimates[row] - truth[row]) <= tolerance).length,
    error: blendError(amounts, judged.filter(has), estimates) + blendError(amounts, lacking),
  };
}

function groupMeans({ shown, judged }: Amounts, { groupOf, groups }: Grouping): Float64Array {
  const [totals, counts] = [new Float64Array(groups), new Float64Array(groups)];
  for (const row of judged) {
    if (groupOf[row] < 0) continue;
    totals[groupOf[row]] += shown[row];
    counts[groupOf[row]]++;
  }
  return shown.map((own, row) =>
    groupOf[row] < 0 ? own : totals[groupOf[row]] / counts[groupOf[row]],
  );
}

/** The mean of those neighbours that are within `band`, and so could have the row's own true value. */
function neighbourMeans(
  { shown }: Amounts,
  rows: Int32Array,
  reach: number,
  band: number,
): Float64Array {
  const means = shown.slice();
  for (let at = 0; at < rows.length; at++) {
    const own = shown[rows[at]];
    let [total, count] = [0, 0];
    for (let near = Math.max(0, at - reach); near <= at + reach && near < rows.length; near++) {
      const other = shown[rows[near]];
      if (!(Math.abs(other - own) <= band)) continue;
      total += other;
      count++;
    }
    means[rows[at]] = total / count;
  }
  return means;
}

/** Independent noise on rows of one true value averages away. */
export function averagingAttacks(amounts: Amounts, evidence: Evidence): Attack[] {
  const { groupings, orderings, dealt } = evidence;
  // Two noisy copies of one value seldom lie more than four median moves apart.
  const band = (4 * amounts.tolerance) / NEAR;
  const along = (rows: Int32Array): Score =>
    WINDOWS.map((reach) => scoreOf(amounts, neighbourMeans(amounts, rows, reach, band))).reduce(
      (a, b) => ((b.error ?? 0) < (a.error ?? 0) ? b : a),
    );
  return [
    ...groupings.map((grouping) => ({
      ...grouping,
      score: () => scoreOf(amounts, groupMeans(amounts, grouping)),
      control: () => scoreOf(amounts, groupMeans(amounts, dealtWrongly(grouping, dealt))),
    })),
    ...orderings.map((ordering) => ({
      ...ordering,
      score: () => along(ordering.rows),
      control: () => along(dealt),
    })),
  ];
}

/** A sum or a product of other columns. It is fitted to the true values, as an intruder would know the formula. */
export function formulaAttacks(
  amounts: Amounts,
  real: Float64Array,
  others: readonly Observed[],
  dealt: Int32Array,
): Attack[] {
  const isJudged = new Set(amounts.judged);
  const strangers = dealt.filter((row) => isJudged.has(row));
  return findFormulas(real, others, dealt).map(({ through, estimates }) => {
    const scaled = estimates.map((value) => amounts.scale(value));
    const clue: Clue = { cause: 'formula', through };
    return {
      ...clue,
      // A blind guess is all but never this near, so few hits are proof.
      errors: 2,
      score: () => scoreOf(amounts, scaled),
      control() {
        const wrong = scaled.slice();
        take(scaled, strangers).forEach((value, i) => (wrong[amounts.judged[i]] = value));
        return scoreOf(amounts, wrong);
      },
    };
  });
}

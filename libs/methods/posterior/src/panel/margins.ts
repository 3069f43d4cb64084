// Each response's distribution in one row, as a map between counts and normal scores. A count y stands for
// the stretch from y to y + 1, so that the map is continuous.
import { clamp, range, type Random } from '@lustrum/numerics';
import { NormalScores } from './normal-scores';

/** A whole table. `counts` and `means` have an array for each response, and NaN for a missing count. */
export interface PanelTable {
  period: Int32Array;
  industry: Int32Array;
  counts: Float64Array[];
  means: Float64Array[];
  /** Each response's negative binomial size. */
  sizes: number[];
  /** What each row counts for in learning the residuals' distribution. */
  weights: Float64Array;
}

/** `total` is that of the row, and matters only to a part. */
export interface Margin {
  scoreOf(row: number, value: number, total: number): number;
  countAt(row: number, score: number, total: number): number;
}

/** A residual whose variance is near 1 whatever the count's size. */
interface Stabiliser {
  size(row: number, total: number): number;
  residual(row: number, value: number, total: number): number;
  count(row: number, residual: number, total: number): number;
}

function marginOf(
  stabiliser: Stabiliser,
  { weights }: PanelTable,
  [counts, totals]: Float64Array[],
  random: Random,
): Margin {
  const scores = new NormalScores(
    range(counts.length)
      .filter((row) => weights[row] > 0 && counts[row] >= 0 && totals[row] > 0)
      .map((row) => ({
        value: stabiliser.residual(row, counts[row] + random.uniform(), totals[row]),
        size: stabiliser.size(row, totals[row]),
        weight: weights[row],
      })),
  );
  return {
    scoreOf: (row, value, total) =>
      scores.scoreOf(stabiliser.residual(row, value, total), stabiliser.size(row, total)),
    countAt: (row, score, total) =>
      stabiliser.count(row, scores.valueAt(score, stabiliser.size(row, total)), total),
  };
}

/** A count about the fitted negative binomial mean (Anscombe, 1948). */
export function countMargin(table: PanelTable, q: number, random: Random): Margin {
  const [means, size] = [table.means[q], table.sizes[q]];
  const scale = 2 * Math.sqrt(size);
  const even = (value: number): number => scale * Math.asinh(Math.sqrt(value / size));
  const stabiliser: Stabiliser = {
    size: (row) => means[row],
    residual: (row, value) => even(value) - even(means[row] + 0.5),
    count(row, residual) {
      const value = size * Math.sinh(Math.max(even(means[row] + 0.5) + residual, 0) / scale) ** 2;
      return Math.min(Math.floor(value), Number.MAX_SAFE_INTEGER);
    },
  };
  return marginOf(stabiliser, table, [table.counts[q], means.map(() => 1)], random);
}

/** An industry's or a period's share is pulled towards the overall one by this many rows. */
const PRIOR_ROWS = 20;

/** A part as a share of its row's total, about that of its industry and period. It cannot pass the total. */
export function partMargin(table: PanelTable, q: number, of: number, random: Random): Margin {
  const [parts, totals, { weights }] = [table.counts[q], table.counts[of], table];
  const rows = range(parts.length).filter((row) => parts[row] >= 0 && totals[row] > 0);
  // Where no row has both, only the fit says anything.
  const shares = parts.map((_, row) =>
    clamp(table.means[q][row] / table.means[of][row] || 0, 0, 1),
  );
  const addEffects = (groupOf: Int32Array, prior: number): void => {
    const [gaps, all]: number[][] = [[], []];
    for (const row of rows) {
      const g = groupOf[row];
      gaps[g] = (gaps[g] ?? 0) + weights[row] * (parts[row] / totals[row] - shares[row]);
      all[g] = (all[g] ?? prior) + weights[row];
    }
    groupOf.forEach((g, row) => (shares[row] = clamp(shares[row] + (gaps[g] / all[g] || 0), 0, 1)));
  };
  if (rows.some((row) => weights[row] > 0)) {
    shares.fill(0);
    addEffects(new Int32Array(parts.length), 0);
    for (const groupOf of [table.industry, table.period]) addEffects(groupOf, PRIOR_ROWS);
  }
  const angle = (value: number, total: number): number => Math.asin(Math.sqrt(value / (total + 1)));
  const centre = (row: number, total: number): number => angle(shares[row] * total + 0.5, total);
  const binomial = (total: number): number => 0.25 / (total + 1);
  const excess = rows.reduce((all, row) => {
    const total = totals[row];
    return all + (angle(parts[row] + 0.5, total) - centre(row, total)) ** 2 - binomial(total);
  }, 0);
  const sd = (total: number): number =>
    Math.sqrt(binomial(total) + Math.max(excess / rows.length || 0, 0));
  const stabiliser: Stabiliser = {
    size: (_, total) => total,
    residual: (row, value, total) => (angle(value, total) - centre(row, total)) / sd(total),
    count(row, residual, total) {
      const own = clamp(centre(row, total) + residual * sd(total), 0, Math.PI / 2);
      return Math.min(Math.floor((total + 1) * Math.sin(own) ** 2), total);
    },
  };
  return marginOf(stabiliser, table, [parts, totals], random);
}

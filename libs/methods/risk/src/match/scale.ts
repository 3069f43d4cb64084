// How far apart two values of a column are, judged by the real column's own spread.
import { fingerprints, isBanded, levelKeys, readSample, type Sample } from '@lustrum/audit';
import {
  type ColumnInfo,
  levelCounts,
  rowValues,
  type Table,
  type TableColumn,
} from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { clamp, countBelow, scramble, sortedQuantile, sum } from '@lustrum/numerics';

/** Numbers and dates with more values than this are amounts: a guess counts as right if it is close. */
const FEW_VALUES = 20;
/** A guess is close within this share of the column's spread, or of the value's distance from the median. */
export const TOLERANCE = 0.05;
/** Two records are the same within this smaller share, as a changed cent or a rounding leaves them. */
const SAME_TOLERANCE = 0.01;
const KNOTS = 200;
/** Ranks run over this length, so that two random values differ about as much as two categories. */
const RANK_SPAN = 2;

export function isAmount(info: ColumnInfo): boolean {
  return info.type !== 'text' && !isBanded(info) && (info.distinct ?? Infinity) > FEW_VALUES;
}

export interface Scale {
  /** Rising values, and the middle rank of each, from 0 to 1. None for categories. */
  knots: number[];
  ranks: number[];
  /** Set for an amount. The spread is the interquartile range of its different values, which no heap can shrink. */
  closeness?: { median: number; spread: number };
}

function scaleOf(column: TableColumn): Scale {
  const { info, firstFilled } = column;
  const values = column.values.subarray(firstFilled);
  const scale: Scale = { knots: [], ranks: [] };
  if (info.type === 'text' || values.length === 0) return scale;
  const counts = levelCounts(column).subarray(firstFilled);
  const total = sum(counts);
  let below = 0;
  values.forEach((value, level) => {
    const rank = (below + counts[level] / 2) / total;
    below += counts[level];
    const isDue = level === values.length - 1 || !(rank - (scale.ranks.at(-1) ?? NaN) < 1 / KNOTS);
    if (!isDue || value === scale.knots.at(-1)) return;
    scale.knots.push(value);
    scale.ranks.push(rank);
  });
  if (!isAmount(info)) return scale;
  const median = scale.knots[Math.min(countBelow(scale.ranks, 0.5), scale.knots.length - 1)];
  const spread = sortedQuantile(values, 0.75) - sortedQuantile(values, 0.25);
  return { ...scale, closeness: { median, spread } };
}

export const scaleTask = defineTask('risk.scales', async (real: Sample, context) =>
  (await readSample(context, real)).columns.map(scaleOf),
);

/** How far a right guess at `value` may be out. */
export function marginOf({ closeness }: Scale, value: number, tolerance = TOLERANCE): number {
  if (closeness === undefined) return 0;
  return tolerance * Math.max(closeness.spread, Math.abs(value - closeness.median));
}

/** Of two entries of `guessables`. Two missing amounts agree. */
export function isClose(
  scale: Scale,
  truth: number,
  guess: number,
  tolerance = TOLERANCE,
): boolean {
  return Object.is(truth, guess) || Math.abs(truth - guess) <= marginOf(scale, truth, tolerance);
}

export function isSame(scale: Scale, truth: number, other: number): boolean {
  return isClose(scale, truth, other, SAME_TOLERANCE);
}

/** A column's amounts, with NaN where missing, or the fingerprints of its categories. */
export function guessables(table: Table, column: number, { closeness }: Scale): Float64Array {
  return closeness ? rowValues(table.columns[column]) : fingerprints(table, [column]);
}

/** It goes on a little past the real ends, so that a value out there is not taken for the end itself. */
function rankOf({ knots, ranks }: Scale, value: number): number {
  const last = knots.length - 1;
  if (last === 0) return 0.5 + Math.sign(value - knots[0]) / 4;
  const i = clamp(countBelow(knots, value), 1, last);
  const along = (value - knots[i - 1]) / (knots[i] - knots[i - 1]);
  return clamp(ranks[i - 1] + along * (ranks[i] - ranks[i - 1]), -0.25, 1.25);
}

/** Where each record lies in one column: numbers by their real rank, and categories by a code. */
export function coordinates(table: Table, c: number, scale: Scale): Float64Array {
  if (scale.knots.length === 0) return fingerprints(table, [c]);
  const byLevel = levelKeys(table.columns[c]).map((key) =>
    typeof key === 'number'
      ? RANK_SPAN * rankOf(scale, key)
      : // Missing values lie apart, and each code apart from the others.
        -1 - (scramble(Number(key) * 1000) >>> 0) / 2 ** 32,
  );
  return Float64Array.from(table.columns[c].codes, (code) => byLevel[code]);
}

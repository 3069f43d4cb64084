// A two-sample test by a classifier (Friedman, 2004): can trees tell protected records from real ones?
import {
  areaUnderCurve,
  type Estimate,
  type Key,
  levelKeys,
  type Records,
  UNKNOWN,
} from '@lustrum/audit';
import { allRows, levelCounts, rowValues, type TableColumn } from '@lustrum/dataset';
import {
  concatenate,
  countBelow,
  groupRows,
  groupTotals,
  mean,
  range,
  sum,
  take,
} from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import { boost, type Feature } from './boosting';
import { thinned } from './propensity';
import { type Relations, spanColumn } from './relations';

/** Of each file. */
const [FEWEST_ROWS, MOST_ROWS, MOST_CELLS] = [20, 10_000, 200_000];
const MOST_CATEGORIES = 100;
const CUTS = [0.002, 0.01, ...range(31).map((i) => (i + 1) / 32), 0.99, 0.998];
/** Records that fall in the same bins with at most so many others may be twins. */
const MOST_TWINS = 4;
const MOST_CLUES = 4;

export interface TreeTest {
  auc: Estimate;
  /** The columns that the trees gained most from. */
  clues: { name: string; share: number }[];
}

/** Bins from both files together, so that neither is favoured. */
function featureOf(columns: TableColumn[]): Feature {
  const keys = columns.map(levelKeys);
  const counts = new Map<Key, number>();
  columns.forEach((column, side) =>
    levelCounts(column).forEach((count, level) => {
      const key = keys[side][level];
      if (typeof key === 'string') counts.set(key, (counts.get(key) ?? 0) + count);
    }),
  );
  const commonest = [...counts].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  const named = new Map(commonest.slice(0, MOST_CATEGORIES).map(([key], bin) => [key, bin]));
  const unordered = named.size + Number(counts.size > named.size);
  const numbers = concatenate(columns.map(rowValues))
    .filter((value) => !Number.isNaN(value))
    .sort();
  // The quantiles of the different values keep the rest apart where most are zero.
  const distinct = numbers.filter((value, i) => value !== numbers[i - 1]);
  const cutsIn = (sorted: Float64Array, every: number): number[] =>
    CUTS.filter((_, i) => i % every === 0).map(
      (share) => sorted[Math.floor(share * sorted.length)],
    );
  const found = numbers.length === 0 ? [] : [...cutsIn(numbers, 1), ...cutsIn(distinct, 3)];
  const cuts = [...new Set(found)].sort((a, b) => a - b);
  const bins = columns.map(({ codes }, side) => {
    const byLevel = keys[side].map((key) =>
      typeof key === 'number' ? unordered + countBelow(cuts, key) : (named.get(key) ?? named.size),
    );
    return codes.map((code) => byLevel[code]);
  });
  const size = unordered + (numbers.length === 0 ? 0 : cuts.length + 1);
  return { bins: Uint8Array.from(concatenate(bins)), unordered, size };
}

/**
 * Each row's half. A group stays whole, or the trees would learn its members. So do twins, or a real record
 * would teach them to take its own copy for real, and copying would hide a fault.
 */
function halvesOf(features: Feature[], sides: Records[], random: RandomStream): Int32Array {
  const units = concatenate(sides.map((side) => side.units));
  const cells = groupRows(
    features.map(({ bins }) => Int32Array.from(bins)),
    units.length,
  );
  const sizes = groupTotals(cells);
  const [ofUnit, ofCell] = [new Map<number, number>(), new Map<number, number>()];
  return Int32Array.from(units, (unit, row) => {
    const cell = cells.groupOf[row];
    const half = ofUnit.get(unit) ?? ofCell.get(cell) ?? random.below(2);
    if (unit >= 0) ofUnit.set(unit, half);
    if (sizes[cell] <= MOST_TWINS) ofCell.set(cell, half);
    return half;
  });
}

export function treeTest(
  real: Records,
  copy: Records,
  { spans }: Relations,
  random: RandomStream,
): TreeTest {
  const most = Math.min(MOST_ROWS, Math.max(1000, MOST_CELLS / real.columns.length));
  const sides = [real, copy].map((table) => thinned(table, Math.ceil(table.rows / most)));
  if (sides.some(({ rows }) => rows < FEWEST_ROWS)) return { auc: UNKNOWN, clues: [] };
  const columns = sides.map((side) => [
    ...side.columns,
    ...spans.map((pair) => spanColumn(side, pair)),
  ]);
  const features = columns[0].map((column, c) => featureOf([column, columns[1][c]]));
  const rows = allRows(sides[0].rows + sides[1].rows);
  const classes = new Uint8Array(rows.length).fill(1, sides[0].rows);
  const fewer = Math.min(sides[0].rows, sides[1].rows);
  const weights = concatenate(
    sides.map(({ units, weights: given = units.map(() => 1) }) => {
      const scale = fewer / sum(given) || 0;
      return given.map((weight) => weight * scale);
    }),
  );
  const halves = halvesOf(features, sides, random);
  const fits = [0, 1].map((half) => {
    const [train, test] = [true, false].map((is) =>
      rows.filter((r) => (halves[r] === half) === is),
    );
    const { scores, gains } = boost(features, classes, weights, [train, test]);
    const [ofCopy, ofReal] = [1, 0].map((kind) => {
      const own = allRows(test.length).filter((i) => classes[test[i]] === kind);
      return { scores: take(scores, own), weights: take(take(weights, test), own) };
    });
    return { auc: areaUnderCurve(ofCopy, ofReal), gains };
  });
  // Each half trains the other's trees, so the two results are not independent, and their mean is no surer.
  const [value, low, high] = (['value', 'low', 'high'] as const).map((end) =>
    mean(fits.map(({ auc }) => auc[end])),
  );
  const clues = columns[0]
    .map(({ info }, c) => ({ name: info.name, share: mean(fits.map(({ gains }) => gains[c])) }))
    .sort((a, b) => b.share - a.share);
  return { auc: { value, low, high }, clues: clues.slice(0, MOST_CLUES) };
}

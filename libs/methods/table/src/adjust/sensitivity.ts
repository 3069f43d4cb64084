// Which cells of a table are sensitive, and how far each cell may move. Amounts are in the units that are published.
import { range, sum } from '@lustrum/numerics';
import { type Dimension, marginFlags, relationsOf } from '../cube';
import type { Problem, Sensitive } from './problem';

export interface Rules {
  minCount?: number;
  /** What `minCount` counts: a cell's total, or its contributors in a table of rows or of amounts. */
  counted: 'total' | 'contributors of rows' | 'contributors of amounts';
  minCountPercent: number;
  percent?: number;
  margins: 'adjust' | 'keep';
  cost: 'equal' | 'relative';
  allowNegative: boolean;
}

export interface Tally {
  dimensions: Dimension[];
  /** Units to one. */
  scale: number;
  truths: Float64Array;
  /** The truths in whole units that add up. */
  values: Float64Array;
  contributors: Float64Array;
  second: Float64Array;
  largest: Float64Array;
  levels: Float64Array;
  directions: Float64Array;
}

/** What the rules in percent ask of a cell. */
export function percentLevel(tally: Tally, rules: Rules, cell: number): number {
  const [size, largest] = [Math.abs(tally.truths[cell]), tally.largest[cell]];
  const remainder = Math.max(0, size - largest - tally.second[cell]);
  // One firm's many rows are as much its own figure as its turnover is.
  const hasTooFew = rules.counted !== 'total' && tally.contributors[cell] < (rules.minCount ?? 0);
  return Math.max(
    ((rules.percent ?? 0) * largest) / 100 - remainder,
    hasTooFew ? (rules.minCountPercent * Math.max(size, largest)) / 100 : 0,
  );
}

/** How far up a count must go to reach `minCount`, or 0. */
function shortfallOf(tally: Tally, { minCount = 0, counted }: Rules, cell: number): number {
  const truth = tally.truths[cell];
  if (truth <= 0 || counted === 'contributors of amounts') return 0;
  const count = counted === 'total' ? truth : tally.contributors[cell];
  return Math.max(0, minCount * tally.scale - count);
}

/** `stretch` gives the factor, 1 or more, on a cell's level in percent. */
export function problemOf(tally: Tally, rules: Rules, stretch: (cell: number) => number): Problem {
  const { dimensions, truths, values, largest, levels, directions } = tally;
  const isMargin = marginFlags(dimensions);
  const sensitive = range(values.length).flatMap((cell): Sensitive[] => {
    const truth = truths[cell];
    const stated = isMargin[cell] ? 0 : levels[cell];
    const least = percentLevel(tally, rules, cell);
    const shortfall = shortfallOf(tally, rules, cell);
    if (Math.max(stated, least, shortfall) < 1e-9) return [];
    const level = least > 0 ? least * stretch(cell) : 0;
    const fall = rules.allowNegative ? level : Math.max(least, Math.min(level, truth));
    // The distances are from the true value, and the solver starts from the rounded one.
    const off = truth - values[cell];
    const [up, down] = [
      Math.max(stated, level, shortfall) + off,
      Math.max(stated, fall, shortfall > 0 ? truth : 0) - off,
    ].map((distance) => Math.max(0, Math.ceil(distance - 1e-9 - 4e-16 * distance)));
    const direction = (!isMargin[cell] && Math.sign(directions[cell])) || undefined;
    return [{ cell, up, down, direction }];
  });
  const mustMove = new Set(sensitive.map(({ cell }) => cell));
  const isFixed = (cell: number): boolean =>
    !mustMove.has(cell) && (isMargin[cell] ? rules.margins === 'keep' : largest[cell] === 0);
  const typical = sum(values.map(Math.abs)) / values.length || 1;
  return {
    values,
    sensitive,
    relations: [...relationsOf(dimensions)],
    least: values.map((value, cell) =>
      isFixed(cell) ? 0 : rules.allowNegative ? -Infinity : -value,
    ),
    most: values.map((_, cell) => (isFixed(cell) ? 0 : Infinity)),
    weights: values.map((value) =>
      rules.cost === 'equal' ? 1 : Math.sqrt(typical / Math.max(Math.abs(value), 1)),
    ),
  };
}

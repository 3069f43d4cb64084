import type { TableColumn } from '@lustrum/dataset';
import { type Shape, SURPRISE } from './shape';

/** In every real record that has both, the target lies on one side of the other column. */
export interface Ordering {
  other: number;
  /** 1 if the target is never the smaller, and -1 if never the larger. */
  sign: number;
  /** Whether they are never equal either. */
  isStrict: boolean;
  /** Whether only one has times of day, so that they are compared by the day. */
  byDay: boolean;
}

const hasTimes = new WeakMap<TableColumn['values'], boolean>();

export function isPlainDate({ info, values }: TableColumn): boolean {
  if (info.type !== 'date') return false;
  if (!hasTimes.has(values))
    hasTimes.set(
      values,
      values.some((days) => days % 1),
    );
  return !hasTimes.get(values);
}

export function keepsOrder(
  { sign, isStrict, byDay }: Ordering,
  own: number,
  other: number,
): boolean {
  const gap = sign * (byDay ? Math.floor(own) - Math.floor(other) : own - other);
  return !(gap < 0 || (gap === 0 && isStrict));
}

/** One that records drawn at random from the two columns would break too often for it to be chance. */
export function findOrdering(target: Shape, other: number, shape: Shape): Ordering | undefined {
  const [own, theirs] = [target.cells, shape.cells];
  if (own.info.type === 'text' || own.info.type !== theirs.info.type) return undefined;
  const isAbove = (a: TableColumn, b: TableColumn): boolean =>
    a.values[a.firstFilled] > b.values[b.values.length - 1];
  if (isAbove(own, theirs) || isAbove(theirs, own)) return undefined;
  const byDay = isPlainDate(own) !== isPlainDate(theirs);
  const gapOf = (row: number, otherRow: number): number => {
    const [a, b] = [own.values[own.codes[row]], theirs.values[theirs.codes[otherRow]]];
    return byDay ? Math.floor(a) - Math.floor(b) : a - b;
  };
  const rows: number[] = [];
  let [sign, ties] = [0, 0];
  for (let row = 0; row < own.codes.length; row++) {
    const side = Math.sign(gapOf(row, row));
    if (side * sign < 0) return undefined;
    sign ||= side || 0;
    ties += Number(side === 0);
    if (!Number.isNaN(side)) rows.push(row);
  }
  if (sign === 0 || rows.length < target.minRecords) return undefined;
  let [broken, tied] = [0, 0];
  rows.forEach((row, i) => {
    const gap = sign * gapOf(row, rows[(i * 7919 + (rows.length >> 1)) % rows.length]);
    broken += Number(gap < 0);
    tied += Number(gap === 0);
  });
  if (broken < SURPRISE) return undefined;
  return { other, sign, isStrict: ties === 0 && tied > 0, byDay };
}

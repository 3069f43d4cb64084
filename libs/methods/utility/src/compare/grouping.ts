// The cells that a column is counted in.
import { isBanded, levelKeys } from '@lustrum/audit';
import { levelCounts, type TableColumn, valueWriter } from '@lustrum/dataset';
import { countBelow, sum } from '@lustrum/numerics';

/** Numbers with no more values than this are codes or counts, and keep a cell for each. */
export const FEW_VALUES = 12;
/** A value that this share of the numbers have, as zero often does, would swallow the fifths. */
const HEAP = 1 / 3;
const FIFTHS = [0.2, 0.4, 0.6, 0.8];
const WITH_TAILS = [0.01, 0.05, ...FIFTHS, 0.95, 0.99];

/** A column's cells: one for each of `named`, then the bands between `cuts`, and last all else. */
export interface Grouping {
  named: (string | number)[];
  cuts?: number[];
  labels: string[];
}

export function isQuantity({ info, levels, firstFilled }: TableColumn): boolean {
  return info.type !== 'text' && !isBanded(info) && levels.length - firstFilled > FEW_VALUES;
}

/** A quantity's heaps, and its other values in rising order. */
export function splitHeaps(column: TableColumn): { heaps: number[]; rest: Float64Array } {
  const values = column.values.subarray(column.firstFilled);
  const counts = levelCounts(column).subarray(column.firstFilled);
  // Levels are in order already, so the values need no sorting.
  const sorted = new Float64Array(sum(counts));
  let at = 0;
  values.forEach((value, level) => sorted.fill(value, at, (at += counts[level])));
  // Any value that is so common lies at one of the quartiles.
  const quartiles = [1, 2, 3].map((quarter) => sorted[Math.floor((quarter * sorted.length) / 4)]);
  const heaps = [...new Set(quartiles)].filter(
    (value) => countBelow(sorted, value, true) - countBelow(sorted, value) >= HEAP * sorted.length,
  );
  return {
    heaps,
    rest: heaps.length > 0 ? sorted.filter((value) => !heaps.includes(value)) : sorted,
  };
}

export function labelWriter({ info }: TableColumn): (value: number) => string {
  const decimals: [number, number] = [0, Math.min(info.decimals?.[1] ?? 3, 3)];
  return valueWriter({ ...info, decimals, missingCodes: [], field: undefined });
}

/**
 * Missing codes and heaps have cells of their own. The other numbers are cut at their real fifths, closed on
 * the right. `withTails` also cuts off their outer 1% and 5%, and all that lies outside the real range.
 */
export function groupingOf(
  column: TableColumn,
  mostCategories: number,
  withTails = false,
): Grouping {
  const keys = levelKeys(column);
  const label = (key: string | number): string =>
    typeof key === 'number' ? column.levels[keys.indexOf(key)] : key || '(missing)';
  const { heaps, rest } = isQuantity(column) ? splitHeaps(column) : { heaps: [], rest: [] };
  if (rest.length === 0) {
    const counts = levelCounts(column);
    const commonest = [...keys.keys()]
      .sort((a, b) => counts[b] - counts[a])
      .slice(0, mostCategories);
    const named = [...new Set(commonest.sort((a, b) => a - b).map((level) => keys[level]))];
    return { named, labels: [...named.map(label), '(other)'] };
  }
  const named = [...new Set(keys.slice(0, column.firstFilled)), ...heaps];
  const [least, most] = [rest[0], rest[rest.length - 1]];
  const inner = (withTails ? WITH_TAILS : FIFTHS).map(
    (share) => rest[Math.ceil(share * rest.length - 1e-9) - 1],
  );
  const justBelow = least - Math.max(Math.abs(least), 1) * 1e-12;
  const cuts = [...new Set(withTails ? [justBelow, ...inner, most] : inner)];
  const write = labelWriter(column);
  const bands = [...cuts, Infinity].map((cut, i) => {
    const [from, to] = [cuts[i - 1] ?? -Infinity, cut].map((end) => countBelow(rest, end, true));
    if (from === to) return i === 0 ? `under ${write(least)}` : `over ${write(most)}`;
    return [...new Set([rest[from], rest[to - 1]].map(write))].join(' to ');
  });
  return { named, cuts, labels: [...named.map(label), ...bands, '(other)'] };
}

export function cellsOf(column: TableColumn, { named, cuts, labels }: Grouping): Int32Array {
  const positions = new Map(named.map((key, i) => [key, i]));
  const byLevel = levelKeys(column).map(
    (key) =>
      positions.get(key) ??
      (cuts && typeof key === 'number' ? named.length + countBelow(cuts, key) : labels.length - 1),
  );
  return column.codes.map((code) => byLevel[code]);
}

// What a mask did to one column, in figures for a reviewer.
import { sortedQuantile } from '@lustrum/numerics';
import type { Observed, Target } from '../undo/specimen';

const MOST_CATEGORIES = 15;
const QUANTILES = [0, 0.01, 0.25, 0.5, 0.75, 0.99, 1];

export interface ColumnChanges {
  column: string;
  isDate: boolean;
  filled: number;
  changed: number;
  /** For amounts: the median move of those that changed, and the same as a share of the value. */
  move: number;
  relativeMove: number;
  distinct: [before: number, after: number];
  /** Quantiles of amounts, or else the shares of the commonest categories. */
  isShares: boolean;
  profile: [label: string, before: number, after: number][];
}

const sortedValues = (values: Float64Array): Float64Array => values.filter(Number.isFinite).sort();

function quantileOf(sorted: Float64Array, share: number): number {
  return sorted.length > 0 ? sortedQuantile(sorted, share) : NaN;
}

function sharesOf({ codes, levels }: Observed): Map<string, number> {
  const counts = new Float64Array(levels.length + 1);
  for (const code of codes) counts[code + 1]++;
  return new Map(
    ['(missing)', ...levels].flatMap((text, i) =>
      counts[i] > 0 ? [[text, counts[i] / codes.length] as const] : [],
    ),
  );
}

function categoryProfile({ truth, shown }: Target): ColumnChanges['profile'] {
  const [before, after] = [truth, shown].map(sharesOf);
  return [...new Set([...before.keys(), ...after.keys()])]
    .map((text): [string, number, number] => [text, before.get(text) ?? 0, after.get(text) ?? 0])
    .sort((a, b) => Math.max(b[1], b[2]) - Math.max(a[1], a[2]))
    .slice(0, MOST_CATEGORIES);
}

export function changesIn(target: Target, isDate: boolean): ColumnChanges {
  const { truth, shown, changed } = target;
  const counts = {
    column: shown.name,
    isDate,
    filled: truth.codes.filter((code) => code >= 0).length,
    changed: changed.length,
    distinct: [truth.levels.length, shown.levels.length] as [number, number],
  };
  const [real, written] = [truth.values, shown.values];
  if (!real || !written || Math.max(...counts.distinct) <= MOST_CATEGORIES) {
    const profile = categoryProfile(target);
    return { ...counts, move: NaN, relativeMove: NaN, isShares: true, profile };
  }
  const median = (of: (row: number) => number): number =>
    quantileOf(sortedValues(Float64Array.from(changed, of)), 0.5);
  const [before, after] = [real, written].map(sortedValues);
  return {
    ...counts,
    move: median((row) => Math.abs(written[row] - real[row])),
    relativeMove: isDate ? NaN : median((row) => Math.abs(written[row] / real[row] - 1)),
    isShares: false,
    profile: QUANTILES.map((share) => [
      share === 0 ? 'Least' : share === 1 ? 'Greatest' : `Percentile ${100 * share}`,
      quantileOf(before, share),
      quantileOf(after, share),
    ]),
  };
}

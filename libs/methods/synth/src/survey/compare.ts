// The check of each copy against the weighted sample, before it is published.
import { addScaled, range } from '@lustrum/numerics';
import type { Replacement } from '@lustrum/masking';

/** For each column, weighted sums over its cells that are not missing. It is plain data, and adds up. */
export interface Tally {
  /** Of all rows. */
  weight: number;
  /** For numbers: of 1, of the value and of its square. For categories: of each level. */
  columns: number[][];
}

export function tallyOf(columns: readonly Replacement[], weights: Float64Array): Tally {
  return {
    weight: weights.reduce((all, weight) => all + weight, 0),
    columns: columns.map(({ values, levels }) => {
      const sums = new Array<number>(levels?.length ?? 3).fill(0);
      for (let row = 0; row < values.length; row++) {
        const value = values[row];
        if (Number.isNaN(value)) continue;
        sums[levels ? value : 0] += weights[row];
        if (levels) continue;
        sums[1] += weights[row] * value;
        sums[2] += weights[row] * value * value;
      }
      // A task's result is JSON, which has no infinity.
      return sums.map((total) => (Number.isFinite(total) ? total : Number.MAX_VALUE));
    }),
  };
}

export function addTallies(tallies: readonly Tally[]): Tally {
  return {
    weight: tallies.reduce((all, { weight }) => all + weight, 0),
    columns: tallies[0].columns.map(({ length }, c) => [
      ...tallies.reduce<Float64Array>(
        (all, t) => addScaled(all, t.columns[c]),
        new Float64Array(length),
      ),
    ]),
  };
}

export function momentsOf([weight, total, squares]: readonly number[]): {
  mean: number;
  sd: number;
} {
  const mean = total / weight;
  return { mean, sd: Math.sqrt(Math.max(squares / weight - mean ** 2, 0)) };
}

/** A mean, an SD or a level's share, in one copy and in the sample under that copy's weights. */
export interface Comparison {
  /** Among the tallies' columns. */
  column: number;
  statistic: 'mean' | 'sd' | 'share';
  level?: number;
  sample: number;
  copy: number;
  isAbsurd: boolean;
}

/** In SDs: how far a mean may be from the sample's, beyond what chance and the gaps explain. */
const MOST_GAP = 0.25;
/** A sample understates the SD of a long tail, so this is wide. */
const MOST_SD_RATIO = 25;

/** The first `numbers` columns are numbers. `whole` is the sample under its own weights. */
export function compare(
  { copy, sample, whole }: Record<'copy' | 'sample' | 'whole', Tally>,
  numbers: number,
): Comparison[] {
  const chance = 6 / Math.sqrt(copy.weight);
  return sample.columns.flatMap((real, column): Comparison[] => {
    const drawn = copy.columns[column];
    const present = (sums: number[]): number =>
      column < numbers ? sums[0] : sums.reduce((all, weight) => all + weight, 0);
    if (present(real) === 0 || present(drawn) === 0) return [];
    // Records that lack the value may differ from the rest, and the copy stands for them too.
    const missing = 1 - present(real) / sample.weight;
    if (column >= numbers) {
      return range(real.length).map((level) => {
        const [a, b] = [real[level] / present(real), drawn[level] / present(drawn)];
        const isAbsurd = Math.abs(a - b) > (MOST_GAP + chance) / 2 + missing;
        return { column, statistic: 'share', level, sample: a, copy: b, isAbsurd };
      });
    }
    const [a, b] = [momentsOf(real), momentsOf(drawn)];
    const sd = Math.max(a.sd, momentsOf(whole.columns[column]).sd, 1e-6 * Math.abs(a.mean));
    const isNear = Math.abs(a.mean - b.mean) <= sd * (MOST_GAP + chance + 4 * missing);
    return [
      { column, statistic: 'mean', sample: a.mean, copy: b.mean, isAbsurd: !isNear },
      {
        column,
        statistic: 'sd',
        sample: a.sd,
        copy: b.sd,
        isAbsurd: !(b.sd <= MOST_SD_RATIO * sd),
      },
    ];
  });
}

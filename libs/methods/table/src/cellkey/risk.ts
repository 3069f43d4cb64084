// Exact risk figures for a choice of cell key parameters (Enderle, Giessing and Tent, 2020). The
// attacker is taken to know the parameters.
import { range, sum } from '@lustrum/numerics';
import { type MagnitudeNoise, maxNoiseOf, type NoiseTable, rowFor } from './noise-table';

export function chanceShown(table: NoiseTable, truth: number, shown: number): number {
  return rowFor(table, truth)[shown - truth + maxNoiseOf(table)] ?? 0;
}

/** The chance that a cell that shows `shown` is truly that. `cells[i]` cells have a true count of i. */
export function chanceTrue(table: NoiseTable, cells: ArrayLike<number>, shown: number): number {
  const ways = range(shown + maxNoiseOf(table) + 1).map(
    (truth) => cells[truth] * chanceShown(table, truth, shown),
  );
  return ways[shown] / sum(ways);
}

/** The counts that are within the noise's reach of this one. */
const countsNear = (table: NoiseTable, count: number): number[] =>
  range(table[0].length)
    .map((i) => count + i - maxNoiseOf(table))
    .filter((near) => near >= 0);

/** The true counts that can be shown as this, in order. */
export function truthsBehind(table: NoiseTable, shown: number): number[] {
  return countsNear(table, shown).filter((truth) => chanceShown(table, truth, shown) > 0);
}

/** From this count on, the rows of the table that bear on it are all the last. */
export const settledFrom = (table: NoiseTable): number => table.length + 2 * maxNoiseOf(table);

/** What the bounds on the cells of a row, and on their total, can reveal. */
export class Differencing {
  /** For each count shown: how far from it the least and the greatest possible truth lie. */
  readonly #offsets: number[][];
  /** For each true count: the chance that it is the least, or the greatest, behind what is shown. */
  readonly #chances: number[][];

  constructor(table: NoiseTable) {
    const counts = range(settledFrom(table) + 1);
    this.#offsets = counts.map((shown) => {
      const truths = truthsBehind(table, shown);
      return [truths[0] - shown, truths[truths.length - 1] - shown];
    });
    this.#chances = counts.map((truth) =>
      [0, 1].map((side) =>
        sum(
          countsNear(table, truth)
            .filter((shown) => this.#bound(shown, side) === truth)
            .map((shown) => chanceShown(table, truth, shown)),
        ),
      ),
    );
  }

  /** Whether the bounds leave only one possibility. */
  isRevealing(shown: readonly number[], shownTotal: number): boolean {
    return [0, 1].some(
      (side) =>
        sum(shown.map((count) => this.#bound(count, side))) === this.#bound(shownTotal, 1 - side),
    );
  }

  /** The chance of `isRevealing` for some true counts, with their cell keys taken as independent. */
  chanceRevealing(counts: readonly number[]): number {
    // A lone filled cell has the key of its total, and so the same noise.
    if (counts.filter((count) => count > 0).length < 2) return 0;
    const at = (truth: number, side: number): number =>
      this.#chances[Math.min(truth, this.#chances.length - 1)][side];
    return sum(
      [0, 1].map((side) =>
        counts.reduce((chance, count) => chance * at(count, side), at(sum(counts), 1 - side)),
      ),
    );
  }

  #bound(shown: number, side: number): number {
    return shown + this.#offsets[Math.min(shown, this.#offsets.length - 1)][side];
  }
}

/** The chance, under a flat prior, that a lone contribution lies within `margin` of the whole number shown. */
export function chanceClose(
  { values, chances }: MagnitudeNoise,
  share: number,
  shown: number,
  margin: number,
): number {
  let [close, all] = [0, 0];
  values.forEach((value, i) => {
    const [from, to] = [shown - 0.5, shown + 0.5].map((end) => end / (1 + share * value));
    close +=
      chances[i] * Math.max(0, Math.min(to, shown + margin) - Math.max(from, shown - margin));
    all += chances[i] * (to - from);
  });
  return close / all;
}

/** The chance that two sums and their total expose the larger, given the ratio of their noise scales. */
export function chanceDifferenced({ chances }: MagnitudeNoise, scaleRatio: number): number {
  const top = chances.slice(Math.max(0, chances.length - 1 - Math.floor(scaleRatio)));
  return chances[0] * chances[chances.length - 1] * sum(top);
}

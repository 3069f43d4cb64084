// The risk figures of one table. Those "as published" come from attacks on the numbers that are written.
import { stridesOf } from '@lustrum/numerics';
import { type Dimension, marginFlags, relationsOf, sizesOf } from '../cube';
import { type MagnitudeNoise, maxNoiseOf, type NoiseTable } from './noise-table';
import { chanceDifferenced, chanceTrue, Differencing } from './risk';
import type { NoisySums, SumPlan, SumTally } from './sums';

const SMALL_COUNTS = [1, 2, 3];
const CLOSE = 0.03;

export type Risk = [measure: string, value: number];

export interface CountedTable {
  dimensions: Dimension[];
  counts: Float64Array;
  shown: Float64Array;
}

/** How many cells that show a count above 0 pass a test. */
const cellsWhere = (shown: Float64Array, test: (cell: number) => boolean): number =>
  shown.reduce((found, count, cell) => found + Number(count > 0 && test(cell)), 0);

export function countRisks(
  { dimensions, counts, shown }: CountedTable,
  countNoise: NoiseTable,
): { risks: Risk[]; revealing: number } {
  const cellsOfCount = new Float64Array(SMALL_COUNTS.length + maxNoiseOf(countNoise) + 1);
  for (const count of counts) if (count < cellsOfCount.length) cellsOfCount[count]++;
  const differencing = new Differencing(countNoise);
  let [expected, revealing] = [0, 0];
  for (const { total, members } of relationsOf(dimensions)) {
    const within = (values: Float64Array): number[] => members.map((cell) => values[cell]);
    expected += differencing.chanceRevealing(within(counts));
    revealing += Number(counts[total] > 0 && differencing.isRevealing(within(shown), shown[total]));
  }
  const small = SMALL_COUNTS.map((count): Risk => [
    `chance that a count shown as ${count} is true`,
    chanceTrue(countNoise, cellsOfCount, count),
  ]);
  const risks: Risk[] = [
    // Where no cell could be shown as so small a count, there is no chance to give.
    ...small.filter(([, chance]) => !Number.isNaN(chance)),
    ['rows whose counts differencing reveals, expected', expected],
    ['rows whose counts differencing reveals, as published', revealing],
    ['cells shown above 0', cellsWhere(shown, () => true)],
    ['cells whose count is true, as published', cellsWhere(shown, (c) => shown[c] === counts[c])],
  ];
  return { risks, revealing };
}

/**
 * The most counts that come back from dividing each sum by a mean: that of the whole table, or of the
 * cell's category on one dimension. The attacker is given the true means.
 */
function countsByDivision(
  { dimensions, counts, shown }: CountedTable,
  { truths, values }: NoisySums,
): number {
  const [sizes, last] = [sizesOf(dimensions), counts.length - 1];
  const margins = stridesOf(sizes).map(
    (stride, d) => (cell: number) =>
      last - (sizes[d] - 1 - (Math.floor(cell / stride) % sizes[d])) * stride,
  );
  const found = [() => last, ...margins].map((marginOf) =>
    cellsWhere(shown, (cell) => {
      // A cell's own mean is its secret, so there the whole table's is used.
      const margin = counts[marginOf(cell)] > counts[cell] ? marginOf(cell) : last;
      return Math.round((values[cell] * counts[margin]) / truths[margin]) === counts[cell];
    }),
  );
  return Math.max(...found);
}

export function sumRisks(
  table: CountedTable,
  { name, column, isCount, hasNoise }: SumPlan,
  { contributors, largest }: SumTally,
  sums: NoisySums & { counted: Float64Array },
  sumNoise: MagnitudeNoise,
): Risk[] {
  const { dimensions, shown } = table;
  const { truths, values, scales, counted } = sums;
  const divided: Risk = [
    `cells whose count dividing ${name} by a mean gives, as published`,
    countsByDivision(table, sums),
  ];
  if (column === undefined) return [divided];
  const nobody: Risk = [
    `cells shown above 0 in which nobody has any ${name}`,
    cellsWhere(shown, (cell) => contributors[cell] === 0),
  ];
  // Where all contributions are the same, their size is no secret.
  if (!hasNoise) return [divided, nobody];
  const isMargin = marginFlags(dimensions);
  const isLone = (cell: number): boolean => contributors[cell] === 1 && !isMargin[cell];
  const isWithin = (share: number, estimate: number, cell: number): boolean =>
    Math.abs(estimate - truths[cell]) <= share * largest[cell];
  // A reader who knows that the contributor is alone takes the count's noise out again.
  const loneWithin = (share: number): number =>
    cellsWhere(
      shown,
      (cell) => isLone(cell) && isWithin(share, values[cell] / (isCount ? counted[cell] : 1), cell),
    );
  const subtracted = new Set<number>();
  let differenced = 0;
  for (const { total, members } of relationsOf(dimensions)) {
    const filled = members.filter((cell) => contributors[cell] > 0);
    if (filled.length < 2 || shown[total] === 0) continue;
    const gap = filled.reduce((rest, cell) => rest - values[cell], values[total]);
    for (const cell of filled)
      if (isLone(cell) && isWithin(CLOSE, gap + values[cell], cell)) subtracted.add(cell);
    if (filled.length > 2 || isCount || filled.some((cell) => shown[cell] === 0)) continue;
    const [a, b] = filled.map((cell) => scales[cell]);
    if (a * b > 0) differenced += chanceDifferenced(sumNoise, Math.max(a / b, b / a));
  }
  const lone = `lone contributions to ${name}`;
  return [
    divided,
    [`rows of two cells whose ${name} differencing reveals, expected`, differenced],
    [`${lone} in cells shown above 0`, cellsWhere(shown, isLone)],
    [`${lone} given exactly, as published`, loneWithin(1e-9)],
    [`${lone} given within 3%, as published`, loneWithin(CLOSE)],
    [`${lone} within 3% of a total less its other cells, as published`, subtracted.size],
    nobody,
  ];
}

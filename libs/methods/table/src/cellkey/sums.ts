// The noise on a cell's sum. It depends on the records that contribute, and not on the table.
import type { Part } from '@lustrum/dataset';
import { scramble } from '@lustrum/numerics';
import type { Measure } from '../cube';
import { placesOf } from '../spacing';
import { type Flex, type MagnitudeNoise, noiseScale, smoothValue } from './noise-table';

const MILLION = 1e6;
/** The least noise, in gaps between possible values: rounding then undoes it as rarely as a count's. */
const LEAST_GAPS = 1.25;

export interface SumPlan {
  /** Its heading in the tables. */
  name: string;
  /** Absent for the weighted count, which sums the weights alone. */
  column?: string;
  /** Whether the sum is the noisy number of contributors times their mean. */
  isCount: boolean;
  /** Whether the mean, or the sum itself, gets noise of its own. */
  hasNoise: boolean;
  /** The gap between the column's possible values, and between the weights'. */
  gaps: { value: number; weight: number };
  /** Negative for tens, hundreds and so on. */
  places: number;
  allowNegative: boolean;
}

/** All but the logs are exact in any order, so a cell is the same in every table. */
export interface SumTally {
  wholes: Float64Array;
  millionths: Float64Array;
  contributors: Float64Array;
  /** The contributors' cell key, as a count of them would have it. */
  keys: Float64Array;
  /** A key of the contributors with their amounts. */
  amountKeys: Float64Array;
  largest: Float64Array;
  largestWeight: Float64Array;
}

export const sumMeasures = (key: Measure): Measure[] => [
  ...(['sum', 'sum', 'sum', key, 'key', 'largest', 'largest'] as const),
];
/** The contributors, and the sums of their logs and squared logs. */
export const SPREAD_MEASURES: Measure[] = ['sum', 'sum', 'sum'];

export function sumTallyOf(cube: Float64Array[]): SumTally {
  const [wholes, millionths, contributors, keys, amountKeys, largest, largestWeight] = cube;
  return { wholes, millionths, contributors, keys, amountKeys, largest, largestWeight };
}

const bits = new DataView(new ArrayBuffer(8));

/** Mixes a number into a key. Its last binary digits, which differ between programs, do not count. */
function mixed(key: number, value: number): number {
  bits.setFloat32(0, value);
  return scramble(scramble(key) ^ bits.getInt32(0)) >>> 0;
}

/** From 1 to 10, so that a column and its copy in thousands share their noise. */
function leadingDigits(amount: number): number {
  const size = Math.abs(amount);
  return size / 10 ** Math.floor(Math.log10(size) + 1e-9);
}

/**
 * Each record's values of `sumMeasures` and then `SPREAD_MEASURES`. Two cells with the same contributions
 * have the same sum, so they must have the same noise, whatever the column is called. Other amounts
 * must not: the ratio of two lone sums would be exact.
 */
export function sumValues(
  part: Part,
  column: string | undefined,
  weights: Float64Array,
  keys: { words: Float64Array; own: Float64Array },
): Float64Array[] {
  const values = column === undefined ? weights.map(() => 1) : part.numbers(column);
  const amounts = values.map((value, row) => (value || 0) * weights[row]);
  const ofContributors = (value: (row: number) => number): Float64Array =>
    values.map((own, row) => (own ? value(row) : 0));
  const [ones, logs] = [
    ofContributors(() => 1),
    ofContributors((row) => Math.log(Math.abs(values[row]))),
  ];
  return [
    amounts.map(Math.trunc),
    amounts.map((amount) => Math.round((amount % 1) * MILLION)),
    ones,
    ofContributors((row) => keys.own[row]),
    amounts.map((amount, row) => amount && mixed(keys.words[row], leadingDigits(amount))),
    amounts.map(Math.abs),
    ofContributors((row) => weights[row]),
    ones,
    logs,
    logs.map((log) => log * log),
  ];
}

function rounded(value: number, places: number): number {
  if (places >= 0) return Number(value.toFixed(places)) + 0;
  return Math.round(value / 10 ** -places) * 10 ** -places + 0;
}

export interface NoisySums {
  truths: Float64Array;
  values: Float64Array;
  /** The standard deviation that `sumNoise` gives each cell. */
  scales: Float64Array;
}

/** `shown` are the published counts of records, and `counted` those that the contributors would have. */
export function noisySums(
  plan: SumPlan,
  tally: SumTally,
  { shown, counted, maxNoise }: { shown: Float64Array; counted: Float64Array; maxNoise: number },
  noise: MagnitudeNoise & Flex,
): NoisySums {
  const { contributors, amountKeys, largest, largestWeight } = tally;
  const truths = tally.wholes.map((whole, cell) => whole + tally.millionths[cell] / MILLION);
  const scales = largest.map((value) => (plan.hasNoise ? noiseScale(value, noise) : 0));
  // Each scale draws afresh. One draw at two scales, as in two runs, could be solved for the sum.
  const draw = (cell: number, scale: number): number => {
    if (scale === 0) return 0;
    // Amounts of the same digits can differ in sign or by a power of ten. Only sums that are in
    // proportion may share a draw, and it turns with their sign, or it would cancel between them.
    const key = mixed(amountKeys[cell], Math.abs(truths[cell]) / largest[cell]);
    const sign = truths[cell] < 0 ? -1 : 1;
    return sign * scale * smoothValue(noise, mixed(key, scale / largest[cell]));
  };
  const noiseIn = (cell: number): number => {
    if (!plan.hasNoise) return 0;
    const [top, weight] = [largest[cell], largestWeight[cell]];
    const gap = Math.max(plan.gaps.value * weight, (plan.gaps.weight * top) / weight || 0);
    const least = LEAST_GAPS * Math.min(gap, top);
    const more = Math.sqrt(Math.max(0, least ** 2 - scales[cell] ** 2));
    return draw(cell, scales[cell]) + draw(cell, more);
  };
  const values = truths.map((truth, cell) => {
    // A sum beside a count of zero would show that the cell is not empty.
    if (shown[cell] === 0 || contributors[cell] === 0) return 0;
    const count = counted[cell];
    // The mean's noise is that for the fewest contributors who can be behind the count. If it
    // followed their true number, its size would show that number.
    const value = plan.isCount
      ? count * (truth / contributors[cell] + noiseIn(cell) / Math.max(1, count - maxNoise))
      : truth + noiseIn(cell);
    return rounded(plan.allowNegative ? value : Math.max(0, value), plan.places);
  });
  return { truths, values, scales };
}

/** The most places that any of these numbers needs. */
export const placesIn = (values: readonly number[]): number =>
  values.reduce((most, value) => Math.max(most, placesOf(value)), values.length ? -Infinity : 0);

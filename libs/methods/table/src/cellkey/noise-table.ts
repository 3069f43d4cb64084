// Maximum-entropy noise with mean zero and a given variance, and its lookup by cell key.
import { dot, findRoot, range, softmax } from '@lustrum/numerics';
import { KEY_RANGE } from '../cube';

/** Row i gives the chances of noise from -D to D for a true count of i. The last serves for all above. */
export type NoiseTable = readonly (readonly number[])[];

export const maxNoiseOf = (table: NoiseTable): number => (table[0].length - 1) / 2;

export const rowFor = (table: NoiseTable, count: number): readonly number[] =>
  table[Math.min(count, table.length - 1)];

/** Chances in proportion to exp(a v + b v²). The variance must be under -least × greatest value. */
function maximumEntropy(values: readonly number[], variance: number): number[] {
  const squares = values.map((value) => value * value);
  const chancesAt = (a: number, b: number): number[] => [
    ...softmax(values.map((value, i) => a * value + b * squares[i])),
  ];
  const centred = (b: number): number[] =>
    chancesAt(
      findRoot((a) => dot(chancesAt(a, b), values), -1, 1),
      b,
    );
  return centred(findRoot((b) => dot(centred(b), squares) - variance, -1, 1));
}

/** Where 0 is not allowed, the nearest values on either side may already have more than the variance. */
function unbiasedChances(allowed: readonly number[], variance: number): number[] {
  const below = allowed.findLast((noise) => noise <= 0) ?? 0;
  const above = allowed.find((noise) => noise >= 0) ?? 0;
  if (-below * above < variance) return maximumEntropy(allowed, variance);
  return allowed.map(
    (noise) => (noise === below ? above : noise === above ? -below : 0) / (above - below),
  );
}

/** Unbiased noise that leaves each count at 0, or at `minCount` or more. */
export function countNoiseTable(maxNoise: number, variance: number, minCount = 1): number[][] {
  const noises = range(2 * maxNoise + 1).map((i) => i - maxNoise);
  return range(maxNoise + (minCount > 1 ? minCount : 0) + 1).map((count) => {
    if (count === 0) return noises.map((noise) => Number(noise === 0));
    const allowed = noises.filter((noise) => count + noise === 0 || count + noise >= minCount);
    const chances = unbiasedChances(allowed, variance);
    // Rounding keeps the table, and so each cell's noise, the same on any machine.
    return noises.map((noise) => Number((chances[allowed.indexOf(noise)] ?? 0).toFixed(10)));
  });
}

export interface MagnitudeNoise {
  values: number[];
  chances: number[];
}

/** Noise of variance 1 from -D to D, in `steps` steps to the unit. */
export function magnitudeNoise(maxNoise: number, steps: number): MagnitudeNoise {
  const values = range(2 * maxNoise * steps + 1).map((i) => i / steps - maxNoise);
  return { values, chances: maximumEntropy(values, 1).map((chance) => Number(chance.toFixed(10))) };
}

/**
 * Noise of variance 1 with a density that is level within each step. `values` are the steps' middles.
 * On a grid of points, only one or two would divide a lone sum into a whole number.
 */
export function smoothNoise(maxNoise: number, steps: number): MagnitudeNoise {
  const values = range(2 * maxNoise * steps).map((i) => (i + 0.5) / steps - maxNoise);
  const chances = maximumEntropy(values, 1 - 1 / (12 * steps ** 2));
  return { values, chances: chances.map((chance) => Number(chance.toFixed(10))) };
}

/** The value of `smoothNoise` that a key selects, by inverting its distribution function. */
export function smoothValue({ values, chances }: MagnitudeNoise, key: number): number {
  let [left, i] = [(key + 0.5) / KEY_RANGE, 0];
  while (i < chances.length - 1 && left >= chances[i]) left -= chances[i++];
  return values[i] + (Math.min(1, left / chances[i]) - 0.5) * (values[1] - values[0]);
}

/** The position of the noise that a cell key selects. */
export function lookUp(chances: readonly number[], cellKey: number, keyRange = KEY_RANGE): number {
  let left = (cellKey + 0.5) / keyRange;
  for (let i = 0; i < chances.length; i++) if ((left -= chances[i]) < 0) return i;
  return chances.findLastIndex((chance) => chance > 0);
}

export function noisyCounts(
  table: NoiseTable,
  counts: Float64Array,
  keys: Float64Array,
  keyRange: number,
): Float64Array {
  const maxNoise = maxNoiseOf(table);
  return counts.map(
    (count, cell) => count + lookUp(rowFor(table, count), keys[cell], keyRange) - maxNoise,
  );
}

export interface Flex {
  share: number;
  smallShare?: number;
  maxSmall?: number;
}

/** The noise's standard deviation for a cell: a share of its largest contribution that falls as that grows. */
export function noiseScale(
  largest: number,
  { share, smallShare = share, maxSmall = 0 }: Flex,
): number {
  if (largest <= maxSmall) return largest * smallShare;
  return largest * (share + (smallShare - share) * ((2 * maxSmall) / (maxSmall + largest)) ** 2);
}

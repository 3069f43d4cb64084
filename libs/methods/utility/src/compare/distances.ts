// How far two tables of counts are apart, and how far chance alone would set them.
import { type Estimate, withError } from '@lustrum/audit';
import { drawBinomial, sum } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';

/** In a cell of more records than this, the binomial law is as good as normal. */
const FEW_RECORDS = 40;

/** The total variation distance: half the summed difference in cell shares. */
export function distance(a: ArrayLike<number>, b: ArrayLike<number>): number {
  const [totalA, totalB] = [sum(a), sum(b)];
  let gaps = 0;
  for (let i = 0; i < a.length; i++) gaps += Math.abs(a[i] / totalA - b[i] / totalB);
  return gaps / 2;
}

/** The mean absolute deviation of a binomial count, by de Moivre's formula. */
function binomialDeviation(trials: number, p: number): number {
  const above = Math.floor(trials * p) + 1;
  if (above > trials) return 0;
  let ways = 1;
  for (let i = 0; i < above; i++) ways *= (trials - i) / (i + 1);
  return 2 * above * ways * p ** above * (1 - p) ** (trials - above + 1);
}

export interface Gap {
  distance: number;
  /** What a second sample from the same population would give, and the distance beyond that. */
  chance: number;
  excess: Estimate;
}

/**
 * Chance is the mean distance if the records of both tables were dealt between them at random. Weighted
 * tables must be scaled to their effective sizes.
 */
export function gapBetween(real: ArrayLike<number>, copy: ArrayLike<number>): Gap {
  const [n, m] = [sum(real), sum(copy)];
  const p = n / (n + m);
  let [deviations, variances, cells] = [0, 0, 0];
  for (let i = 0; i < real.length; i++) {
    const both = real[i] + copy[i];
    if (both === 0) continue;
    const [whole, part] = [Math.floor(both), both % 1];
    const variance = both * p * (1 - p);
    const deviation =
      both > FEW_RECORDS
        ? Math.sqrt((2 * variance) / Math.PI)
        : (1 - part) * binomialDeviation(whole, p) + part * binomialDeviation(whole + 1, p);
    // The tables' totals are fixed.
    const free = Math.max(0, 1 - both / (n + m));
    const isApart = (real[i] - both * p) ** 2 > 4 * variance;
    deviations += deviation * Math.sqrt(free);
    variances += free * (isApart ? variance : Math.max(0, variance - deviation ** 2));
    cells++;
  }
  const unit = (1 / n + 1 / m) / 2;
  const [found, chance] = [distance(real, copy), unit * deviations];
  const error = unit * Math.sqrt((variances * cells) / Math.max(1, cells - 1));
  return { distance: found, chance, excess: withError(found - chance, error) };
}

/** A table's pMSE over its expectation for a copy from the true model (Raab, Nowok and Dibben, 2021). */
export function tablePmseRatio(real: ArrayLike<number>, copy: ArrayLike<number>): number {
  const share = sum(copy) / (sum(real) + sum(copy));
  let [statistic, cells] = [0, 0];
  for (let i = 0; i < real.length; i++) {
    if (real[i] + copy[i] === 0) continue;
    statistic += (copy[i] - (real[i] * share) / (1 - share)) ** 2 / (share * (real[i] + copy[i]));
    cells++;
  }
  return statistic / Math.max(1, cells - 1);
}

/** The table of `rows` records drawn with replacement, by these weights. */
export function resample(
  weights: ArrayLike<number>,
  rows: number,
  random: RandomStream,
): Float64Array {
  let [left, weight] = [rows, sum(weights)];
  return Float64Array.from(weights, (own) => {
    const drawn =
      own === 0 || left === 0 ? 0 : own >= weight ? left : drawBinomial(random, left, own / weight);
    left -= drawn;
    weight -= own;
    return drawn;
  });
}

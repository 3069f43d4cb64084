// An interval for the share of sample uniques that are unique in the population. A small sample has
// hardly any cells of three, so their sizes fit many populations; the keys' margins then say more.
import { clamp, findMinimum, findRoot, maxOf, minOf, range, sum } from '@lustrum/numerics';
import type { Sample } from './model';

const SMALL_CELLS = 6;
/** Half the 95% point of chi-squared with one degree of freedom. */
const LIKELIHOOD_DROP = 1.92;
const Z = 1.645;
/** The margins understate the risk where keys depend strongly on each other, so they cannot cut the limit closer than this to the sizes' estimate. */
const LEAST_ROOM = 0.05;

export interface RiskInterval {
  risk: number;
  lower: number;
  upper: number;
}

/** Records by the number of other records that independent keys would put in their cell. */
export interface Expectation {
  others: number;
  records: number;
  uniques: number;
}

/**
 * The small cells under the extended negative binomial law (Engen, 1974), which is also that of the
 * Ewens-Pitman model: (j + 1) t[j + 1] / t[j] = q (j - 1 + shape). A sample unique stays unique with
 * the chance (1 + q (N / n - 1)) ^ -shape. The limits are those of the profile likelihood.
 */
export function riskBySizes({ sizes, records, population }: Sample): RiskInterval {
  const counts = range(SMALL_CELLS).map((j) => sizes[j + 1] ?? 0);
  const growth = population / records - 1;
  const logLikelihood = (risk: number, q: number): number => {
    const shape = -Math.log(risk) / Math.log1p(q * growth);
    let [weight, total, value] = [1, 1, 0];
    for (let j = 1; j < SMALL_CELLS; j++) {
      total += weight *= (q * (j - 1 + shape)) / (j + 1);
      value += counts[j] * Math.log(weight);
    }
    return value - sum(counts) * Math.log(total);
  };
  const profile = (risk: number): number =>
    -findMinimum((log) => -logLikelihood(risk, Math.exp(log)), -12, 0, {
      cells: 24,
      tolerance: 1e-5,
    }).value;
  const ends = [1e-9, 1 - 1e-9];
  const { x: risk, value } = findMinimum((x) => -profile(x), ends[0], ends[1], {
    cells: 20,
    tolerance: 1e-6,
  });
  const [lower, upper] = ends.map((end) => {
    const fall = (part: number): number =>
      -value - profile(risk + part * (end - risk)) - LIKELIHOOD_DROP;
    return fall(1) <= 0 ? Math.round(end) : risk + findRoot(fall, 0, 1) * (end - risk);
  });
  return { risk, lower, upper };
}

/** The log chance that a record is alone, where its cell's rate is inverse Gaussian about `others`. */
function logAlone(others: number, dispersion: number): number {
  const eta = Math.sqrt(1 + 2 * others * dispersion);
  return (-2 * others) / (1 + eta) - Math.log(eta);
}

/**
 * A log-linear model of main effects, with an inverse Gaussian effect for each cell. The limits span
 * every dispersion that gives about the observed number of sample uniques.
 */
function riskByMargins(
  { sizes, records, population }: Sample,
  expectations: readonly Expectation[],
): RiskInterval {
  const fits = range(141).map((step) => {
    const dispersion = Math.exp(step / 10 - 9);
    let [expected, staying] = [0, 0];
    for (const { others, uniques, records: count } of expectations) {
      const inSample = logAlone(others, dispersion);
      expected += count * Math.exp(inSample);
      staying +=
        uniques * Math.exp(logAlone((others * population) / records, dispersion) - inSample);
    }
    return { miss: Math.abs(expected - sizes[1]), risk: staying / sizes[1] };
  });
  const best = fits.reduce((a, b) => (b.miss < a.miss ? b : a));
  // Records stop being unique in twos, which doubles the binomial variance.
  const slack = Z * Math.sqrt(2 * (sizes[1] * (1 - sizes[1] / records) + 1));
  const risks = fits.filter(({ miss }) => miss <= best.miss + slack).map(({ risk }) => risk);
  return { risk: best.risk, lower: minOf(risks), upper: maxOf(risks) };
}

/** The models give a chance. The share among this sample's own uniques varies about it. */
function allowingForChance(risk: number, uniques: number, side: 1 | -1): number {
  return clamp(risk + side * (Z * Math.sqrt((risk * (1 - risk)) / uniques) + 0.5 / uniques), 0, 1);
}

export interface Intervals {
  sizes: RiskInterval;
  margins?: RiskInterval;
  combined: RiskInterval;
}

export function riskIntervals(sample: Sample, expectations?: readonly Expectation[]): Intervals {
  const uniques = sample.sizes[1];
  if (uniques === 0) {
    const none = { risk: 0, lower: 0, upper: 0 };
    return { sizes: none, combined: none };
  }
  const sizes = riskBySizes(sample);
  const margins = expectations && riskByMargins(sample, expectations);
  const upper = Math.min(sizes.upper, Math.max(margins?.upper ?? 1, sizes.risk + LEAST_ROOM));
  const combined = {
    risk: (sizes.risk + clamp(margins?.risk ?? sizes.risk, sizes.lower, sizes.upper)) / 2,
    lower: allowingForChance(Math.min(sizes.lower, margins?.lower ?? 1), uniques, -1),
    upper: allowingForChance(upper, uniques, 1),
  };
  return { sizes, margins, combined };
}

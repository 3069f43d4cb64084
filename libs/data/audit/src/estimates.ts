// Figures with 95% intervals.
import { clamp, normalQuantile, sum } from '@lustrum/numerics';

const Z = normalQuantile(0.975);

export interface Estimate {
  value: number;
  low: number;
  high: number;
}

export const UNKNOWN: Estimate = { value: NaN, low: NaN, high: NaN };

export function withError(value: number, standardError: number): Estimate {
  return { value, low: value - Z * standardError, high: value + Z * standardError };
}

/** A share of `size` independent records, with the interval of Wilson (1927). */
export function shareAmong(value: number, size: number): Estimate {
  if (!(size > 0) || Number.isNaN(value)) return UNKNOWN;
  const share = clamp(value, 0, 1);
  const pull = Z ** 2 / size;
  const centre = (share + pull / 2) / (1 + pull);
  const reach = Math.sqrt(pull * share * (1 - share) + pull ** 2 / 4) / (1 + pull);
  return {
    value: share,
    low: share === 0 ? 0 : centre - reach,
    high: share === 1 ? 1 : centre + reach,
  };
}

/** The difference of two independent shares (Newcombe, 1998). */
export function excessOver(own: Estimate, control: Estimate): Estimate {
  const value = own.value - control.value;
  return {
    value,
    low: value - Math.hypot(own.value - own.low, control.high - control.value),
    high: value + Math.hypot(own.high - own.value, control.value - control.low),
  };
}

/** `change` must not fall anywhere. */
export function mapEstimate(
  { value, low, high }: Estimate,
  change: (figure: number) => number,
): Estimate {
  return { value: change(value), low: change(low), high: change(high) };
}

/** How many records of equal weight would be as precise (Kish, 1965). */
export function effectiveSize(weights: Float64Array): number {
  return sum(weights) ** 2 / sum(weights.map((weight) => weight * weight));
}

export interface Scores {
  scores: Float64Array;
  weights?: Float64Array;
}

/** For each of `own`, the share of `others` below it, with ties halved. Gives their mean and its variance. */
function placements(own: Scores, others: Scores): { mean: number; variance: number; size: number } {
  const [a, b] = [own, others].map(({ scores, weights = scores.map(() => 1) }) => ({
    scores,
    weights,
    total: sum(weights),
    order: Array.from(scores.keys()).sort((i, j) => scores[i] - scores[j]),
  }));
  const places = new Float64Array(a.scores.length);
  let [under, upTo, weightUnder, weightUpTo] = [0, 0, 0, 0];
  for (const i of a.order) {
    while (b.scores[b.order[under]] < a.scores[i]) weightUnder += b.weights[b.order[under++]];
    while (b.scores[b.order[upTo]] <= a.scores[i]) weightUpTo += b.weights[b.order[upTo++]];
    places[i] = (weightUnder + weightUpTo) / 2 / b.total;
  }
  const mean = sum(places.map((place, i) => place * a.weights[i])) / a.total;
  const variance = sum(places.map((place, i) => (((place - mean) * a.weights[i]) / a.total) ** 2));
  return { mean, variance, size: effectiveSize(a.weights) };
}

/**
 * The chance that one of `higher` outscores one of `lower`: the area under the ROC curve. The variance of
 * DeLong et al. (1988) sets the size for Wilson's interval, which keeps its width at 0 and 1.
 */
export function areaUnderCurve(higher: Scores, lower: Scores): Estimate {
  const [first, second] = [placements(higher, lower), placements(lower, higher)];
  const variance = first.variance + second.variance;
  const fewer = Math.min(first.size, second.size);
  const size = variance > 1e-20 ? (first.mean * (1 - first.mean)) / variance : fewer;
  return shareAmong(first.mean, size);
}

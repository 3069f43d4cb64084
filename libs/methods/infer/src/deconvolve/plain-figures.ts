// Figures that need no model, with large-sample intervals.
import {
  clamp,
  countBelow,
  mean,
  normalQuantile,
  sortedQuantile,
  variance,
} from '@lustrum/numerics';
import { type Interval, waldInterval } from '../analysis/estimates';

function average(values: Float64Array, confidence: number): Interval {
  return waldInterval(
    mean(values),
    variance(values) / values.length,
    values.length - 1,
    confidence,
  );
}

/** The mean and the variance, where noise of mean 1 has multiplied the mean square by `growth`. */
export function momentsOf(values: Float64Array, growth: number, confidence: number): Interval[] {
  const centre = mean(values);
  const unbiased = values.length / (values.length - 1);
  const terms = values.map((z) => unbiased * (z - centre) ** 2 - z * z * (1 - 1 / growth));
  const spread = average(terms, confidence);
  const [estimate, lower] = [Math.max(0, spread.estimate), Math.max(0, spread.lower)];
  return [average(values, confidence), { ...spread, estimate, lower }];
}

export function quantileOf(sorted: Float64Array, share: number, confidence: number): Interval {
  const z = normalQuantile((1 + confidence) / 2);
  const reach = z * Math.sqrt((share * (1 - share)) / sorted.length);
  const [lower, estimate, upper] = [-reach, 0, reach].map((shift) =>
    sortedQuantile(sorted, clamp(share + shift, 0, 1)),
  );
  return { estimate, se: (upper - lower) / (2 * z), lower, upper };
}

export function shareBelow(sorted: Float64Array, value: number, confidence: number): Interval {
  const share = countBelow(sorted, value) / sorted.length;
  const wald = waldInterval(
    share,
    (share * (1 - share)) / sorted.length,
    sorted.length - 1,
    confidence,
  );
  return { ...wald, lower: Math.max(0, wald.lower), upper: Math.min(1, wald.upper) };
}

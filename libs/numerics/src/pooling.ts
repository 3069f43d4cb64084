import { normalQuantile, tQuantile } from './distributions';
import { mean, variance } from './summaries';

export interface Pooled {
  estimate: number;
  /** The variance of the estimates between copies. */
  between: number;
  /** The mean of the copies' own variances. */
  within: number;
  variance: number;
  /** Infinite where the copies agree. */
  degreesOfFreedom: number;
  halfWidth: number;
}

/** Combines one estimate and its variance from each of several partially synthetic copies (Reiter, 2003). */
export function poolPartiallySynthetic(
  estimates: ArrayLike<number>,
  variances: ArrayLike<number>,
  level = 0.95,
): Pooled {
  const copies = estimates.length;
  if (copies < 2 || variances.length !== copies) {
    throw new RangeError(
      'Pooling needs an estimate and a variance from each of two or more copies.',
    );
  }
  const [between, within] = [variance(estimates), mean(variances)];
  const total = within + between / copies;
  const degreesOfFreedom =
    between > 0 ? (copies - 1) * (1 + (copies * within) / between) ** 2 : Infinity;
  const p = (1 + level) / 2;
  const quantile = degreesOfFreedom > 1e9 ? normalQuantile(p) : tQuantile(p, degreesOfFreedom);
  const halfWidth = quantile * Math.sqrt(total);
  return {
    estimate: mean(estimates),
    between,
    within,
    variance: total,
    degreesOfFreedom,
    halfWidth,
  };
}

import { mean, tQuantile, variance } from '@lustrum/numerics';

/**
 * Pools one estimate from each of several synthetic populations. `sampling` is the variance that came
 * from releasing a sample of each instead; it is taken off where that leaves something.
 */
export function poolPopulations(
  estimates: ArrayLike<number>,
  sampling = 0,
): { estimate: number; se: number; lower: number; upper: number } {
  const copies = estimates.length;
  const estimate = mean(estimates);
  if (copies < 2) return { estimate, se: NaN, lower: NaN, upper: NaN };
  const total = (1 + 1 / copies) * variance(estimates);
  const se = Math.sqrt(total > sampling ? total - sampling : total);
  const half = tQuantile(0.975, copies - 1) * se;
  return { estimate, se, lower: estimate - half, upper: estimate + half };
}

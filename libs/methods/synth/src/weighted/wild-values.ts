// A mixture's small components have wide tails. Once exponentiated, one draw from them can double a copy's mean.
import { mean, sortedQuantile, variance } from '@lustrum/numerics';

const TAIL = 0.05;
/** A normal's mean excess over its 95th percentile, in SDs. A top-coded column shows less than it has. */
const LEAST_EXCESS = 0.4;
const FEWEST_RECORDS = 100;
const MOST_REDRAWS = 20;

/**
 * The size that a Pareto tail, fitted to the largest twentieth of these logarithms, passes in one file
 * of twenty.
 */
export function wildLimit(logs: Float64Array): number {
  if (logs.length < 2) return Infinity;
  const sorted = logs.toSorted();
  const start = sortedQuantile(sorted, 1 - TAIL);
  const excess = mean(sorted.subarray(-Math.ceil(TAIL * logs.length))) - start;
  const scale = Math.max(excess, LEAST_EXCESS * Math.sqrt(variance(logs)));
  return scale > 0 ? start + scale * Math.log(Math.max(logs.length, FEWEST_RECORDS)) : Infinity;
}

/** Wild values are drawn again and not clipped, so that no copy shows the limit. */
export function withoutWildValues(
  simulate: () => Float64Array,
  isWild: (value: number) => boolean,
): Float64Array {
  let values = simulate().slice();
  for (let left = MOST_REDRAWS; left > 0 && values.some(isWild); left--) {
    const again = simulate();
    values = values.map((value, row) => (isWild(value) ? again[row] : value));
  }
  return values;
}

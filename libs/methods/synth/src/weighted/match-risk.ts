import { countBelow, maxOf, mean } from '@lustrum/numerics';

/**
 * Each record's chance of being identified by an intruder who knows its pattern and its real value
 * (Hu, Savitsky and Williams), averaged over the copies. It is the share of the pattern whose synthetic
 * values lie outside `radius` times the real value, and 0 where the record's own lies outside too.
 */
export function matchRisks(
  real: Float64Array,
  copies: readonly Float64Array[],
  patterns: readonly (readonly number[])[],
  radius: number,
): Float64Array {
  const risks = new Float64Array(real.length);
  for (const synthetic of copies) {
    for (const rows of patterns) {
      const sorted = new Float64Array(rows.length).map((_, i) => synthetic[rows[i]]).sort();
      for (const row of rows) {
        const reach = radius * Math.abs(real[row]);
        const [low, high] = [real[row] - reach, real[row] + reach];
        if (synthetic[row] < low || synthetic[row] > high) continue;
        const close = countBelow(sorted, high, true) - countBelow(sorted, low);
        risks[row] += (1 - close / rows.length) / copies.length;
      }
    }
  }
  return risks;
}

/**
 * The figures that limits are held to, given the `risks` of `matchRisks`. They allow for two simpler
 * intruders: one who finds a record that is alone in its pattern by the keys, and one who averages the
 * copies. The second bears on the mean alone, as some record's average is always close by luck.
 */
export function heldRisks(
  risks: Float64Array,
  real: Float64Array,
  copies: readonly Float64Array[],
  patterns: readonly (readonly number[])[],
  radius: number,
): { heldMeanRisk: number; heldLargestRisk: number } {
  const averages = real.map((_, row) => mean(copies.map((copy) => copy[row])));
  const [each, averaged] = [risks.slice(), matchRisks(real, [averages], patterns, radius)];
  for (const rows of patterns) if (rows.length === 1) each[rows[0]] = averaged[rows[0]] = 1;
  return { heldMeanRisk: Math.max(mean(each), mean(averaged)), heldLargestRisk: maxOf(each) };
}

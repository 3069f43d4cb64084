// The chance that a record is identified by an intruder who knows its pattern and its real value (Hu,
// Savitsky and Williams): the share of the pattern whose synthetic values lie outside `radius` times the
// real value, and 0 where the record's own lies outside too.
import { countBelow, maxOf, mean } from '@lustrum/numerics';

export function isNear(synthetic: number, real: number, radius: number): boolean {
  const reach = radius * Math.abs(real);
  return synthetic >= real - reach && synthetic <= real + reach;
}

export interface MatchRisks {
  /** The average over these very copies. From few copies it is mostly noise. */
  realised: Float64Array;
  /** For each record, the share of the rest of its pattern that lies near its real value. */
  crowding: Float64Array;
  /** What the risk is in a copy where the record's own value lies near. */
  exposure: Float64Array;
}

export function matchRisks(
  real: Float64Array,
  copies: readonly Float64Array[],
  patterns: readonly (readonly number[])[],
  radius: number,
): MatchRisks {
  const [realised, crowding, exposure] = [0, 0, 0].map(() => new Float64Array(real.length));
  for (const synthetic of copies) {
    for (const rows of patterns) {
      const sorted = new Float64Array(rows.length).map((_, i) => synthetic[rows[i]]).sort();
      for (const row of rows) {
        const reach = radius * Math.abs(real[row]);
        const own = Number(isNear(synthetic[row], real[row], radius));
        const others =
          countBelow(sorted, real[row] + reach, true) - countBelow(sorted, real[row] - reach) - own;
        const outside = (1 - (others + 1) / rows.length) / copies.length;
        realised[row] += own * outside;
        exposure[row] += outside;
        crowding[row] += others / Math.max(rows.length - 1, 1) / copies.length;
      }
    }
  }
  return { realised, crowding, exposure };
}

/**
 * Each record's expected risk, from how often its own value lands near the real one. `chance` is what
 * it would be if the record took the value of another in its pattern, which says nothing about it.
 */
export function expectedRisks(
  hitRates: Float64Array,
  { crowding, exposure }: MatchRisks,
): { risks: Float64Array; chance: Float64Array } {
  return {
    risks: hitRates.map((rate, row) => rate * exposure[row]),
    chance: crowding.map((rate, row) => rate * exposure[row]),
  };
}

/** How far each risk is above chance, as a share of how far it could be. */
export function aboveChance(risks: Float64Array, chance: Float64Array): Float64Array {
  return risks.map((risk, row) => Math.max(risk - chance[row], 0) / (1 - chance[row]));
}

/**
 * The figures that limits are held to, given the records' `risks`. They allow for two simpler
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
  const [each, averaged] = [risks.slice(), matchRisks(real, [averages], patterns, radius).realised];
  for (const rows of patterns) if (rows.length === 1) each[rows[0]] = averaged[rows[0]] = 1;
  return { heldMeanRisk: Math.max(mean(each), mean(averaged)), heldLargestRisk: maxOf(each) };
}

// Weights for each level of a multilevel model (Pfeffermann and others, 1998). A group's weight raises
// its integrated likelihood, and so counts more groups. Only weights within it act on its rows.
import { maxOf, range } from '@lustrum/numerics';
import type { MixedData } from './mixed-likelihood';

/** What the weights within a group are made to add up to. */
export const LEVEL_SCALINGS = ['effective', 'size', 'none'] as const;
type LevelScaling = (typeof LEVEL_SCALINGS)[number];

/** For each row, something's number or weight. */
interface Tier {
  codes: Int32Array;
  /** Overall, and not given the tier above. Left out, it is the mean over the tier below. */
  weights?: Float64Array;
}

/** Whether rows with the same `inner` code all have the same `outer` value. */
export function liesWithin(inner: Int32Array, outer: ArrayLike<number>): boolean {
  const outerOf = new Float64Array(maxOf(inner) + 1);
  inner.forEach((code, row) => (outerOf[code] = outer[row]));
  return inner.every((code, row) => outerOf[code] === outer[row]);
}

/** The groupings that each lie within all later ones, innermost first, and the rest: one, unless they cross. */
export function nestingOf(factors: readonly Int32Array[]): { nested: number[]; outer: number[] } {
  const sizes = factors.map(maxOf);
  const outer = range(factors.length).sort((a, b) => sizes[b] - sizes[a]);
  const nested: number[] = [];
  while (outer.length > 1 && outer.slice(1).every((f) => liesWithin(factors[outer[0]], factors[f])))
    nested.push(...outer.splice(0, 1));
  return { nested, outer };
}

export interface LevelWeights {
  /** The weight of each row's unit. */
  weight: Float64Array;
  within: Float64Array;
  nesting: Float64Array;
}

export function levelWeights(
  weights: Float64Array,
  factors: readonly Tier[],
  unit: Int32Array,
  scaling: LevelScaling,
): LevelWeights {
  const { nested, outer } = nestingOf(factors.map(({ codes }) => codes));
  const top = outer.length === 1 ? factors[outer[0]] : { codes: unit };
  let below: Required<Tier> = { codes: unit.map((_, row) => row), weights };
  const conditionals = [...nested.map((f) => factors[f]), top].map((tier: Tier) => {
    const [counts, totals, squares] = [0, 0, 0].map(() => new Float64Array(maxOf(tier.codes) + 1));
    const isSeen = new Uint8Array(maxOf(below.codes) + 1);
    tier.codes.forEach((code, row) => {
      if (isSeen[below.codes[row]]) return;
      isSeen[below.codes[row]] = 1;
      counts[code]++;
      totals[code] += below.weights[row];
      squares[code] += below.weights[row] ** 2;
    });
    const means = Float64Array.from(tier.codes, (code) => totals[code] / counts[code]);
    const own = tier.weights ?? means;
    const conditional = below.weights.map((weight, row) => {
      const code = tier.codes[row];
      if (scaling === 'effective') return (weight * totals[code]) / squares[code];
      return weight / (scaling === 'size' ? means : own)[row];
    });
    below = { codes: tier.codes, weights: own };
    return conditional;
  });

  const within = new Float64Array(unit.length).fill(1);
  const nesting = new Float64Array(unit.length * factors.length).fill(1);
  for (let tier = conditionals.length - 1; tier >= 0; tier--) {
    conditionals[tier].forEach((conditional, row) => {
      within[row] *= conditional;
      if (tier > 0) nesting[row * factors.length + nested[tier - 1]] = within[row];
    });
  }
  return { weight: below.weights, within, nesting };
}

/** A group that a replicate leaves out keeps a trace of weight, so that its intercept stays defined. */
const TRACE = 1e-9;

/** The weights when each row's is multiplied. A group takes its rows' mean multiplier. */
export function multipliedLevels(
  data: MixedData & Pick<LevelWeights, 'within' | 'nesting'>,
  exponents: Float64Array,
  multipliers: Float64Array,
): { data: MixedData; exponents: Float64Array } {
  const { unit, groups, within, nesting } = data;
  const factors = groups.length / unit.length;
  const ofRows = multipliers.map((multiplier) => Math.max(multiplier, TRACE));
  const meansBy = (codes: Int32Array): Float64Array => {
    const [totals, masses] = [0, 0].map(() => new Float64Array(maxOf(codes) + 1));
    codes.forEach((code, row) => {
      totals[code] += within[row] * ofRows[row];
      masses[code] += within[row];
    });
    return Float64Array.from(codes, (code) => totals[code] / masses[code]);
  };
  const ofUnits = meansBy(unit);
  const ofGroups = range(factors).map((f) => meansBy(unit.map((_, i) => groups[i * factors + f])));
  return {
    exponents: exponents.map((exponent, row) => exponent * ofUnits[row]),
    data: {
      ...data,
      within: within.map((weight, row) => (weight * ofRows[row]) / ofUnits[row]),
      nesting: nesting.map((weight, at) => {
        const row = Math.floor(at / factors);
        return (weight * ofGroups[at % factors][row]) / ofUnits[row];
      }),
    },
  };
}

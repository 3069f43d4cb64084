// A test of one coefficient (Barrientos, Reiter, Machanavajjhala and Chen): the noisy sum of the
// groups' truncated t statistics. A person is in one group, whose term lies between -a and a, so the
// sum moves by at most 2a under either relation.
import { drawPoisson, drawT } from '@lustrum/numerics';
import { exactly, type RandomStream, StreamKey, toNumber } from '@lustrum/privacy';
import { calibrate, type Sensitivity, stepsOf } from '../mechanism/noise';
import { clamp } from '../mechanism/sums';

/** Grid steps from 0 to the truncation. */
const STEPS = 2 ** 20;
const GROUP_CHOICES = [10, 25, 50, 75, 100, 200, 400];
const TRUNCATION_CHOICES = [1, 1.5, 2, 3, 4, 5];
const PLANNING_DRAWS = 10_000;
/** The effect, in standard errors, that the usual test at level 0.05 finds four times in five. */
const PLANNING_EFFECT = 2.8;

export interface TestDesign {
  groups: number;
  truncation: number;
  /** For this one coefficient. */
  epsilon: string;
}

export const SUM_SENSITIVITY: Sensitivity = stepsOf(2 * STEPS);

/** A group with no statistic adds 0. Leaving it out would change the public number of groups. */
export function truncatedSum(statistics: readonly number[], truncation: number): bigint {
  const steps = statistics.map((t) =>
    Number.isNaN(t) ? 0 : Math.round(clamp(t / truncation, -1, 1) * STEPS),
  );
  return BigInt(steps.reduce((sum, next) => sum + next, 0));
}

export function noisyStatistic(
  statistics: readonly number[],
  design: TestDesign,
  random: RandomStream,
): number {
  const { groups, truncation, epsilon } = design;
  const noise = calibrate({ noise: 'laplace', epsilon }, SUM_SENSITIVITY).draw(random);
  return (
    ((Number(truncatedSum(statistics, truncation) + noise) / STEPS) * truncation) /
    Math.sqrt(groups)
  );
}

/** The public size of a mean group, and how many coefficients each one fits. */
export interface GroupSize {
  records: number;
  coefficients: number;
}

/**
 * Sizes of the statistic in rising order, simulated without any data. Groups follow Student's t where
 * their size is known, since the normal rejects too often in small ones.
 */
export function simulateSizes(
  design: TestDesign,
  draws: number,
  effect = 0,
  size?: GroupSize,
): Float64Array {
  const { groups, truncation } = design;
  const random = StreamKey.fromSeed('reference').stream(groups, effect);
  const scale = (2 * truncation) / toNumber(exactly(design.epsilon));
  const shift = effect / Math.sqrt(groups);
  const drawGroup = (): number => {
    if (size === undefined || size.records - size.coefficients > 1000) return random.normal();
    const freedom = drawPoisson(random, size.records) - size.coefficients;
    return freedom > 0 ? drawT(random, freedom) : 0;
  };
  const sizes = new Float64Array(draws).map(() => {
    let sum = scale * Math.log(random.uniform() / random.uniform());
    for (let g = 0; g < groups; g++) sum += clamp(drawGroup() + shift, -truncation, truncation);
    return Math.abs(sum) / Math.sqrt(groups);
  });
  return sizes.sort();
}

/** Counting the statistic among the draws keeps the test's size at or below its level. */
export function pValue(statistic: number, reference: Float64Array): number {
  const smaller = reference.findLastIndex((size) => size < Math.abs(statistic)) + 1;
  return (1 + reference.length - smaller) / (1 + reference.length);
}

/** The critical value at level 0.05, and how far power falls below the usual test's 0.8. */
export function powerOf(
  design: TestDesign,
  draws = PLANNING_DRAWS,
): { critical: number; loss: number } {
  const critical = simulateSizes(design, draws)[Math.floor(0.95 * draws)];
  const missed =
    simulateSizes(design, draws, PLANNING_EFFECT).findLastIndex((size) => size <= critical) + 1;
  return { critical, loss: missed / draws - 0.2 };
}

/** The fewest groups that lose no more power than allowed, or else the most, with their best truncation. */
export function chooseDesign(
  given: Partial<TestDesign> & { epsilon: string },
  allowedLoss: number,
  mostGroups = Infinity,
): TestDesign {
  const { epsilon } = given;
  const choices = given.groups
    ? [given.groups]
    : GROUP_CHOICES.filter((groups, i) => i === 0 || groups <= mostGroups);
  const truncations = given.truncation ? [given.truncation] : TRUNCATION_CHOICES;
  let best = { groups: choices[0], truncation: truncations[0], epsilon };
  if (choices.length * truncations.length === 1) return best;
  for (const groups of choices) {
    const losses = truncations.map((truncation) => powerOf({ groups, truncation, epsilon }).loss);
    const least = Math.min(...losses);
    best = { groups, truncation: truncations[losses.indexOf(least)], epsilon };
    if (least <= allowedLoss) break;
  }
  return best;
}

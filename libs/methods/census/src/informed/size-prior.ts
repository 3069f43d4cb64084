// Persons follow homes, but at a rate that differs from place to place, and far more below the usual than above.
import { inferKinds, type Sighting } from './kinds';

/** A child's count of the commonest type of unit. */
export interface Size {
  child: number;
  /** In the solution without priors, and the variance of the noise in that. */
  fitted: number;
  noise: number;
  /** At the parent's persons a unit. */
  expected: number;
  /** The share of the parent's units that are not the child's. */
  rest: number;
  /** What that solution gives an empty child, roughly, since no count can be negative. */
  floor: number;
  /** The mean of the child and its siblings. */
  average: number;
}

/** A kind of place has `rate` times its parent's persons a unit, give or take `spread` and chance. */
interface Kind {
  rate: number;
  spread: number;
  chance: number;
  start: number;
  /** Set where the units say nothing useful, so that such places are not moved at all. */
  exempt?: boolean;
}

const KINDS: Kind[] = [
  { rate: 0.05, spread: 0.04, chance: 2.5, start: 0.02 },
  { rate: 0.2, spread: 0.07, chance: 2.2, start: 0.03 },
  { rate: 0.4, spread: 0.09, chance: 1.8, start: 0.03 },
  { rate: 0.62, spread: 0.09, chance: 1.4, start: 0.05 },
  { rate: 0.83, spread: 0.07, chance: 1, start: 0.14 },
  { rate: 1, spread: 0, chance: 0.15, start: 0.05 },
  { rate: 1, spread: 0.05, chance: 1, start: 0.3 },
  { rate: 1.15, spread: 0.06, chance: 1, start: 0.2 },
  { rate: 1.35, spread: 0.1, chance: 1, start: 0.08 },
  { rate: 1.7, spread: 0.2, chance: 1.5, start: 0.04 },
  { rate: 2.5, spread: 0.7, chance: 3, start: 0.03, exempt: true },
  { rate: 4, spread: 4, chance: 30, start: 0.03, exempt: true },
];

/** Empty and crowded homes are rare, so by their shares alone such places would pay for the rest. */
const BENEFIT = KINDS.map(({ rate }) => (rate < 0.3 ? 3 : rate < 0.5 || rate > 1.5 ? 2 : 1));
/** Cells that are cut off at zero vary less than their measurements, and other priors pull on them too. */
const NOISE_SHARE = 0.7;
const FLOOR_SHARE = 0.5;
/** In standard deviations of the noise. Homes may stand empty, so they are weak grounds for adding persons. */
const LARGEST_LIFT = 0.6;

/** The child's count is near `target`, with `precision`. */
interface SizePrior {
  child: number;
  target: number;
  precision: number;
}

const varianceUnder = ({ rate, spread, chance }: Kind, { expected, rest }: Size): number =>
  (chance * (0.5 + rate * expected) + (spread * expected) ** 2) * rest;

/** The bias of the solution without priors: small children gain the floor, and large ones pay for it. */
function biasUnder({ rate }: Kind, { expected, floor, average }: Size): number {
  const persons = rate * expected;
  return (FLOOR_SHARE * floor * (average - persons)) / (average + persons);
}

const residualUnder = (kind: Kind, size: Size): number =>
  size.fitted - biasUnder(kind, size) - kind.rate * size.expected;

function sight(size: Size): Sighting {
  const logLikelihood = KINDS.map((kind) => {
    const variance = varianceUnder(kind, size) + NOISE_SHARE * size.noise;
    return -0.5 * (Math.log(variance) + residualUnder(kind, size) ** 2 / variance);
  });
  return { logLikelihood, stratum: 0 };
}

/** The normal pseudo-measurement that takes a child to its posterior mean. */
function priorOf(size: Size, chances: readonly number[]): SizePrior {
  const noise = NOISE_SHARE * size.noise;
  let [move, shrinkage] = [0, 0];
  KINDS.forEach((kind, j) => {
    if (kind.exempt) return;
    const share = noise / (varianceUnder(kind, size) + noise);
    shrinkage += chances[j] * share;
    move -= chances[j] * (share * residualUnder(kind, size) + biasUnder(kind, size));
  });
  move = Math.min(move, LARGEST_LIFT * Math.sqrt(size.noise));
  return {
    child: size.child,
    target: size.fitted + (shrinkage > 0 ? move / shrinkage : 0),
    precision: shrinkage / (1 - shrinkage) / size.noise,
  };
}

/** A prior for each child of each family. */
export function learnSizes(families: readonly (readonly Size[])[]): SizePrior[][] {
  const chances = inferKinds(
    KINDS.map(({ start }) => start),
    BENEFIT,
    families.map((family) => family.map(sight)),
  );
  return families.map((family, f) => family.map((size, i) => priorOf(size, chances[f][i])));
}

// A child's groups are all older or all younger than its parent's, and some places have no children at all.
import type { CellDeparture } from './cell-departure';
import { inferKinds } from './kinds';

/** Two cells of a child that differ only in age: `cell` and its partner. */
export interface AgeGroup {
  cell: number;
  /** Of `cell` to its partner, in the parent. */
  odds: number;
  /** Its persons, and those of `cell`, in the solution without priors. */
  size: number;
  fitted: number;
  /** The child's own estimates of the two cells, their variances and their covariance. */
  means: [number, number];
  noise: [number, number, number];
}

export interface AgeProfile {
  child: number;
  groups: AgeGroup[];
  /** The child's persons a unit over its parent's, if that is known. */
  crowding?: number;
}

/** The first solution can miss a few persons, so a group is taken to be this much larger. */
export const UNSEEN_PERSONS = 2;
const LARGEST_LOG_TILT = 3;

/** The kinds of place, by the odds ratio between a child's groups and its parent's. The ends have one age only. */
const TILTS = [-5, -1.8, -0.9, -0.4, 0, 0.4, 0.9, 1.8, 5].map(Math.exp);
const START = [0.02, 0.03, 0.07, 0.2, 0.36, 0.2, 0.07, 0.03, 0.02];
const BENEFIT = [2, 1, 1, 1, 1, 1, 1, 1, 2];
/** Emptier homes hold fewer children, so the kinds' shares are learnt apart between these crowdings. */
const CROWDINGS = [0.6, 0.85, 1.15];
/** How far a group strays from its child's tilt, as in a scale mixture's component. */
const [CHANCE, CLUSTERING] = [1.2, 0.01];
/** Smaller groups are mostly noise. */
const SMALLEST_TELLING_GROUP = 2;

const shareOf = ({ odds }: AgeGroup, tilt: number): number => (tilt * odds) / (tilt * odds + 1);
const residualOf = ({ means }: AgeGroup, share: number): number =>
  (1 - share) * means[0] - share * means[1];
const noiseOf = ({ noise }: AgeGroup, share: number): number =>
  (1 - share) ** 2 * noise[0] + share ** 2 * noise[1] - 2 * share * (1 - share) * noise[2];

function departureOf(child: number, group: AgeGroup, tilt: number): CellDeparture {
  const share = shareOf(group, tilt);
  return {
    residual: residualOf(group, share),
    base: (group.size + UNSEEN_PERSONS) * share * (1 - share),
    size: group.size,
    noise: noiseOf(group, share),
    child,
    target: 0,
    cell: group.cell,
    first: 1 - share,
    second: -share,
  };
}

/** For children whose counts are near enough to the truth to give their tilt directly. */
export function measuredAgeDepartures({ child, groups }: AgeProfile): CellDeparture[] {
  let [surplus, variance] = [0, 1];
  for (const group of groups) {
    const share = shareOf(group, 1);
    surplus += group.fitted - share * group.size;
    variance += share * (1 - share) * group.size;
  }
  const logTilt = Math.max(-LARGEST_LOG_TILT, Math.min(LARGEST_LOG_TILT, surplus / variance));
  return groups.map((group) => departureOf(child, group, Math.exp(logTilt)));
}

/** With each group's true size profiled out, so that an empty group favours no tilt. */
function logLikelihoodOf(groups: readonly AgeGroup[], tilt: number): number {
  let [squares, widening] = [0, 0];
  for (const group of groups) {
    const share = shareOf(group, tilt);
    const noise = noiseOf(group, share);
    const variance = noise + group.size * share * (1 - share) * (CHANCE + CLUSTERING * group.size);
    squares += residualOf(group, share) ** 2 / variance;
    widening += Math.log(variance / noise);
  }
  return -0.5 * (squares + widening);
}

/** For each family, how its children's groups depart from the parent's once each child's tilt is allowed for. */
export function learnAgeDepartures(
  families: readonly (readonly AgeProfile[])[],
): CellDeparture[][] {
  const chances = inferKinds(
    START,
    BENEFIT,
    families.map((family) =>
      family.map(({ groups, crowding }) => {
        const filled = groups.filter(({ size }) => size >= SMALLEST_TELLING_GROUP);
        return {
          stratum: crowding === undefined ? -1 : CROWDINGS.filter((at) => crowding > at).length,
          logLikelihood: TILTS.map((tilt) => logLikelihoodOf(filled, tilt)),
        };
      }),
    ),
  );
  return families.map((family, f) =>
    family.flatMap(({ child, groups }, i) => {
      const logTilt = chances[f][i].reduce(
        (sum, chance, j) => sum + chance * Math.log(TILTS[j]),
        0,
      );
      return groups.map((group) => departureOf(child, group, Math.exp(logTilt)));
    }),
  );
}

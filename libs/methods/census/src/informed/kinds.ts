// Which kind of place each child is, judged from its own measurements and from its neighbours'.
import { dot, sum } from '@lustrum/numerics';
import { fitWeights, sampleOf } from './fit-weights';

export interface Sighting {
  /** Of the child's measurements under each kind, as logarithms. */
  logLikelihood: number[];
  /** How common each kind is, is learnt apart for each stratum. */
  stratum: number;
}

/** Geocodes are given out along the ground, so this many siblings on either side lie close by. */
const REACH = 2;
/** Before anything is learnt: the chances that a place takes after no other, a neighbour, or any sibling. */
const LIKENESS = [0.6, 0.2, 0.2];

function normalised(weights: number[]): number[] {
  const all = sum(weights);
  return weights.map((weight) => weight / all);
}

/**
 * For each child of each family, the chance that it is of each kind. `start` has the kinds' shares before
 * anything is learnt. `benefit` multiplies the learnt shares, to give rare kinds the benefit of the doubt.
 */
export function inferKinds(
  start: readonly number[],
  benefit: readonly number[],
  families: readonly (readonly Sighting[])[],
): number[][][] {
  const seen = families.map((family) =>
    family.map(({ logLikelihood, stratum }) => {
      const best = Math.max(...logLikelihood);
      return { stratum, likelihood: logLikelihood.map((log) => Math.exp(log - best)) };
    }),
  );
  const all = seen.flat();
  const shares = new Map<number, number[]>();
  for (const stratum of new Set(all.map((one) => one.stratum))) {
    const sample = sampleOf(all.filter((one) => one.stratum === stratum));
    const likelihoods = sample.map(({ likelihood }) => likelihood);
    shares.set(stratum, fitWeights(start, likelihoods));
  }
  const judged = seen.map((family) => {
    const own = family.map(({ stratum }) => shares.get(stratum) as number[]);
    const lifts = family.map(({ likelihood }, i) => {
      const marginal = dot(own[i], likelihood);
      return likelihood.map((value) => value / marginal);
    });
    const liftOf = runningLifts(lifts, start.length);
    return family.map(({ likelihood }, i) => {
      const like = (reach: number): number[] =>
        normalised(liftOf(i, reach).map((lift, j) => lift * own[i][j]));
      return { likelihood, priors: [own[i], like(REACH), like(Infinity)] };
    });
  });
  const likeness = fitWeights(
    LIKENESS,
    sampleOf(judged.flat()).map(({ likelihood, priors }) =>
      priors.map((prior) => dot(prior, likelihood)),
    ),
  );
  return judged.map((family) =>
    family.map(({ likelihood, priors: [alone, near, sibling] }) =>
      normalised(
        likelihood.map(
          (value, j) =>
            value *
            benefit[j] *
            (likeness[0] * alone[j] + likeness[1] * near[j] + likeness[2] * sibling[j]),
        ),
      ),
    ),
  );
}

/** Sums, over the others within reach of a child, how much likelier their measurements make each kind. */
function runningLifts(
  lifts: number[][],
  kinds: number,
): (child: number, reach: number) => number[] {
  const before = [new Array<number>(kinds).fill(0)];
  for (const [i, lift] of lifts.entries())
    before.push(lift.map((value, j) => value + before[i][j]));
  return (child, reach) => {
    const from = before[Math.max(0, child - reach)];
    const to = before[Math.min(lifts.length, child + reach + 1)];
    // The small term stands in where there are no others, and outweighs rounding errors.
    return lifts[child].map((own, j) => to[j] - from[j] - own + 0.01);
  };
}

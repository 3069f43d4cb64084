// What a reader must be told about particular terms. Each warning names them.
import { FLAT_SCALE, columnOf, contrastsIn, regressionPrior, type Unbounded } from '@lustrum/bayes';
import {
  addScaled,
  choleskySolve,
  cholesky,
  firstDependent,
  invertPositiveDefinite,
  multiply,
  range,
  sandwich,
  sortedQuantile,
  variance,
} from '@lustrum/numerics';
import type { Estimate } from '../results/summary';
import { type DesignVariance, naturalVariances } from './correction';
import { labelsOf } from './names';
import type { Plan } from './plan';
import type { StoredMode } from './subset-tasks';

/** In SDs of the estimate. */
const LARGE_PULL = 0.2;
const LARGE_GAP = 0.5;
/** Of the estimate's variance. */
const LARGE_SHARE = 0.15;

interface Findings {
  estimates: readonly Estimate[];
  mode: StoredMode;
  naturalMode: Float64Array;
  held?: Unbounded;
  design?: DesignVariance;
}

export function doubtsOf(
  plan: Plan,
  { estimates, mode, naturalMode, held, design }: Findings,
): string[] {
  const { layout, profile } = plan;
  const open = held?.columns ?? [];
  const others = range(estimates.length).filter((k) => !open.includes(k));
  const moved = movedByPrior(plan, mode, estimates);
  const say = (some: number[], sentence: (labels: string) => string): string[] =>
    some.length > 0 ? [sentence(labelsOf(plan, some))] : [];
  const isOff = (k: number): boolean => {
    const { mean, sd, interval, positive } = estimates[k];
    const isOutside = naturalMode[k] < interval[0] || naturalMode[k] > interval[1];
    return isOutside || (!positive && Math.abs(mean - naturalMode[k]) > LARGE_GAP * sd);
  };
  return [
    ...say(
      open,
      (labels) =>
        `Only the prior holds ${labels}: some rows are predicted perfectly, so the data give no finite estimate. ` +
        "The mean, the SD and one end of the interval are the prior's, and none reflects the design. Merge rare levels.",
    ),
    ...say(
      others.filter((k) => moved.includes(k)),
      (labels) =>
        `The prior moves the estimate or the SD of ${labels}. Leave "priorScale" out for what the data alone say.`,
    ),
    ...say(
      others.filter((k) => design?.thin.includes(k)),
      (labels) =>
        `Too few clusters or rows determine ${labels} for the design to show its variance, so the SD and the interval are unreliable. ` +
        'Merge rare levels.',
    ),
    ...say(
      others.filter(isOff),
      (labels) =>
        `The mean is far from the mode for ${labels}: the posterior is skewed, or the subsets are too small. Report the interval, not the mean and SD.`,
    ),
    ...say(
      profile.groups?.isApproximate ? range(estimates.length).slice(layout.coefficients) : [],
      (labels) =>
        `Crossed groups cannot be weighted level by level, so unequal weights can bias ${labels}.`,
    ),
    ...(design && profile.df < layout.coefficients ? [FEW_CLUSTERS] : []),
  ];
}

const FEW_CLUSTERS =
  'The design has fewer degrees of freedom than the model has coefficients. Each SD is design-based ' +
  "but noisy, and the draws' correlations are shrunk towards the model's.";

/** The coefficients that the flat prior would move, by one Newton step, or give another SD. */
function movedByPrior(
  plan: Plan,
  { position, information }: StoredMode,
  estimates: readonly Estimate[],
): number[] {
  const { layout, scaling } = plan;
  if (layout.priorScale === FLAT_SCALE) return [];
  const [n, p, [unit]] = [position.length, layout.coefficients, scaling.y.scales];
  const [own, flat] = [layout.priorScale, FLAT_SCALE].map((priorScale) =>
    regressionPrior({ ...layout, priorScale }).expand(position),
  );
  const added = addScaled(own.information, flat.information, -1);
  const without = addScaled(information.slice(), added, -1);
  const curvature = firstDependent(without, n, 0) === undefined ? without : information;
  const step = choleskySolve(cholesky(curvature, n), n, addScaled(flat.gradient, own.gradient, -1));
  const pulls = multiply(contrastsIn(scaling.x), step.subarray(0, p), p);
  const shares = naturalVariances(sandwich(invertPositiveDefinite(information, n), added, n), plan);
  return range(p).filter((j) => {
    const sd = estimates[j].sd / unit;
    return Math.abs(pulls[j]) > LARGE_PULL * sd || shares[j] > LARGE_SHARE * sd ** 2;
  });
}

/** The two barycenters differ where the subsets' posteriors differ in shape, which neither then suits. */
export function disagreement(plan: Plan, n: number, ...barycenters: Float64Array[]): string[] {
  const differing = range(n).filter((k) => {
    const [a, b] = barycenters.map((draws) => columnOf(draws, n, k).sort());
    const gaps = [0.05, 0.5, 0.95].map((p) =>
      Math.abs(sortedQuantile(a, p) - sortedQuantile(b, p)),
    );
    return Math.max(...gaps) > 0.3 * Math.sqrt(Math.min(variance(a), variance(b)));
  });
  if (differing.length === 0) return [];
  return [
    `The location-scatter and quantile barycenters disagree for ${labelsOf(plan, differing)}. Use fewer subsets.`,
  ];
}

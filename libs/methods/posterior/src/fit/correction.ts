// Moving the barycenter's draws to the whole sample's centre and spread. All is in the model's basis.
import {
  contrastsIn,
  columnOf,
  putBlock,
  regressionPrior,
  takeBlock,
  type Unbounded,
  withCovariance,
} from '@lustrum/bayes';
import {
  addScaled,
  diagonalMatrix,
  diagonalOf,
  identityMatrix,
  invertPositiveDefinite,
  mean,
  multiply,
  range,
  sandwich,
  transpose,
} from '@lustrum/numerics';
import type { Plan } from './plan';
import type { StoredMode } from './subset-tasks';

/** The sampling variance of the whole sample's mode. It is plain data. */
export interface DesignVariance {
  covariance: number[];
  /** The part of it that comes from groups that span clusters. */
  between?: number[];
  /** The columns whose variance rests on too few units to be estimated. */
  thin: number[];
}

/** A square matrix on the coefficients, extended to leave the other parameters as they are. */
function extended(matrix: Float64Array, n: number): Float64Array {
  const [whole, p] = [identityMatrix(n), Math.sqrt(matrix.length)];
  putBlock(whole.subarray(0, p * n), n, range(p), matrix);
  return whole;
}

/** The variances of the coefficients as users see them, up to the response's unit, and of the log scales. */
export function naturalVariances(covariance: Float64Array, { scaling }: Plan): Float64Array {
  const n = Math.sqrt(covariance.length);
  return diagonalOf(sandwich(extended(contrastsIn(scaling.x), n), covariance, n), n);
}

/**
 * Carries the subsets' average mode to the whole sample's, and their spread to its curvature. The gap
 * between mean and mode, which a skewed posterior should have, stays the same number of SDs.
 */
export function recentred(
  draws: Float64Array,
  subsetsMode: Float64Array,
  { position, information }: StoredMode,
): Float64Array {
  const n = position.length;
  const target = invertPositiveDefinite(information, n);
  return withCovariance(draws, n, target, { from: subsetsMode, to: position });
}

/** The prior's own share is added, or a census would leave no spread at all. */
export function designCovariance(
  { covariance }: DesignVariance,
  { position, information }: StoredMode,
  { layout }: Plan,
): Float64Array {
  const n = position.length;
  const ofPrior = regressionPrior(layout).expand(position).information;
  return addScaled(sandwich(invertPositiveDefinite(information, n), ofPrior, n), covariance);
}

interface Target {
  covariance: Float64Array;
  mode: StoredMode;
  held?: Unbounded;
  /** Whether the coefficients' mean moves to the mode, whose variance it is that the design gives. */
  isCentred: boolean;
}

/**
 * Gives the coefficients the design's covariance, in every direction that the data bound. A linear
 * model's sigma joins them. Other scales can have a long tail, so each is only stretched.
 */
export function withDesignSpread(
  draws: Float64Array,
  { covariance, mode, held, isCentred }: Target,
  plan: Plan,
): Float64Array {
  const { layout, profile } = plan;
  const n = mode.position.length;
  const model = invertPositiveDefinite(mode.information, n);
  const ratios = diagonalOf(covariance, n).map((v, j) => Math.sqrt(v / model[j * (n + 1)]));
  const joint = layout.family === 'gaussian' && layout.factors === 0 ? n : layout.coefficients;
  const axes = extended(held ? Float64Array.from(held.axes) : identityMatrix(1), n);
  const turn = (values: Float64Array, by: Float64Array): Float64Array =>
    held ? multiply(values, by, n) : values.slice();
  const [turned, centre] = [draws, mode.position].map((v) => turn(v, transpose(axes, n)));

  const block = range(joint).slice(held?.count);
  if (block.length > 0) {
    const full = sandwich(axes, withFullRank(covariance, model, profile.df / joint, plan), n);
    const target = takeBlock(full, n, block).subarray(
      block[0] * block.length,
      joint * block.length,
    );
    // The mode of sigma is too low by what the coefficients have fitted, so it keeps its gap.
    const to = Float64Array.from(block, (j) => {
      const kept = !isCentred ? 1 : j < layout.coefficients ? 0 : Math.min(1, ratios[j]);
      return centre[j] + kept * (mean(columnOf(turned, n, j)) - centre[j]);
    });
    const part = withCovariance(takeBlock(turned, n, block), block.length, target, { to });
    putBlock(turned, n, block, part);
  }
  for (let j = joint; j < n; j++) {
    const stretch = Math.max(ratios[j], leastStretch(plan));
    for (let at = j; at < turned.length; at += n)
      turned[at] = centre[j] + stretch * (turned[at] - centre[j]);
  }
  return turn(turned, axes);
}

/**
 * A sandwich understates the variance of a variance component unless groups are very many, and misses
 * some of it where they span clusters. Kish's correction then stands in.
 */
function leastStretch({ profile: { groups, counts, kishOfUnits } }: Plan): number {
  if (groups === undefined) return 0;
  const isSpanning = groups.spans.some(({ spansClusters }) => spansClusters);
  return isSpanning ? Math.sqrt(counts.used / kishOfUnits) : 1;
}

/**
 * With fewer degrees of freedom than parameters the design's covariance is singular, so its correlations
 * are drawn towards the model's. The SDs that users see are kept.
 */
function withFullRank(
  covariance: Float64Array,
  model: Float64Array,
  trust: number,
  plan: Plan,
): Float64Array {
  if (trust >= 1) return covariance;
  const n = Math.sqrt(model.length);
  const [wanted, own] = [covariance, model].map((matrix) => naturalVariances(matrix, plan));
  const ratios = diagonalMatrix(wanted.map((variance, j) => Math.sqrt(variance / own[j])));
  const toNatural = extended(contrastsIn(plan.scaling.x), n);
  const back = transpose(extended(Float64Array.from(plan.scaling.x.lower), n), n);
  const rescaled = sandwich(multiply(back, multiply(ratios, toNatural, n), n), model, n);
  return covariance.map((value, at) => trust * value + (1 - trust) * rescaled[at]);
}

/** Each parameter's degrees of freedom. Groups that span clusters bring their own (Satterthwaite, 1946). */
export function degreesOfFreedom(
  covariance: Float64Array,
  { between }: DesignVariance,
  plan: Plan,
): number[] {
  const { df, groups } = plan.profile;
  const totals = [...naturalVariances(covariance, plan)];
  const sizes = groups?.sizes.filter((_, f) => groups.spans[f].spansClusters) ?? [];
  if (between === undefined || sizes.length === 0) return totals.map(() => df);
  const parts = naturalVariances(Float64Array.from(between), plan);
  return totals.map((total, j) => {
    const share = parts[j] / total;
    return 1 / ((1 - share) ** 2 / df + share ** 2 / (Math.min(...sizes) - 1));
  });
}

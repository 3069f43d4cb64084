// Combining rules. Each gives the total variance as base * U + between * B + within * W, where U is the
// mean variance within a file, B the variance between nests of files and W that within nests.
import { InputError } from '@lustrum/errors';
import { range } from '@lustrum/microdata';
import { addScaled, dot, invertPositiveDefinite, meanAndCovariance } from '@lustrum/numerics';
import type { JointTest } from '../shared/estimates';
import { fTest, type Hypothesis, squaredDistance, submatrix } from '../shared/hypothesis';

export const RULES = ['missing', 'partial', 'full', 'population', 'two-stage'] as const;

/** `nests` of `size` files each. Only the two-stage rule has nests of more than one. */
export interface Plan {
  rule: (typeof RULES)[number];
  nests: number;
  size: number;
}

export interface Pool {
  mean: Float64Array;
  own: Float64Array;
  between: Float64Array;
  within: Float64Array;
}

export function average(vectors: readonly ArrayLike<number>[]): Float64Array {
  const total = new Float64Array(vectors[0].length);
  for (const vector of vectors) addScaled(total, vector, 1 / vectors.length);
  return total;
}

export function nestsOf<T>({ nests, size }: Plan, files: readonly T[]): T[][] {
  return range(nests).map((nest) => files.slice(nest * size, (nest + 1) * size));
}

export function poolFits(
  plan: Plan,
  fits: readonly { coefficients: number[]; covariance: number[] }[],
): Pool {
  const width = fits[0].coefficients.length;
  const spread = (vectors: ArrayLike<number>[]): Float64Array =>
    vectors.length > 1
      ? meanAndCovariance(Float64Array.from(vectors.flatMap((vector) => Array.from(vector))), width)
          .covariance
      : new Float64Array(width * width);
  const nests = nestsOf(
    plan,
    fits.map(({ coefficients }) => coefficients),
  );
  return {
    mean: average(nests.flat()),
    own: average(fits.map(({ covariance }) => covariance)),
    between: spread(nests.map(average)),
    within: average(nests.map(spread)),
  };
}

/** The rule's multiple of U, and the other parts of the total as multiples of U with their degrees of freedom. */
function partsOf(
  { rule, nests, size }: Plan,
  between: number,
  within: number,
  k: number,
): { base: number; parts: [number, number][] } {
  const parts: [number, number][] = [
    [between * ((rule === 'partial' ? 0 : 1) + 1 / nests), k * (nests - 1)],
  ];
  if (size > 1) parts.push([-within / size, k * nests * (size - 1)]);
  return { base: rule === 'full' ? -1 : rule === 'population' ? 0 : 1, parts };
}

function satterthwaite(base: number, parts: [number, number][]): { total: number; df: number } {
  const total = parts.reduce((sofar, [part]) => sofar + part, base);
  return { total, df: total ** 2 / parts.reduce((sofar, [part, df]) => sofar + part ** 2 / df, 0) };
}

/** Where the rule's variance is not positive, what it subtracts is left out, which is conservative. */
export function scalarVariance(
  plan: Plan,
  pool: Pool,
  j: number,
  completeDf = Infinity,
): { variance: number; df: number; isConservative: boolean } {
  const at = j * (pool.mean.length + 1);
  const own = pool.own[at] || Number.MIN_VALUE;
  const { base, parts } = partsOf(plan, pool.between[at], pool.within[at], 1);
  let { total, df } = satterthwaite(base * own, parts);
  const isConservative = total <= 0;
  if (isConservative) ({ total, df } = satterthwaite(Math.max(base, 0) * own, parts.slice(0, 1)));
  // Rules that subtract can give under one degree of freedom, and so an interval without end.
  df = Math.max(df || 0, plan.nests - 1);
  if (plan.rule === 'missing' && completeDf < Infinity) {
    // Barnard and Rubin (1999): never more than the complete data would have.
    df = 1 / (1 / df + ((completeDf + 3) * total) / ((completeDf + 1) * completeDf * own));
  }
  return { variance: total, df, isConservative };
}

/**
 * Kinney and Reiter's test, of which those for one stage are special cases. `distance` is the Wald or
 * likelihood-ratio statistic at the pooled estimate; the others are tr(B / U) / k and tr(W / U) / k.
 */
export function jointTest(
  plan: Plan,
  k: number,
  distance: number,
  between: number,
  within: number,
): JointTest {
  const { base, parts } = partsOf(plan, between, within, k);
  const { total, df } = satterthwaite(base, parts);
  if (!(total > 0)) {
    throw new InputError({
      problem:
        'the estimated variance for the joint test is not positive, as can happen with few files',
      remedy: 'Use more files.',
    });
  }
  if (parts.some(([, partDf]) => partDf <= 4)) return fTest(distance / (k * total), k, df);
  const matched = parts.map(([part, partDf]): [number, number] => [
    (part * partDf) / (partDf - 2),
    partDf - 4,
  ]);
  return fTest(distance / (k * total), k, 4 + satterthwaite(base, matched).df);
}

export function pooledWaldTest(plan: Plan, pool: Pool, hypothesis: Hypothesis): JointTest {
  const { positions } = hypothesis;
  const [k, m] = [positions.length, plan.nests];
  if (plan.rule === 'population' && m > k) {
    // U has no part in this rule, not even as the shape of the variance: Hotelling's test needs none.
    const distance = squaredDistance(hypothesis, pool.mean, pool.between) / (1 + 1 / m);
    return fTest((distance * (m - k)) / (k * (m - 1)), k, m - k);
  }
  const precision = invertPositiveDefinite(submatrix(pool.own, positions), k);
  const ratio = (matrix: Float64Array): number => dot(submatrix(matrix, positions), precision) / k;
  return jointTest(
    plan,
    k,
    squaredDistance(hypothesis, pool.mean, pool.own),
    ratio(pool.between),
    ratio(pool.within),
  );
}

/** From the mean of twice the log-likelihood ratio at each file's own, its nest's and the overall parameters. */
export function pooledRatioTest(
  plan: Plan,
  k: number,
  [own, nest, overall]: readonly number[],
): JointTest {
  const { nests, size } = plan;
  const between = Math.max(0, (nests * (nest - overall)) / (k * (nests - 1)));
  const within = size > 1 ? Math.max(0, (size * (own - nest)) / (k * (size - 1))) : 0;
  return jointTest(plan, k, overall, between, within);
}

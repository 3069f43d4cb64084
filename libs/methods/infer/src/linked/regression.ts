// The regression's part in the joint sampler of Tang, Reiter and Steorts (2020), in the variant that imputes nothing.
import type { Evidence } from '@lustrum/linkage';
import {
  cholesky,
  choleskySolve,
  dot,
  drawChiSquare,
  drawDirichlet,
  drawNormalByPrecision,
  gram,
  mean,
  type Random,
  range,
  sortedQuantile,
  sum,
  variance,
} from '@lustrum/numerics';

/** The prior is this much of one record, of a pair linked at random. It keeps a sweep with few links proper. */
const PRIOR_RECORDS = 0.01;
const KERNELS = 400;
/** The prior on the share of true pairs that the regression misdescribes, as counts of such pairs and of others. */
const MISFITS_PRIOR = [1, 20];

/** The model's numbers for every candidate pair. `y` is NaN where one is missing, and `x` is row-major. */
export type PairedRows = {
  x: Float64Array;
  y: Float64Array;
  /** The log density of the response for a record that has no partner. */
  logMarginal: Float64Array;
};

/** A kernel estimate of the log density at each value. Quantiles stand in for the other values. */
export function logDensities(values: Float64Array): Float64Array {
  const [sorted, count] = [values.toSorted(), values.length];
  const deviation = Math.sqrt(variance(values));
  const quartileSpread = (sortedQuantile(sorted, 0.75) - sortedQuantile(sorted, 0.25)) / 1.34;
  const width = 0.9 * Math.min(deviation, quartileSpread || deviation) * count ** -0.2;
  const size = Math.min(KERNELS, count);
  const centres = range(size).map((k) => sorted[Math.floor(((k + 0.5) * count) / size)]);
  return values.map((value) => {
    let total = 0;
    for (const centre of centres) total += Math.exp(-0.5 * ((value - centre) / width) ** 2);
    // A value far from every quantile still has its own kernel.
    return Math.log(Math.max(total / size, 1 / count) / (width * Math.sqrt(2 * Math.PI)));
  });
}

/**
 * Before each sweep, draws the coefficients from the linked pairs and appends the kept ones to `draws`.
 * If `isJoint`, they then weigh every pair by f(y | x) / f(y). Otherwise the keys alone decide the links.
 *
 * A normal f(y | x) alone would unlink the true pairs in a long tail, and so bias the fit. So it is mixed with
 * f(y), in a share that is drawn from the links: the worse the normal law fits, the less say it has.
 */
export function regressionEvidence(
  { x, y, logMarginal }: PairedRows,
  isJoint: boolean,
  random: Random,
  draws: Float64Array[],
): Evidence {
  const width = x.length / y.length;
  const rowOf = (pair: number): Float64Array => x.subarray(pair * width, (pair + 1) * width);
  const complete = y.filter((value) => !Number.isNaN(value));
  const [centre, spread] = [mean(complete), variance(complete)];
  const priorWeights = y.map((value) =>
    Number.isNaN(value) ? 0 : PRIOR_RECORDS / complete.length,
  );
  const priorProducts = gram(x, width, priorWeights);
  const crossProducts = (
    weights: Float64Array,
    response: (pair: number) => number,
  ): Float64Array => {
    const totals = new Float64Array(width);
    weights.forEach((weight, pair) => {
      if (weight > 0)
        for (let j = 0; j < width; j++) totals[j] += weight * response(pair) * x[pair * width + j];
    });
    return totals;
  };
  const priorCross = crossProducts(priorWeights, () => centre);
  const residual = (pair: number, coefficients: Float64Array): number =>
    y[pair] - dot(rowOf(pair), coefficients);
  const ratios = new Float64Array(y.length);
  let misfitShare = MISFITS_PRIOR[0] / sum(MISFITS_PRIOR);

  return (linked, isKept) => {
    const pairs = linked.filter((pair) => pair >= 0 && !Number.isNaN(y[pair]));
    const weights = new Float64Array(y.length);
    for (const pair of pairs) weights[pair] = 1;
    const lower = cholesky(
      gram(x, width, weights).map((value, at) => value + priorProducts[at]),
      width,
    );
    const cross = crossProducts(weights, (pair) => y[pair]).map(
      (value, j) => value + priorCross[j],
    );
    const fitted = choleskySolve(lower, width, cross);
    const squares = pairs.reduce(
      (total, pair) => total + residual(pair, fitted) ** 2,
      PRIOR_RECORDS * spread,
    );
    const sigma = Math.sqrt(squares / drawChiSquare(random, Math.max(pairs.length - width, 1)));
    const noise = drawNormalByPrecision(random, lower, width);
    const coefficients = fitted.map((value, j) => value + sigma * noise[j]);
    if (isKept) draws.push(coefficients);
    if (!isJoint) return undefined;
    const logScale = Math.log(sigma * Math.sqrt(2 * Math.PI));
    const mixedRatio = (pair: number): number => {
      const logDensity = -0.5 * (residual(pair, coefficients) / sigma) ** 2 - logScale;
      return misfitShare + (1 - misfitShare) * Math.exp(logDensity - logMarginal[pair]);
    };
    const misfits = pairs.filter(
      (pair) => random.uniform() * mixedRatio(pair) < misfitShare,
    ).length;
    [misfitShare] = drawDirichlet(random, [
      MISFITS_PRIOR[0] + misfits,
      MISFITS_PRIOR[1] + pairs.length - misfits,
    ]);
    for (let pair = 0; pair < y.length; pair++)
      if (!Number.isNaN(y[pair])) ratios[pair] = Math.log(mixedRatio(pair));
    return ratios;
  };
}

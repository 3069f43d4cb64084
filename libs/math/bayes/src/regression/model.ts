import { dot, sum } from '@lustrum/numerics';
import type { Model } from '../chain';
import type { Estimator } from '../moves';
import { SmoothChain } from '../smooth-chain';
import { findMode, type Mode, productOf, type SmoothDensity } from '../smooth-density';
import { FixedLikelihood } from './fixed-likelihood';
import { withBoundedScales } from './group-scales';
import { isWorthEstimating, logisticEstimate } from './logistic-estimate';
import { type MixedData, MixedLikelihood } from './mixed-likelihood';
import { dimensionOf, FLAT_SCALE, type Layout, regressionPrior } from './prior';
import type { RegressionData } from './response';
import { isUnbounded } from './unbounded';

/** Standardised rows: see `Scaling`. */
export type ModelData = RegressionData | MixedData;

export function likelihoodOf(
  data: ModelData,
  exponents: Float64Array,
  tolerance?: number,
): SmoothDensity {
  return 'groups' in data
    ? new MixedLikelihood(data, exponents, tolerance)
    : new FixedLikelihood(data, exponents);
}

const SAMPLING_TOLERANCE = 3e-3;

/** Give `mode` where it is known already. */
export function regressionModel(
  data: ModelData,
  layout: Layout,
  mode?: Pick<Mode, 'position' | 'information'>,
): Model {
  return (exponents) => {
    const peak = mode ?? findRegressionMode(data, layout, exponents);
    const prior = regressionPrior(layout);
    let ofRows: Estimator | undefined;
    return (random, schedule) => {
      // A mixed likelihood remembers its last search, so chains must not share one.
      const likelihood = likelihoodOf(data, exponents, SAMPLING_TOLERANCE);
      const { value } = productOf(likelihood, prior);
      if (layout.factors === 0) {
        if (!isWorthEstimating(layout, data.y.length, schedule.draws))
          return new SmoothChain(value, peak, random, schedule);
        ofRows ??= logisticEstimate(
          data,
          exponents,
          peak.position,
          likelihood.expand(peak.position),
        );
        const estimate = withPrior(ofRows, prior);
        return new SmoothChain(Object.assign(value, { estimate }), peak, random, schedule);
      }
      return withBoundedScales(
        value,
        peak,
        layout.factors,
        (...target) => new SmoothChain(...target, random, schedule),
      );
    };
  };
}

function withPrior(estimate: Estimator, prior: SmoothDensity): Estimator {
  return (position) => {
    const { logDensity, slack } = estimate(position);
    return { logDensity: logDensity + prior.value(position), slack };
  };
}

/** Where the flat prior leaves a coefficient unbounded, it stops short of any random intercepts. */
export function findRegressionMode(data: ModelData, layout: Layout, exponents: Float64Array): Mode {
  const fixed = { ...layout, factors: 0 };
  const start = new Float64Array(dimensionOf(fixed));
  if (layout.intercept) start[0] = nullIntercept(data, exponents);
  const mode = findMode(
    productOf(new FixedLikelihood(data, exponents), regressionPrior(fixed)),
    start,
  );
  if (layout.factors === 0 || !mode.converged) return mode;
  if (layout.priorScale === FLAT_SCALE && isUnbounded(mode, layout.coefficients)) return mode;

  const logSd = (data.family === 'gaussian' ? mode.position[layout.coefficients] : 0) - Math.LN2;
  return findMode(
    productOf(likelihoodOf(data, exponents), regressionPrior(layout)),
    Float64Array.of(...mode.position, ...new Array<number>(layout.factors).fill(logSd)),
  );
}

function nullIntercept({ family, y, trials, offset }: ModelData, exponents: Float64Array): number {
  if (family === 'gaussian') return 0;
  const total = (values?: Float64Array): number =>
    values ? dot(exponents, values) : sum(exponents);
  const events = total(y) + 0.5;
  if (family !== 'binomial') return Math.log(events / (total(offset?.map(Math.exp)) + 1));
  return Math.log(events / (total(trials) + 1 - events)) - (offset ? total(offset) / total() : 0);
}

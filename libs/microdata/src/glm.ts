// Generalised linear models with canonical links, fitted to a table of any size.
import {
  type GlmFamily,
  gram,
  invertPositiveDefinite,
  logistic,
  multiply,
  softplus,
} from '@lustrum/numerics';
import { defineLikelihood, type Fitting, requireConverged } from './likelihood';
import { type Model, modelRows, type ModelRows } from './model';
import type { Evaluation, Maximum } from './newton';

/** Each record's score is its row of `x` times its residual here. */
export function glmTerms(
  family: GlmFamily,
  { x, responses: [y], weights, offset }: Omit<ModelRows, 'rows'>,
  point: readonly number[],
): { value: number; residuals: Float64Array; curvatures: Float64Array } {
  const linear = multiply(x, Float64Array.from(point), point.length);
  const [residuals, curvatures] = [new Float64Array(y.length), new Float64Array(y.length)];
  let value = 0;
  for (let i = 0; i < y.length; i++) {
    const eta = linear[i] + offset[i];
    let [mean, variance] = [eta, 1];
    if (family === 'gaussian') {
      value -= (weights[i] * (y[i] - eta) ** 2) / 2;
    } else if (family === 'binomial') {
      mean = logistic(eta);
      variance = mean * (1 - mean);
      value += weights[i] * (y[i] * eta - softplus(eta));
    } else {
      mean = variance = Math.exp(eta);
      value += weights[i] * (y[i] * eta - mean);
    }
    residuals[i] = weights[i] * (y[i] - mean);
    curvatures[i] = weights[i] * variance;
  }
  return { value, residuals, curvatures };
}

/** For the gaussian family the variance is taken as 1, so the value is minus half the squared error. */
export function evaluateGlm(
  family: GlmFamily,
  rows: Omit<ModelRows, 'rows'>,
  point: readonly number[],
): Evaluation {
  const width = point.length;
  const { value, residuals, curvatures } = glmTerms(family, rows, point);
  const gradient = new Array<number>(width).fill(0);
  for (let i = 0; i < residuals.length; i++) {
    for (let j = 0; j < width; j++) gradient[j] += residuals[i] * rows.x[i * width + j];
  }
  return { value, gradient, information: [...gram(rows.x, width, curvatures)] };
}

export const glmLikelihood = defineLikelihood<{ model: Model }>(
  'microdata.glm',
  (part, { model }) => {
    const rows = modelRows(model, part);
    return (point) => evaluateGlm(model.family, rows, point);
  },
);

export interface ModelFit {
  coefficients: number[];
  /** The inverse information times `dispersion`. */
  covariance: number[];
  /** The residual variance for the gaussian family, and otherwise 1. */
  dispersion: number;
  /** Residual degrees of freedom; infinite where no variance is estimated. */
  df: number;
}

export function inverseInformation({ point, information }: Maximum): Float64Array {
  return invertPositiveDefinite(Float64Array.from(information), point.length);
}

export async function fitModel(at: Fitting<{ model: Model }>, records: number): Promise<ModelFit> {
  const { design, family } = at.input.model;
  const isQuadratic = family === 'gaussian';
  const search = { start: design.columns.map(() => 0), isQuadratic };
  const top = requireConverged(await glmLikelihood.maximise(at, search), at.dataset.file, design);
  const df = isQuadratic ? records - design.columns.length : Infinity;
  const dispersion = isQuadratic ? (-2 * top.value) / df : 1;
  const covariance = Array.from(inverseInformation(top), (value) => value * dispersion);
  return { coefficients: top.point, covariance, dispersion, df };
}

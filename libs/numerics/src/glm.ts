import { cholesky, choleskySolve, invertPositiveDefinite } from './cholesky';
import { gram, multiply } from './matrix';
import { logistic, softplus } from './special';

export type GlmFamily = 'gaussian' | 'binomial' | 'poisson';

export interface GlmProblem {
  family: GlmFamily;
  /** Row-major, with one row for each response. */
  x: Float64Array;
  /** For the binomial family, the share of successes, with the trials as the weight. */
  y: Float64Array;
  weights?: Float64Array;
  offset?: Float64Array;
  /** Adds ridge / 2 times the squared coefficients to the loss. */
  ridge?: number;
}

export interface GlmFit {
  coefficients: Float64Array;
  /** The inverse information times `dispersion`, as R's vcov(glm(...)) gives it. */
  covariance: Float64Array;
  /** The residual variance for the gaussian family, and otherwise 1. */
  dispersion: number;
  deviance: number;
  fitted: Float64Array;
  /** False when the coefficients still move after the last step, as they do under separation. */
  converged: boolean;
}

interface Link {
  /** A linear predictor near the response, to start from. */
  start(y: number): number;
  mean(eta: number): number;
  variance(mean: number): number;
  deviance(y: number, eta: number): number;
}

const xLogX = (x: number): number => (x > 0 ? x * Math.log(x) : 0);

const LINKS: Record<GlmFamily, Link> = {
  gaussian: {
    start: (y) => y,
    mean: (eta) => eta,
    variance: () => 1,
    deviance: (y, eta) => (y - eta) ** 2,
  },
  binomial: {
    start: (y) => Math.log((y + 0.5) / (1.5 - y)),
    mean: logistic,
    variance: (mean) => mean * (1 - mean),
    deviance: (y, eta) => 2 * (xLogX(y) + xLogX(1 - y) + softplus(eta) - y * eta),
  },
  poisson: {
    start: (y) => Math.log(y + 0.1),
    mean: Math.exp,
    variance: (mean) => mean,
    deviance: (y, eta) => 2 * (xLogX(y) - y * eta - y + Math.exp(eta)),
  },
};

const MOST_STEPS = 25;
const SMALLEST_VARIANCE = 1e-16;
const COLLINEAR = 1e-12;

/**
 * Fits a generalised linear model with its canonical link by iteratively reweighted least squares.
 * Collinear columns throw NotPositiveDefiniteError, whose `pivot` is the first dependent column.
 */
export function fitGlm(problem: GlmProblem): GlmFit {
  const { family, x, y, ridge = 0 } = problem;
  const link = LINKS[family];
  const width = x.length / y.length;
  const weights = problem.weights ?? new Float64Array(y.length).fill(1);
  const offset = problem.offset ?? new Float64Array(y.length);
  const predict = (beta: Float64Array): Float64Array =>
    multiply(x, beta, width).map((value, i) => value + offset[i]);
  const devianceOf = (eta: Float64Array): number =>
    eta.reduce((total, value, i) => total + weights[i] * link.deviance(y[i], value), 0);
  const lossOf = (beta: Float64Array, eta: Float64Array): number =>
    beta.reduce((total, value) => total + ridge * value * value, devianceOf(eta));

  let eta: Float64Array = y.map(link.start);
  let coefficients: Float64Array = new Float64Array(width);
  let information: Float64Array = new Float64Array(0);
  let loss = Infinity;
  let converged = false;
  for (let step = 0; step < MOST_STEPS && !converged; step++) {
    const means = eta.map(link.mean);
    const working = means.map((m, i) => weights[i] * Math.max(link.variance(m), SMALLEST_VARIANCE));
    const target = eta.map((e, i) => working[i] * (e - offset[i]) + weights[i] * (y[i] - means[i]));
    information = gram(x, width, working);
    for (let j = 0; j < width; j++) information[j * width + j] += ridge;
    const lower = cholesky(information, width, step === 0 ? COLLINEAR : 0);
    let next = choleskySolve(lower, width, multiply(target, x, y.length));
    let nextEta = predict(next);
    const ceiling = loss + 1e-10 * (1 + Math.abs(loss));
    for (let halvings = 0; halvings < 30; halvings++) {
      loss = lossOf(next, nextEta);
      if (loss <= ceiling && loss < Infinity) break;
      next = next.map((value, j) => (value + coefficients[j]) / 2);
      nextEta = predict(next);
    }
    converged = family === 'gaussian' || nextEta.every((e, i) => Math.abs(e - eta[i]) < 1e-7);
    [coefficients, eta] = [next, nextEta];
  }

  const deviance = devianceOf(eta);
  const used = weights.reduce((count, weight) => count + Number(weight > 0), 0);
  const dispersion = family === 'gaussian' ? deviance / (used - width) : 1;
  const covariance = invertPositiveDefinite(information, width).map((v) => v * dispersion);
  return { coefficients, covariance, dispersion, deviance, converged, fitted: eta.map(link.mean) };
}

import { diagonalMatrix, logistic, softplus } from '@lustrum/numerics';
import type { Family } from '../kernels';
import type { SmoothDensity } from '../smooth-density';

/** A prior SD so wide, on orthonormal terms, that the mode is the weighted maximum likelihood fit. */
export const FLAT_SCALE = 1_000;

/** What a regression's parameters are: coefficients, the family's log scale, the groups' log SDs. */
export interface Layout {
  family: Family;
  intercept: boolean;
  coefficients: number;
  factors: number;
  priorScale: number;
  /** Flat, if left out. */
  interceptScale?: number;
}

/** A log density of one parameter, with its slope and minus its second derivative. */
type Marginal = (x: number) => [number, number, number];

const normal =
  (sd: number): Marginal =>
  (x) => [-0.5 * (x / sd) ** 2, -x / sd ** 2, 1 / sd ** 2];

/** The density of x when exp(power * x) is half-t. */
const logHalfT =
  (df: number, scale: number, power = 1): Marginal =>
  (x) => {
    const logRatio = 2 * power * x - Math.log(df * scale ** 2);
    const share = logistic(logRatio);
    return [
      power * x - ((df + 1) / 2) * softplus(logRatio),
      power * (1 - (df + 1) * share),
      2 * power ** 2 * (df + 1) * share * (1 - share),
    ];
  };

/** One over the root of the size is half-Cauchy, as in Savitsky and Srivastava (2018). */
export const logSizePrior = logHalfT(1, 1, -0.5);

function marginalsOf(layout: Layout): Marginal[] {
  const {
    family,
    intercept,
    coefficients,
    factors,
    priorScale,
    interceptScale = FLAT_SCALE,
  } = layout;
  return [
    ...Array.from({ length: coefficients }, (_, j) =>
      normal(intercept && j === 0 ? interceptScale : priorScale),
    ),
    ...(family === 'gaussian' ? [logHalfT(3, 2.5)] : family === 'negbin' ? [logSizePrior] : []),
    ...Array.from({ length: factors }, () => logHalfT(3, 1)),
  ];
}

export function dimensionOf(layout: Layout): number {
  return marginalsOf(layout).length;
}

export function regressionPrior(layout: Layout): SmoothDensity {
  const marginals = marginalsOf(layout);
  const value = (position: Float64Array): number =>
    marginals.reduce((total, marginal, j) => total + marginal(position[j])[0], 0);
  return {
    value,
    expand: (position) => ({
      value: value(position),
      gradient: position.map((x, j) => marginals[j](x)[1]),
      information: diagonalMatrix(position.map((x, j) => marginals[j](x)[2])),
    }),
  };
}

import { dot, logistic } from '@lustrum/numerics';
import type { Estimator } from '../moves';
import type { Expansion } from '../smooth-density';
import type { Layout } from './prior';
import type { RegressionData } from './response';

/** The fourth derivative of log(1 + exp(x)) is at most 1/8 in size. This is that over 4 factorial. */
const REMAINDER = 1 / 192;
/** Of the log-likelihood's size. */
const ROUNDING = 1e-11;

/** Setting up costs the fourth power of the width for each row, and few rows leave a wide slack. */
export function isWorthEstimating(
  { family, coefficients }: Layout,
  rows: number,
  draws: number,
): boolean {
  return family === 'binomial' && rows >= 20 * coefficients ** 2 && coefficients ** 4 <= 32 * draws;
}

/**
 * A logistic log-likelihood's cubic Taylor polynomial about `centre`, with Lagrange's bound on the
 * remainder. Once it is set up, its cost does not depend on the number of rows.
 */
export function logisticEstimate(
  { x, trials, offset }: RegressionData,
  exponents: Float64Array,
  centre: Float64Array,
  { value, gradient, information }: Expansion,
): Estimator {
  const p = centre.length;
  const q = (p * (p + 1)) / 2;
  // With a row's products in pairs u, and the step's v, the square of its change in eta is u·v.
  const pairs = new Float64Array(q);
  const [cubic, quartic] = [new Float64Array(q * p), new Float64Array(q * q)];
  const addRow = (row: number): void => {
    const z = x.subarray(row * p, (row + 1) * p);
    const share = logistic(dot(z, centre) + (offset?.[row] ?? 0));
    const weight = exponents[row] * (trials?.[row] ?? 1);
    const third = -weight * share * (1 - share) * (1 - 2 * share);
    setPairs(pairs, z, 1);
    addProducts(cubic, pairs, z, third / 6, false);
    addProducts(quartic, pairs, pairs, Math.abs(weight) * REMAINDER, true);
  };
  for (let row = 0; row < exponents.length; row++) addRow(row);
  for (let a = 0; a < q; a++) for (let b = 0; b < a; b++) quartic[b * q + a] = quartic[a * q + b];

  const step = new Float64Array(p);
  return (position) => {
    for (let j = 0; j < p; j++) step[j] = position[j] - centre[j];
    setPairs(pairs, step, 2);
    const bend = form(pairs, cubic, step) - form(step, information, step) / 2;
    return {
      logDensity: value + dot(gradient, step) + bend,
      slack: form(pairs, quartic, pairs) + ROUNDING * (1 + Math.abs(value)),
    };
  };
}

function setPairs(pairs: Float64Array, z: Float64Array, mixed: number): void {
  for (let j = 0, at = 0; j < z.length; j++) {
    for (let k = 0; k < j; k++) pairs[at++] = mixed * z[j] * z[k];
    pairs[at++] = z[j] * z[j];
  }
}

function addProducts(
  matrix: Float64Array,
  left: Float64Array,
  right: Float64Array,
  weight: number,
  isLowerOnly: boolean,
): void {
  for (let a = 0; a < left.length; a++) {
    const factor = weight * left[a];
    const first = a * right.length;
    const end = isLowerOnly ? a + 1 : right.length;
    for (let b = 0; b < end; b++) matrix[first + b] += factor * right[b];
  }
}

function form(left: Float64Array, matrix: Float64Array, right: Float64Array): number {
  let total = 0;
  for (let a = 0, at = 0; a < left.length; a++) {
    let inner = 0;
    for (let b = 0; b < right.length; b++) inner += matrix[at++] * right[b];
    total += left[a] * inner;
  }
  return total;
}

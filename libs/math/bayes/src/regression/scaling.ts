import { type Moments, solveLowerTransposed } from '@lustrum/numerics';
import { rowsOf } from '../draws';
import type { Basis } from './basis';
import type { Layout } from './prior';

/** What is taken from each column, and what it is then divided by. */
export interface Standard {
  centres: number[];
  scales: number[];
}

/** Columns are centred only where an intercept can take up the difference. */
export function standardOf({ count, means, products }: Moments, centred: boolean): Standard {
  const variances = means.map((_, j) => products[j * means.length + j] / count);
  const centres = means.map((mean, j) => (centred && variances[j] > 0 ? mean : 0));
  const scales = means.map((mean, j) => Math.sqrt(variances[j] + (mean - centres[j]) ** 2) || 1);
  return { centres, scales };
}

export function standardised(x: Float64Array, { centres, scales }: Standard): Float64Array {
  const result = new Float64Array(x.length);
  for (let at = 0; at < x.length; at += centres.length) {
    for (let j = 0; j < centres.length; j++) result[at + j] = (x[at + j] - centres[j]) / scales[j];
  }
  return result;
}

/**
 * Models are fitted to orthonormal terms, and a gaussian one to a standardised response, so that
 * priors and tolerances depend on no unit and no origin.
 */
export interface Scaling {
  x: Basis;
  y: Standard;
}

/** Draws of `n` parameters in the data's units, with scales no longer as logarithms. */
export function toNatural(
  draws: Float64Array,
  n: number,
  { x, y }: Scaling,
  { coefficients }: Layout,
): Float64Array {
  const [natural, lower] = [draws.slice(), Float64Array.from(x.lower)];
  for (const row of rowsOf(natural, n)) {
    solveLowerTransposed(lower, coefficients, row);
    for (let j = 0; j < n; j++)
      row[j] = y.scales[0] * (j < coefficients ? row[j] : Math.exp(row[j]));
    row[0] += y.centres[0];
  }
  return natural;
}

export function fromNatural(
  natural: Float64Array,
  n: number,
  { x, y }: Scaling,
  { coefficients }: Layout,
): Float64Array {
  return natural.map((value, at) => {
    const j = at % n;
    if (j >= coefficients) return Math.log(value / y.scales[0]);
    let total = j === 0 ? -y.centres[0] * x.lower[0] : 0;
    for (let k = j; k < coefficients; k++)
      total += x.lower[k * coefficients + j] * natural[at - j + k];
    return total / y.scales[0];
  });
}

import { cholesky, gram, NotPositiveDefiniteError } from '@lustrum/numerics';
import type { Layout } from './prior';

/** The column means of some rows, and their cross-products about those means. */
export interface Moments {
  rows: number;
  means: number[];
  products: number[];
}

export function momentsOf(x: Float64Array, width: number): Moments {
  const rows = x.length / width;
  const means = new Float64Array(width);
  // Sums are taken about the first row, so that a constant column has exactly its value as mean.
  for (let at = 0; at < x.length; at += width) {
    for (let j = 0; j < width; j++) means[j] += x[at + j] - x[j];
  }
  if (rows > 0) for (let j = 0; j < width; j++) means[j] = x[j] + means[j] / rows;
  const centred = standardised(x, { centres: [...means], scales: Array.from(means, () => 1) });
  return { rows, means: [...means], products: [...gram(centred, width)] };
}

export function mergeMoments(parts: readonly Moments[]): Moments {
  return parts
    .filter(({ rows }) => rows > 0)
    .reduce((a, b) => {
      const [rows, width] = [a.rows + b.rows, a.means.length];
      const gap = b.means.map((mean, j) => mean - a.means[j]);
      const between = (at: number): number => gap[Math.floor(at / width)] * gap[at % width];
      return {
        rows,
        means: a.means.map((mean, j) => mean + (gap[j] * b.rows) / rows),
        products: a.products.map(
          (p, at) => p + b.products[at] + (between(at) * a.rows * b.rows) / rows,
        ),
      };
    });
}

/** What is taken from each column, and what it is then divided by. */
export interface Standard {
  centres: number[];
  scales: number[];
}

/** Columns are centred only where an intercept can take up the difference. */
export function standardOf({ rows, means, products }: Moments, centred: boolean): Standard {
  const variances = means.map((_, j) => products[j * means.length + j] / rows);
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

const COLLINEAR = 1e-11;

/** The first column that is a combination of those before it, if any is. */
export function firstDependent(
  { rows, means, products }: Moments,
  intercept: boolean,
): number | undefined {
  const n = means.length;
  const matrix = Float64Array.from(products, (product, at) =>
    intercept ? product : product + rows * means[Math.floor(at / n)] * means[at % n],
  );
  if (intercept) matrix[0] = 1;
  try {
    cholesky(matrix, n, COLLINEAR);
    return undefined;
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return error.pivot;
    throw error;
  }
}

/**
 * Models are fitted to standardised terms, and a gaussian one to a standardised response, so that
 * priors and tolerances do not depend on units.
 */
export interface Scaling {
  x: Standard;
  y: Standard;
}

/** Parameters in the data's units, with scales no longer as logarithms. */
export function toNatural(
  parameters: Float64Array,
  { x, y }: Scaling,
  layout: Layout,
): Float64Array {
  const natural = parameters.map((value, j) =>
    j < layout.coefficients ? (value * y.scales[0]) / x.scales[j] : Math.exp(value) * y.scales[0],
  );
  if (layout.intercept) natural[0] += interceptShift(natural, { x, y });
  return natural;
}

export function fromNatural(
  natural: Float64Array,
  { x, y }: Scaling,
  layout: Layout,
): Float64Array {
  const parameters = natural.map((value, j) =>
    j < layout.coefficients ? (value * x.scales[j]) / y.scales[0] : Math.log(value / y.scales[0]),
  );
  if (layout.intercept) parameters[0] -= interceptShift(natural, { x, y }) / y.scales[0];
  return parameters;
}

function interceptShift(natural: Float64Array, { x, y }: Scaling): number {
  return x.centres.reduce((shift, centre, j) => shift - centre * natural[j], y.centres[0]);
}

import {
  cholesky,
  choleskySolve,
  diagonalOf,
  dot,
  invertPositiveDefinite,
  multiply,
  NotPositiveDefiniteError,
  symmetricEigen,
  transpose,
} from '@lustrum/numerics';
import { triangleSize, unpackTriangle } from '../mechanism/sums';

/** A column counts as collinear when the others leave less of its squared length than this. */
const COLLINEAR = 1e-12;

export interface GroupFit {
  /** Always finite. */
  coefficients: Float64Array;
  /** Standard errors. NaN in a group that is singular or too small. */
  errors: Float64Array;
}

/** Adds each record's products, as a lower triangle, to its group's sums. */
export function addToGroups(
  sums: Float64Array,
  counts: Float64Array,
  groups: Int32Array,
  values: Float64Array,
  width: number,
): void {
  const size = triangleSize(width);
  for (let row = 0, start = 0; row < groups.length; row++, start += width) {
    counts[groups[row]]++;
    let at = groups[row] * size;
    for (let i = start; i < start + width; i++) {
      const value = values[i];
      for (let j = start; j <= i; j++) sums[at++] += value * values[j];
    }
  }
}

/** Least squares from the triangle of [X y]'[X y]. It gives an answer for any input, and never throws. */
export function fitGroup(sums: Float64Array, count: number, width: number): GroupFit {
  const unknown = new Float64Array(width).fill(NaN);
  if (!sums.every((sum) => Math.abs(sum) < 1e250)) {
    return { coefficients: new Float64Array(width), errors: unknown };
  }
  const gram = unpackTriangle(sums, width);
  const cross = sums.slice(triangleSize(width), triangleSize(width) + width);
  const finite = (values: Float64Array): Float64Array =>
    values.map((x) => (Number.isFinite(x) ? x : 0));
  try {
    const coefficients = choleskySolve(cholesky(gram, width, COLLINEAR), width, cross.slice());
    if (count <= width) return { coefficients: finite(coefficients), errors: unknown };
    const variance =
      Math.max(0, sums[sums.length - 1] - dot(coefficients, cross)) / (count - width);
    const errors = diagonalOf(invertPositiveDefinite(gram, width), width).map((v) =>
      Math.sqrt(v * variance),
    );
    return { coefficients: finite(coefficients), errors };
  } catch (error) {
    if (!(error instanceof NotPositiveDefiniteError)) throw error;
    return { coefficients: finite(shortestSolution(gram, cross, width)), errors: unknown };
  }
}

/** The minimum-norm solution, with columns scaled to one length so that units do not matter. */
function shortestSolution(gram: Float64Array, cross: Float64Array, width: number): Float64Array {
  const scales = diagonalOf(gram, width).map((square) => (square > 1e-250 ? square ** -0.5 : 0));
  const scaled = gram.map((x, at) => x * scales[Math.floor(at / width)] * scales[at % width]);
  const { values, vectors } = symmetricEigen(scaled, width);
  const along = multiply(
    transpose(vectors, width),
    cross.map((x, j) => x * scales[j]),
    width,
  );
  const solved = along.map((x, k) => (values[k] > COLLINEAR * width ? x / values[k] : 0));
  return multiply(vectors, solved, width).map((x, j) => x * scales[j]);
}

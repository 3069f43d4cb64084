// An orthonormal basis of a design's columns. It depends only on the space that they span, so nothing
// that is stated in it changes with a covariate's zero or units, or with a factor's baseline.
import { concatenate, solveLower, solveLowerTransposed, transpose } from '@lustrum/numerics';

/** The R of a table's QR decomposition, row-major. It is plain data. */
export interface Triangle {
  count: number;
  upper: number[];
}

/** A row x has the coordinates z that solve `lower` z = x. Each has a mean square of 1. */
export interface Basis {
  lower: number[];
}

const BLOCK = 256;
/** R's `glm` has the same tolerance. Cross-products could resolve only its square root. */
const COLLINEAR = 1e-11;

/** By Householder's reflections, a block of rows at a time. */
export function triangleOf(x: Float64Array, width: number): Triangle {
  const upper = new Float64Array(width * width);
  for (let at = 0; at < x.length; at += BLOCK * width) {
    absorb(upper, transpose(x.subarray(at, at + BLOCK * width), width), width);
  }
  return { count: x.length / width, upper: [...upper] };
}

/** Reflects `block`, which is held column by column, into `upper`. */
function absorb(upper: Float64Array, block: Float64Array, width: number): void {
  const rows = block.length / width;
  for (let j = 0; j < width; j++) {
    const own = j * rows;
    let squares = 0;
    for (let i = 0; i < rows; i++) squares += block[own + i] ** 2;
    if (squares === 0) continue;
    const pivot = upper[j * width + j];
    const length = (pivot < 0 ? -1 : 1) * Math.sqrt(pivot ** 2 + squares);
    const head = pivot + length;
    upper[j * width + j] = -length;
    for (let k = j + 1; k < width; k++) {
      const other = k * rows;
      let along = head * upper[j * width + k];
      for (let i = 0; i < rows; i++) along += block[own + i] * block[other + i];
      along /= length * head;
      upper[j * width + k] -= along * head;
      for (let i = 0; i < rows; i++) block[other + i] -= along * block[own + i];
    }
  }
}

const widthOf = (matrix: readonly number[]): number => Math.sqrt(matrix.length);

/** The triangle of two sets of rows together. */
export function addTriangles(a: Triangle, b: Triangle): Triangle {
  const { upper } = triangleOf(concatenate([a.upper, b.upper]), widthOf(a.upper));
  return { count: a.count + b.count, upper };
}

/** The first column that is a combination of those before it, if any is. Columns of zeros count. */
export function firstCollinear({ upper }: Triangle, from = 0): number | undefined {
  const width = widthOf(upper);
  for (let j = from; j < width; j++) {
    let squares = 0;
    for (let i = 0; i <= j; i++) squares += upper[i * width + j] ** 2;
    if (!(Math.abs(upper[j * width + j]) > COLLINEAR * Math.sqrt(squares))) return j;
  }
  return undefined;
}

/** An intercept that comes first stays a column of ones, and the other coordinates have mean 0. */
export function basisOf({ count, upper }: Triangle): Basis {
  const width = widthOf(upper);
  const signed = Float64Array.from(
    upper,
    (value, at) =>
      (value * Math.sign(upper[Math.floor(at / width) * (width + 1)])) / Math.sqrt(count),
  );
  return { lower: [...transpose(signed, width)] };
}

/** The coordinates of each row of `x`. */
export function inBasis(x: Float64Array, basis: Basis): Float64Array {
  const [lower, width] = [Float64Array.from(basis.lower), widthOf(basis.lower)];
  const z = x.slice();
  for (let at = 0; at < z.length; at += width) solveLower(lower, width, z.subarray(at, at + width));
  return z;
}

/** Row j turns the coordinates' coefficients into that of column j. */
export function contrastsIn(basis: Basis): Float64Array {
  const [lower, width] = [Float64Array.from(basis.lower), widthOf(basis.lower)];
  const columns = Array.from({ length: width }, (_, k) =>
    solveLowerTransposed(lower, width, new Float64Array(width).fill(1, k, k + 1)),
  );
  return transpose(concatenate(columns), width);
}

/**
 * A table in its own basis, for a model whose coefficients are never reported. A column that follows
 * from those before it becomes zeros.
 */
export function orthonormalised(x: Float64Array, width: number): Float64Array {
  let triangle = triangleOf(x, width);
  const dropped = new Set<number>();
  const without = (values: ArrayLike<number>): Float64Array =>
    Float64Array.from(values, (value, at) => (dropped.has(at % width) ? 0 : value));
  for (let j = firstCollinear(triangle); j !== undefined; j = firstCollinear(triangle, j + 1)) {
    dropped.add(j);
    triangle = { ...triangle, upper: triangleOf(without(triangle.upper), width).upper };
  }
  for (const j of dropped) triangle.upper[j * width + j] = 1;
  return inBasis(without(x), basisOf(triangle));
}

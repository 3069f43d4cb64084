// Each record's share of a statistic is an integer, and a part's sum stays below 2^53. So sums are
// exact, do not depend on order or on how the file is cut, and move by just what one record adds.
import type { TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { decodeArrays, encodeArrays } from '@lustrum/tables';

/** Grid steps from 0 to 1. A product of two values takes 36 bits, which leaves 17 for the rows. */
export const UNIT = 2 ** 18;
export const UNIT_SQUARED = UNIT * UNIT;
const MOST_ROWS = 2 ** 17;
const ROWS_IN_CACHE = 512;
const HALF_WORD = 2 ** 26;

export function writeSums(context: TaskContext, sums: Float64Array): Promise<ObjectRef> {
  return context.write('sums', encodeArrays({ sums }));
}

export async function readSums(context: TaskContext, ref: ObjectRef): Promise<Float64Array> {
  return decodeArrays<{ sums: Float64Array }>(await context.read(ref)).sums;
}

/** The exact totals of the parts' sums. */
export async function addUp(
  context: TaskContext,
  parts: readonly ObjectRef[],
  length: number,
): Promise<bigint[]> {
  const [high, low] = [new Float64Array(length), new Float64Array(length)];
  for (const ref of parts) {
    (await readSums(context, ref)).forEach((sum, i) => {
      const upper = Math.floor(sum / HALF_WORD);
      high[i] += upper;
      low[i] += sum - upper * HALF_WORD;
    });
  }
  return Array.from(high, (upper, i) => BigInt(upper) * BigInt(HALF_WORD) + BigInt(low[i]));
}

export const clamp = (x: number, low: number, high: number): number =>
  x < low ? low : x > high ? high : x;

/** Where a value lies on the grid: `(value - centre) / radius`, in steps of 1 / UNIT. */
export interface Scale {
  centre: number;
  radius: number;
}

export function scaleOf([low, high]: readonly number[], isCentred: boolean): Scale {
  if (isCentred) return { centre: (low + high) / 2, radius: (high - low) / 2 };
  return { centre: 0, radius: Math.max(-low, high) };
}

/** Values as integers within `limit` of zero. A record that is not used is all zeros. */
export function toGrid(
  values: Float64Array,
  { centre, radius }: Scale,
  used: Uint8Array,
  limit = UNIT,
): Float64Array {
  const steps = new Float64Array(values.length);
  const factor = UNIT / radius;
  for (let row = 0; row < values.length; row++) {
    const step = Math.floor((values[row] - centre) * factor + 0.5);
    if (used[row] === 1) steps[row] = step > limit ? limit : step > -limit ? step : -limit;
  }
  return steps;
}

/**
 * Shrinks, in place, each record whose `measured` columns have a squared length above `limit`. Its
 * `carried` columns shrink with it. Rounding is towards zero, so the limit holds exactly.
 */
export function clipLength(
  measured: readonly Float64Array[],
  limit: number,
  carried: readonly Float64Array[] = [],
): void {
  const squares = new Float64Array(measured[0].length);
  for (const column of measured) {
    for (let row = 0; row < squares.length; row++) squares[row] += column[row] * column[row];
  }
  for (let row = 0; row < squares.length; row++) {
    if (squares[row] <= limit) continue;
    const factor = Math.sqrt(limit / squares[row]) * (1 - 1e-12);
    for (const column of measured) column[row] = Math.trunc(column[row] * factor);
    for (const column of carried) column[row] = Math.trunc(column[row] * factor);
  }
}

export const triangleSize = (width: number): number => (width * (width + 1)) / 2;

/** X'X for columns on the grid, as its lower triangle by rows. */
export function gramTriangle(x: readonly Float64Array[]): Float64Array {
  const sums = new Float64Array(triangleSize(x.length));
  inBlocks(x, (from, to) => {
    x.forEach((column, i) => addProducts(column, x, i + 1, from, to, sums, triangleSize(i)));
  });
  return sums;
}

/** Y'X for columns on the grid, one row for each column of `y`. */
export function crossProducts(
  y: readonly Float64Array[],
  x: readonly Float64Array[],
): Float64Array {
  const sums = new Float64Array(y.length * x.length);
  inBlocks(x, (from, to) => {
    y.forEach((column, k) => addProducts(column, x, x.length, from, to, sums, k * x.length));
  });
  return sums;
}

function inBlocks(
  [{ length }]: readonly Float64Array[],
  add: (from: number, to: number) => void,
): void {
  if (length > MOST_ROWS) throw new RangeError('Sums over so many rows would not be exact.');
  for (let from = 0; from < length; from += ROWS_IN_CACHE) {
    add(from, Math.min(length, from + ROWS_IN_CACHE));
  }
}

/** Four products at a time, so that the additions do not wait for each other. */
function addProducts(
  column: Float64Array,
  others: readonly Float64Array[],
  count: number,
  from: number,
  to: number,
  sums: Float64Array,
  at: number,
): void {
  for (let j = 0; j < count; j += 4) {
    const last = count - 1;
    const a = others[j];
    const b = others[Math.min(j + 1, last)];
    const c = others[Math.min(j + 2, last)];
    const d = others[Math.min(j + 3, last)];
    let withA = 0;
    let withB = 0;
    let withC = 0;
    let withD = 0;
    for (let row = from; row < to; row++) {
      const value = column[row];
      withA += value * a[row];
      withB += value * b[row];
      withC += value * c[row];
      withD += value * d[row];
    }
    sums[at + j] += withA;
    if (j + 1 < count) sums[at + j + 1] += withB;
    if (j + 2 < count) sums[at + j + 2] += withC;
    if (j + 3 < count) sums[at + j + 3] += withD;
  }
}

/** The full symmetric matrix of a lower triangle, divided by `divisor`. */
export function unpackTriangle(
  triangle: ArrayLike<number>,
  width: number,
  divisor = 1,
): Float64Array {
  const matrix = new Float64Array(width * width);
  for (let i = 0, at = 0; i < width; i++) {
    for (let j = 0; j <= i; j++)
      matrix[i * width + j] = matrix[j * width + i] = triangle[at++] / divisor;
  }
  return matrix;
}

export function concatenate(...arrays: ArrayLike<number>[]): Float64Array {
  const joined = new Float64Array(arrays.reduce((length, array) => length + array.length, 0));
  arrays.reduce((at, array) => (joined.set(array, at), at + array.length), 0);
  return joined;
}

/**
 * The squared l2 sensitivity of X'X's triangle, for records of squared length at most `lengthSquared`.
 * The triangle is no longer than the matrix, and |xx' - zz'|^2 = |x|^4 + |z|^4 - 2 (x.z)^2, where z is
 * zero for a record that is removed. Two records on different axes attain it.
 */
export function gramSensitivity(lengthSquared: number, isReplaced: boolean): bigint {
  return BigInt(lengthSquared) ** 2n * (isReplaced ? 2n : 1n);
}

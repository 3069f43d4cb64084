// Directions in which the data do not bound the coefficients: under separation, or with no row of a level.
import { dot, firstDependent, range, symmetricEigen, transpose } from '@lustrum/numerics';
import { rowsOf, takeBlock } from '../draws';
import type { Mode } from '../smooth-density';

/** An SD of 50 on an orthonormal term means that only the flat prior holds the mode in. */
const LEAST_INFORMATION = 1 / 50 ** 2;

/** It is plain data. */
export interface Unbounded {
  /** Orthonormal rows that span the coefficients. The first `count` are unbounded. */
  axes: number[];
  count: number;
  /** The design's columns whose coefficients they leave open, furthest gone first. */
  columns: number[];
}

type Fit = Pick<Mode, 'position' | 'information'>;

function blockOf({ position, information }: Fit, p: number): Float64Array {
  return takeBlock(information, position.length, range(p)).subarray(0, p * p);
}

/** Of a mode under the flat prior, whose first `p` parameters are coefficients. */
export function isUnbounded(mode: Fit, p: number): boolean {
  const lowered = blockOf(mode, p).map((v, at) => (at % (p + 1) ? v : v - LEAST_INFORMATION));
  return firstDependent(lowered, p, 0) !== undefined;
}

/** `contrasts` are from `contrastsIn`. */
export function findUnbounded(mode: Fit, contrasts: Float64Array): Unbounded | undefined {
  const p = Math.sqrt(contrasts.length);
  if (!isUnbounded(mode, p)) return undefined;
  const { values, vectors } = symmetricEigen(blockOf(mode, p), p);
  const axes = transpose(vectors, p);
  const count = Math.max(1, values.filter((value) => value < LEAST_INFORMATION).length);
  const rows = rowsOf(contrasts, p);
  const isOpen = (j: number): boolean =>
    rowsOf(axes, p).reduce(
      (excess, axis, k) => excess + ((k < count ? 1 : -1) * dot(axis, rows[j]) ** 2) / values[k],
      0,
    ) > 0;
  const sizes = rows.map((row) => Math.abs(dot(row, mode.position)) / Math.sqrt(dot(row, row)));
  const columns = range(p).filter(isOpen);
  return {
    axes: [...axes],
    count,
    columns: (columns.length > 0 ? columns : range(p)).sort((a, b) => sizes[b] - sizes[a]),
  };
}

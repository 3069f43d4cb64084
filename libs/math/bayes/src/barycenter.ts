// Wasserstein barycenters of subset posteriors. Draws are row-major, and come back subset after
// subset in their own order, so that chains can still be told apart.
import {
  average,
  cholesky,
  concatenate,
  countBelow,
  identityMatrix,
  invertPositiveDefinite,
  meanAndCovariance,
  multiply,
  sandwich,
  solveLower,
  symmetricPower,
  transpose,
} from '@lustrum/numerics';
import { columnOf, putBlock, rowsOf, takeBlock } from './draws';

export const BARYCENTERS = ['location-scatter', 'quantile'] as const;

/** The linear map that carries the covariance `from` to `to` at least cost. */
function transportMap(from: Float64Array, to: Float64Array, n: number): Float64Array {
  const root = symmetricPower(from, n, 0.5);
  const middle = symmetricPower(sandwich(root, to, n), n, 0.5);
  return sandwich(invertPositiveDefinite(root, n), middle, n);
}

/** The fixed point of Álvarez-Esteban and others (2016). */
export function barycenterCovariance(
  covariances: readonly Float64Array[],
  n: number,
): Float64Array {
  const identity = identityMatrix(n);
  let covariance = average(covariances);
  for (let round = 0; round < 200; round++) {
    const map = average(covariances.map((other) => transportMap(covariance, other, n)));
    covariance = sandwich(map, covariance, n);
    if (map.every((value, i) => Math.abs(value - identity[i]) < 1e-10)) break;
  }
  return covariance;
}

/** Coordinates in which `covariance` is the identity. Distances in them do not depend on units. */
function whitening(
  covariance: Float64Array,
  n: number,
): { whiten(covariance: Float64Array): Float64Array; restore(map: Float64Array): Float64Array } {
  const lower = cholesky(covariance, n);
  const columns = rowsOf(identityMatrix(n), n).map((unit) => solveLower(lower, n, unit));
  const inverse = transpose(concatenate(columns), n);
  return {
    whiten: (other) => sandwich(inverse, other, n),
    restore: (map) => multiply(multiply(lower, map, n), inverse, n),
  };
}

/** to + map (draw - from), for every draw. */
function mapDraws(
  draws: Float64Array,
  map: Float64Array,
  from: Float64Array,
  to: Float64Array,
): Float64Array {
  const n = from.length;
  const gaps = draws.map((value, i) => value - from[i % n]);
  return multiply(gaps, transpose(map, n), n).map((value, i) => value + to[i % n]);
}

/**
 * Carries every subset's draws to the barycenter's mean and covariance, which keeps their skewness.
 * Distance is measured against the subsets' average covariance.
 */
export function locationScatter(subsets: readonly Float64Array[], n: number): Float64Array {
  if (subsets.length === 1) return subsets[0].slice();
  const moments = subsets.map((draws) => meanAndCovariance(draws, n));
  const { whiten, restore } = whitening(average(moments.map(({ covariance }) => covariance)), n);
  const white = moments.map(({ covariance }) => whiten(covariance));
  const target = barycenterCovariance(white, n);
  const centre = average(moments.map(({ mean }) => mean));
  return concatenate(
    subsets.map((draws, j) =>
      mapDraws(draws, restore(transportMap(white[j], target, n)), moments[j].mean, centre),
    ),
  );
}

/**
 * Averages the subsets' quantiles, one parameter at a time (Li, Srivastava and Dunson, 2017). Each
 * draw takes the averaged quantiles at its own ranks, so that dependence between parameters survives.
 */
export function averageQuantiles(subsets: readonly Float64Array[], n: number): Float64Array {
  const combined = concatenate(subsets);
  for (let k = 0; k < n; k++) {
    const columns = subsets.map((draws) => columnOf(draws, n, k));
    const sorted = columns.map((column) => column.toSorted());
    const quantiles = average(sorted);
    columns.forEach((column, j) => {
      const ties = new Int32Array(column.length);
      column.forEach((value, i) => {
        const rank = countBelow(sorted[j], value);
        combined[(j * column.length + i) * n + k] = quantiles[rank + ties[rank]++];
      });
    });
  }
  return combined;
}

/**
 * The draws with their covariance carried to `target`, and the point `from` to `to`. Each is the mean
 * if left out. What lies between `from` and the mean is rescaled with the spread.
 */
export function withCovariance(
  draws: Float64Array,
  n: number,
  target: Float64Array,
  { from, to }: { from?: Float64Array; to?: Float64Array } = {},
): Float64Array {
  const { mean, covariance } = meanAndCovariance(draws, n);
  const { whiten, restore } = whitening(covariance, n);
  return mapDraws(draws, restore(symmetricPower(whiten(target), n, 0.5)), from ?? mean, to ?? mean);
}

/** `locationScatter` on each block of parameters, for models with too many to take at once. */
export function locationScatterByBlocks(
  subsets: readonly Float64Array[],
  n: number,
  blocks: readonly (readonly number[])[],
): Float64Array {
  const combined = concatenate(subsets);
  for (const block of blocks) {
    const parts = subsets.map((draws) => takeBlock(draws, n, block));
    putBlock(combined, n, block, locationScatter(parts, block.length));
  }
  return combined;
}

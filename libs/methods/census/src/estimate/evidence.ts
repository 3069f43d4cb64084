import { sum } from '@lustrum/numerics';
import type { Limits } from '../tree/limits';
import { invertWithRidge, type Succinct, tryInvert } from './succinct';
import { applyMatrix, entryOf, marginWeights } from './tables';
import { totalWeight } from './totals';

/**
 * What stands in for the precision of counts that nothing measures: a variance of 10^8, so they take
 * whatever their parent has left over.
 */
const UNMEASURED_PRECISION = 1e-8;
const UNMEASURED_SHARE = 1e-10;

/** A precision matrix with its inverse. Places measured alike share one, and so share the work. */
export class Precision {
  #covariance?: Succinct;
  #determined?: boolean;
  #covarianceWeights?: Succinct;

  constructor(readonly matrix: Succinct) {}

  /** Whether the measurements behind it determine every cell. */
  get determined(): boolean {
    if (this.#determined === undefined) {
      this.#covariance = tryInvert(this.matrix);
      this.#determined = this.#covariance !== undefined;
    }
    return this.#determined;
  }

  get covariance(): Succinct {
    if (this.determined) return this.#covariance as Succinct;
    return (this.#covariance ??= invertWithRidge(
      this.matrix,
      UNMEASURED_SHARE,
      UNMEASURED_PRECISION,
    ));
  }

  /** The covariance of two cells that the place can fill. */
  covarianceOf(cell: number, other: number): number {
    return entryOf((this.#covarianceWeights ??= marginWeights(this.covariance)), cell, other);
  }
}

/**
 * What some measurements say about a place's table x, in information form: the log-likelihood is
 * `score' x - x' precision x / 2`. It covers the live rows only; all others are known to be zero.
 */
export interface Evidence {
  geocode: string;
  limits: Limits;
  precision: Precision;
  score: Float64Array;
  /** The noisy total alone, for the estimator that settles totals from nothing else. */
  measuredTotal?: Moments;
  /** Kept by `ownMean`. */
  mean?: Float64Array;
}

export interface Moments {
  mean: number;
  variance: number;
}

/** The least-squares estimate of the live rows. */
export function meanOf(
  { precision, score }: Pick<Evidence, 'precision' | 'score'>,
  columns: number,
): Float64Array {
  return applyMatrix(precision.covariance, score, columns);
}

/** `meanOf`, computed once for a place. It must not be changed. */
export function ownMean(evidence: Evidence, columns: number): Float64Array {
  return (evidence.mean ??= meanOf(evidence, columns));
}

export function totalOf(evidence: Evidence, columns: number): Moments {
  if (evidence.measuredTotal) return evidence.measuredTotal;
  const variance = columns * totalWeight(evidence.precision.covariance);
  return { mean: sum(ownMean(evidence, columns)), variance };
}

export function hasExactTotal({ limits }: Pick<Evidence, 'limits'>): boolean {
  return limits.totalLow === limits.totalHigh;
}

import {
  dot,
  drawBinomial,
  drawNegativeBinomial,
  drawPoisson,
  logGamma,
  logistic,
  type Random,
  sum,
} from '@lustrum/numerics';
import { FAMILIES, type Family, Workspace } from '../kernels';
import { CountTable } from './counts';

export interface RegressionData {
  family: Family;
  /** Row-major. */
  x: Float64Array;
  y: Float64Array;
  /** For the binomial family. One each, if absent. */
  trials?: Float64Array;
  offset?: Float64Array;
}

/** Whether the family has a scale parameter. Its logarithm follows the coefficients. */
export function hasScale(family: Family): boolean {
  return family === 'gaussian' || family === 'negbin';
}

/** A regression's rows in the kernels' memory. The vectors are padded, and are reused by each call. */
export class Response {
  readonly rows: number;
  readonly width: number;
  readonly family: Family;
  readonly eta: Float64Array;
  readonly values: Float64Array;
  readonly slopes: Float64Array;
  readonly curvatures: Float64Array;
  /** Sets `eta` from the first `width` parameters. */
  readonly predict: (parameters: Float64Array) => void;
  readonly #space: Workspace;
  readonly #y: Float64Array;
  readonly #trials: Float64Array;
  readonly #exponents: Float64Array;
  readonly #counts?: CountTable;
  /** What multiplies the terms that depend on the scale but not on `eta`. */
  #scaleTotals: Float64Array = new Float64Array(0);

  constructor({ family, x, y, trials, offset }: RegressionData, exponents: Float64Array) {
    this.family = family;
    this.rows = y.length;
    this.width = x.length / y.length;
    const space = (this.#space = new Workspace(this.rows, 8, this.width));
    this.eta = space.vector();
    this.values = space.vector();
    this.slopes = space.vector();
    this.curvatures = space.vector();
    this.#y = space.vector(y);
    this.#trials = trials ? space.vector(trials) : space.vector().fill(1);
    this.#exponents = space.vector();
    this.predict = space.predictor(x, this.width, space.vector(offset), this.eta);
    this.#counts = family === 'negbin' ? new CountTable(y) : undefined;
    this.reweight(exponents);
  }

  reweight(exponents: Float64Array): void {
    this.#exponents.set(exponents);
    this.#scaleTotals = this.#counts?.totals(exponents) ?? Float64Array.of(sum(exponents));
  }

  logScaleOf(parameters: Float64Array): number {
    return hasScale(this.family) ? parameters[this.width] : 0;
  }

  /** The sum of exponent times log-likelihood at `eta`, less the constants. */
  total(logScale: number): number {
    const kernel = this.#space.kernels.sumLogLikelihood(
      FAMILIES.indexOf(this.family),
      this.eta.byteOffset,
      this.#y.byteOffset,
      this.#trials.byteOffset,
      this.#exponents.byteOffset,
      this.#space.padded,
      0,
      1,
      logScale,
    );
    return kernel + dot(this.#scaleTotals, this.#counts?.terms(logScale) ?? [-logScale]);
  }

  /** Sets `values`, `slopes` and `curvatures` at `eta`. */
  evaluate(logScale: number): void {
    this.#space.kernels.rowTerms(
      FAMILIES.indexOf(this.family),
      this.eta.byteOffset,
      this.#y.byteOffset,
      this.#trials.byteOffset,
      this.#space.padded,
      logScale,
      this.values.byteOffset,
      this.slopes.byteOffset,
      this.curvatures.byteOffset,
    );
  }

  /** Adds to each row's value the terms that depend on the scale but not on `eta`. */
  addScaleTerms(values: Float64Array, logScale: number): void {
    this.#counts?.addTerms(values, logScale);
    if (this.family === 'gaussian') for (let i = 0; i < this.rows; i++) values[i] -= logScale;
  }

  /** What each row's value still lacks of the full log density. */
  constants(): Float64Array {
    return this.#y.slice(0, this.rows).map((y, row) => {
      if (this.family === 'gaussian') return -0.5 * Math.log(2 * Math.PI);
      const trials = this.#trials[row];
      const ways = this.family === 'binomial' ? logGamma(trials + 1) - logGamma(trials - y + 1) : 0;
      return ways - logGamma(y + 1);
    });
  }

  /** A new response for each row, at `eta`. */
  simulate(logScale: number, random: Random): Float64Array {
    const scale = Math.exp(logScale);
    return this.eta.slice(0, this.rows).map((eta, row) => {
      if (this.family === 'gaussian') return eta + scale * random.normal();
      if (this.family === 'binomial') return drawBinomial(random, this.#trials[row], logistic(eta));
      if (this.family === 'poisson') return drawPoisson(random, Math.exp(eta));
      return drawNegativeBinomial(random, Math.exp(eta), scale);
    });
  }
}

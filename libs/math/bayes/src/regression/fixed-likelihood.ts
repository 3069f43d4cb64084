import { dot, gram, multiply } from '@lustrum/numerics';
import { DIFFERENCE_STEP, type Expansion, type SmoothDensity } from '../smooth-density';
import { hasScale, type RegressionData, Response } from './response';

/**
 * A generalised linear model's log-likelihood, with each row's raised to its exponent. It stands apart
 * from `evaluateGlm` because a chain asks for it at every draw, and its families have a scale.
 */
export class FixedLikelihood implements SmoothDensity {
  readonly #response: Response;

  constructor(
    private readonly data: RegressionData,
    private exponents: Float64Array,
  ) {
    this.#response = new Response(data, exponents);
  }

  /** Takes other exponents, without copying the rows into the kernels' memory again. */
  reweighted(exponents: Float64Array): this {
    this.#response.reweight((this.exponents = exponents));
    return this;
  }

  value(parameters: Float64Array): number {
    this.#response.predict(parameters);
    return this.#response.total(this.#response.logScaleOf(parameters));
  }

  expand(parameters: Float64Array): Expansion {
    const { x } = this.data;
    const { width, rows, slopes, curvatures } = this.#response;
    const n = parameters.length;
    const value = this.value(parameters);
    const byScale = this.#differentiate(parameters);
    const gradient = new Float64Array(n);
    const information = new Float64Array(n * n);
    gradient.set(multiply(this.#weighted(slopes), x, rows));
    const block = gram(x, width, this.#weighted(curvatures));
    for (let j = 0; j < width; j++)
      information.set(block.subarray(j * width, (j + 1) * width), j * n);
    if (byScale) {
      gradient[width] = dot(this.exponents, byScale.first);
      multiply(this.#weighted(byScale.cross), x, rows).forEach((cross, j) => {
        information[j * n + width] = information[width * n + j] = -cross;
      });
      information[n * n - 1] = -dot(this.exponents, byScale.second);
    }
    return { value, gradient, information };
  }

  /** Each row's weighted gradient, row-major, and its weighted curvature in the linear predictor. */
  scores(parameters: Float64Array): { scores: Float64Array; curvatures: Float64Array } {
    const { width, rows, slopes } = this.#response;
    const n = parameters.length;
    this.#response.predict(parameters);
    const byScale = this.#differentiate(parameters);
    const scores = new Float64Array(rows * n);
    this.exponents.forEach((exponent, row) => {
      const slope = exponent * slopes[row];
      for (let j = 0; j < width; j++) scores[row * n + j] = slope * this.data.x[row * width + j];
      if (byScale) scores[row * n + width] = exponent * byScale.first[row];
    });
    return { scores, curvatures: this.#weighted(this.#response.curvatures) };
  }

  /** The weighted sum of squared Pearson residuals, for a family with no scale. */
  pearson(parameters: Float64Array): number {
    const { slopes, curvatures } = this.#response;
    this.#response.predict(parameters);
    this.#response.evaluate(0);
    return dot(
      this.exponents,
      slopes.map((slope, row) => (curvatures[row] > 0 ? slope ** 2 / curvatures[row] : 0)),
    );
  }

  #weighted(values: Float64Array): Float64Array {
    return this.exponents.map((exponent, row) => exponent * values[row]);
  }

  /** Evaluates the rows, and gives their derivatives in the log scale if the family has one. */
  #differentiate(
    parameters: Float64Array,
  ): Record<'first' | 'second' | 'cross', Float64Array> | undefined {
    const response = this.#response;
    if (!hasScale(response.family)) {
      response.evaluate(0);
      return undefined;
    }
    const [up, down, here] = [1, -1, 0].map((sign) => {
      const logScale = response.logScaleOf(parameters) + sign * DIFFERENCE_STEP;
      response.evaluate(logScale);
      response.addScaleTerms(response.values, logScale);
      return { values: response.values.slice(), slopes: response.slopes.slice() };
    });
    return {
      first: up.values.map((v, i) => (v - down.values[i]) / (2 * DIFFERENCE_STEP)),
      second: up.values.map(
        (v, i) => (v + down.values[i] - 2 * here.values[i]) / DIFFERENCE_STEP ** 2,
      ),
      cross: up.slopes.map((v, i) => (v - down.slopes[i]) / (2 * DIFFERENCE_STEP)),
    };
  }
}

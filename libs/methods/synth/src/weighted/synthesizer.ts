import { dimensionOf, type Family, type Model, regressionModel, Response } from '@lustrum/bayes';
import { addScaled, concatenate, type Random } from '@lustrum/numerics';

/** A model of one column given a standardised design matrix, whose first column is the intercept. */
export interface Synthesizer {
  model: Model;
  dimension: number;
  /** Each record's full log density under a draw. The next call may overwrite the result. */
  logLikelihoods(draw: Float64Array): Float64Array;
  /** Where a record's real value has a say in its new one, its exponent tempers that. */
  simulate(draw: Float64Array, random: Random, exponents?: Float64Array): Float64Array;
  /** Quantities of a draw that every chain should agree on. */
  monitored(draw: Float64Array): ArrayLike<number>;
}

/** The priors are proper, as downweighting can leave a level or an outcome with no records at all. */
export function regressionSynthesizer(
  family: Family,
  x: Float64Array,
  y: Float64Array,
): Synthesizer {
  const data = { family, x, y };
  const layout = {
    family,
    intercept: true,
    coefficients: x.length / y.length,
    factors: 0,
    priorScale: 2.5,
    interceptScale: 20,
  };
  const response = new Response(
    data,
    y.map(() => 1),
  );
  const constants = response.constants();
  return {
    model: regressionModel(data, layout),
    dimension: dimensionOf(layout),
    logLikelihoods(draw) {
      response.predict(draw);
      response.evaluate(response.logScaleOf(draw));
      response.addScaleTerms(response.values, response.logScaleOf(draw));
      return addScaled(response.values.subarray(0, y.length), constants);
    },
    simulate(draw, random) {
      response.predict(draw);
      return response.simulate(response.logScaleOf(draw), random);
    },
    monitored: (draw) => draw,
  };
}

/** A synthesizer of standardised values as one of centre + scale * value. */
export function rescaled(inner: Synthesizer, centre: number, scale: number): Synthesizer {
  const logScale = Math.log(scale);
  return {
    ...inner,
    logLikelihoods: (draw) => inner.logLikelihoods(draw).map((value) => value - logScale),
    simulate: (...given) => inner.simulate(...given).map((value) => centre + scale * value),
  };
}

/** A logistic model of whether a record is zero, and `rest` for the others. A simulated zero is NaN. */
export function withZeros(rest: Synthesizer, x: Float64Array, isZero: Float64Array): Synthesizer {
  const zeros = regressionSynthesizer('binomial', x, isZero);
  const first = (draw: Float64Array): Float64Array => draw.subarray(0, zeros.dimension);
  const second = (draw: Float64Array): Float64Array => draw.subarray(zeros.dimension);
  return {
    dimension: zeros.dimension + rest.dimension,
    model(exponents) {
      const starts = [
        zeros.model(exponents),
        rest.model(exponents.map((a, row) => a * (1 - isZero[row]))),
      ];
      return (random, schedule) => {
        const chains = starts.map((start) => start(random, schedule));
        return {
          advance: (warmupLeft) => chains.forEach((chain) => chain.advance(warmupLeft)),
          read: () => concatenate(chains.map((chain) => chain.read())),
        };
      };
    },
    logLikelihoods(draw) {
      const ofRest = rest.logLikelihoods(second(draw));
      return zeros
        .logLikelihoods(first(draw))
        .map((value, row) => (isZero[row] ? value : value + ofRest[row]));
    },
    simulate(draw, random, exponents) {
      const drawnZero = zeros.simulate(first(draw), random);
      return rest
        .simulate(
          second(draw),
          random,
          exponents?.map((a, row) => a * (1 - isZero[row])),
        )
        .map((value, row) => (drawnZero[row] ? NaN : value));
    },
    monitored: (draw) => concatenate([first(draw), rest.monitored(second(draw))]),
  };
}

/** Each record's largest absolute log-likelihood over the draws. */
export function logLikelihoodBounds(
  synthesizer: Synthesizer,
  draws: readonly Float64Array[],
): Float64Array {
  const bounds = synthesizer.logLikelihoods(draws[0]).map(Math.abs);
  for (const draw of draws.slice(1)) {
    const values = synthesizer.logLikelihoods(draw);
    for (let row = 0; row < bounds.length; row++)
      bounds[row] = Math.max(bounds[row], Math.abs(values[row]));
  }
  return bounds;
}

/** The local Lipschitz bound Δ. One draw from the pseudo-posterior has the local epsilon 2Δ. */
export function lipschitzBound(bounds: Float64Array, exponents: Float64Array): number {
  return bounds.reduce(
    (most, bound, row) => (exponents[row] > 0 ? Math.max(most, exponents[row] * bound) : most),
    0,
  );
}

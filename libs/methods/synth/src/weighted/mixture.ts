import { rowsOf } from '@lustrum/bayes';
import { addScaled, drawCategory, logSumExp } from '@lustrum/numerics';
import { RegressionMixtureChain } from './mixture-chain';
import { MixtureDensities } from './mixture-densities';
import type { Synthesizer } from './synthesizer';

export interface MixtureOptions {
  components: number;
  /** Whether fractional exponents must be sampled exactly. */
  exact: boolean;
  /** Whether a record's component is drawn given its real value, which then shows through. */
  assignment: 'prior' | 'posterior';
}

/** A component with fewer records than this is its prior or an outlier, so no value is drawn from it. */
const FEWEST_RECORDS = 3;

/** The mixture of normal regressions of Hu, Savitsky and Williams, for a standardised `y`. */
export function mixtureSynthesizer(
  x: Float64Array,
  y: Float64Array,
  options: MixtureOptions,
): Synthesizer {
  const { components, assignment } = options;
  const densities = new MixtureDensities(x, y, components);
  const { width, ofComponent } = densities;
  const partsOf = (draw: Float64Array): Float64Array[] => rowsOf(draw, width + 2);
  const setAll = (draw: Float64Array): void =>
    partsOf(draw).forEach((part, k) => densities.set(k, part, part[width + 1]));
  return {
    dimension: components * (width + 2),
    model(exponents) {
      const exact = options.exact && exponents.some((exponent) => exponent > 0 && exponent < 1);
      return (random, schedule) =>
        new RegressionMixtureChain({ x, y, components, exact }, exponents, random, schedule);
    },
    logLikelihoods(draw) {
      setAll(draw);
      const totals = new Float64Array(y.length);
      for (const ofOne of ofComponent) addScaled(totals, ofOne);
      // The kernel's densities have a floor, so a record near it is worked out in logarithms.
      return totals.map((total, row) =>
        total > 1e-200 ? Math.log(total) : farLogLikelihood(partsOf(draw), x, y, row),
      );
    },
    simulate(draw, random, exponents) {
      const parts = partsOf(draw);
      const shares = parts.map((part) => Math.exp(part[width + 1]));
      const least = Math.min(FEWEST_RECORDS / y.length, Math.max(...shares));
      if (assignment === 'posterior') setAll(draw);
      const prior = Float64Array.from(shares, (share) => (share < least ? 0 : share));
      const [odds, sds] = [prior.slice(), parts.map((part) => Math.exp(part[width]))];
      return y.map((_, row) => {
        if (assignment === 'posterior') {
          const exponent = exponents?.[row] ?? 1;
          for (let k = 0; k < components; k++)
            odds[k] = prior[k] && prior[k] * (ofComponent[k][row] / prior[k]) ** exponent;
        }
        const k = drawCategory(random, odds);
        return meanOf(parts[k], x, row) + sds[k] * random.normal();
      });
    },
    monitored(draw) {
      const coefficients = new Float64Array(width);
      for (const part of partsOf(draw)) addScaled(coefficients, part, Math.exp(part[width + 1]));
      return coefficients;
    },
  };
}

function meanOf(part: Float64Array, x: Float64Array, row: number): number {
  const width = part.length - 2;
  let mean = 0;
  for (let j = 0; j < width; j++) mean += part[j] * x[row * width + j];
  return mean;
}

function farLogLikelihood(
  parts: Float64Array[],
  x: Float64Array,
  y: Float64Array,
  row: number,
): number {
  const logs = parts.map((part) => {
    const [logSd, logShare] = part.subarray(-2);
    return logShare - logSd - ((y[row] - meanOf(part, x, row)) / Math.exp(logSd)) ** 2 / 2;
  });
  return logSumExp(logs) - Math.log(2 * Math.PI) / 2;
}

import type { Chain, Model } from '@lustrum/bayes';
import {
  addScaled,
  cholesky,
  concatenate,
  drawDirichlet,
  drawGamma,
  drawLogGamma,
  drawNormalByPrecision,
  drawWishart,
  invertPositiveDefinite,
  logSumExp,
  type Random,
  sum,
} from '@lustrum/numerics';
import {
  completeRecords,
  type Component,
  type MixtureShape,
  packComponents,
  type Pattern,
  patternsOf,
  type Records,
} from './mixture';

/** The shape and rate of the gamma priors on the scales φ and the concentration α. */
const VAGUE = 0.25;
/** In units of a column's variance. It keeps a component on tied values from collapsing. */
export const LEAST_VARIANCE = 1e-6;
const SWEEPS_A_DRAW = 5;

/**
 * The truncated Dirichlet process mixture of Almomani and others, with categorical columns added. The
 * exponents weight the sufficient statistics, as in the paper: that is exact only when they are all 1.
 * A draw is `packComponents`, in the data's own units.
 */
export function surveyMixture(shape: MixtureShape, records: Records): Model {
  return (exponents) => {
    const { width } = shape;
    const { centres, scales } = weightedScales(records.numbers, width, exponents);
    const free = [...scales.keys()].filter((j) => scales[j] > 0);
    const numbers = new Float64Array(exponents.length * free.length).map((_, at) => {
      const j = free[at % free.length];
      return (records.numbers[Math.floor(at / free.length) * width + j] - centres[j]) / scales[j];
    });
    const restore = (component: Component): Component => {
      const [mean, covariance] = [centres.slice(), new Float64Array(width * width)];
      free.forEach((i, a) => {
        mean[i] += scales[i] * component.mean[a];
        free.forEach((j, b) => {
          covariance[i * width + j] =
            scales[i] * scales[j] * component.covariance[a * free.length + b];
        });
      });
      return { ...component, mean, covariance };
    };
    const standard = { numbers, categories: records.categories };
    return (random) =>
      new MixtureChain({ ...shape, width: free.length }, standard, exponents, restore, random);
  };
}

/** A constant column gets the scale 0, and one that is never observed the centre NaN as well. */
export function weightedScales(
  numbers: Float64Array,
  width: number,
  weights: Float64Array,
): { centres: Float64Array; scales: Float64Array } {
  const [totals, centres, squares] = [0, 0, 0].map(() => new Float64Array(width));
  numbers.forEach((value, at) => {
    const [j, weight] = [at % width, weights[Math.floor(at / width)]];
    if (Number.isNaN(value) || weight === 0) return;
    const gap = value - centres[j];
    centres[j] += gap * (weight / (totals[j] += weight));
    squares[j] += weight * gap * (value - centres[j]);
  });
  return {
    centres: centres.map((centre, j) => (totals[j] > 0 ? centre : NaN)),
    scales: squares.map((square, j) => Math.sqrt(square / totals[j]) || 0),
  };
}

interface Totals {
  count: number;
  sums: Float64Array;
  products: Float64Array;
  levels: Float64Array[];
}

class MixtureChain implements Chain {
  readonly #patterns: Pattern[];
  readonly #filled: Records;
  readonly #labels: Int32Array;
  /** For each categorical column, its levels' shares: a prior worth one record. */
  readonly #levelPriors: Float64Array[];
  readonly #phi: Float64Array;
  #concentration = 1;
  #components: Component[] = [];

  constructor(
    private readonly shape: MixtureShape,
    private readonly observed: Records,
    private readonly exponents: Float64Array,
    private readonly restore: (component: Component) => Component,
    private readonly random: Random,
  ) {
    this.#patterns = patternsOf(observed, shape.width, exponents.keys());
    this.#filled = {
      numbers: observed.numbers.map((v) => v || 0),
      categories: observed.categories.slice(),
    };
    this.#phi = new Float64Array(shape.width).fill(1);
    this.#labels = new Int32Array(exponents.length);
    this.#levelPriors = this.#totals()[0].levels.map((counts) =>
      addScaled(
        counts.map(() => 0),
        counts,
        1 / (sum(counts) || 1),
      ),
    );
    this.#startAroundRandomRows();
  }

  advance(warmupLeft: number): void {
    for (let sweep = warmupLeft > 0 ? 1 : SWEEPS_A_DRAW; sweep > 0; sweep--) {
      this.#drawComponents(this.#totals());
      completeRecords(
        this.#components,
        this.observed,
        this.#patterns,
        this.#filled,
        this.#labels,
        this.random,
      );
    }
  }

  read(): Float64Array {
    return concatenate(packComponents(this.#components.map(this.restore)));
  }

  #startAroundRandomRows(): void {
    const { width, components } = this.shape;
    const { numbers } = this.#filled;
    const labels = this.#labels;
    const seeds = Array.from({ length: components }, () =>
      Math.floor(this.random.uniform() * labels.length),
    );
    for (let row = 0; row < labels.length; row++) {
      const distances = seeds.map((seed) => {
        let distance = 0.1 * this.random.uniform();
        for (let j = 0; j < width; j++)
          distance += (numbers[row * width + j] - numbers[seed * width + j]) ** 2;
        return distance;
      });
      labels[row] = distances.indexOf(Math.min(...distances));
    }
  }

  #totals(): Totals[] {
    const { components, width, levels } = this.shape;
    const { numbers } = this.#filled;
    // Categories are independent within a component, so missing ones need not be counted.
    const { categories } = this.observed;
    const totals = Array.from({ length: components }, () => ({
      count: 0,
      sums: new Float64Array(width),
      products: new Float64Array(width * width),
      levels: levels.map((count) => new Float64Array(count)),
    }));
    for (let row = 0; row < this.#labels.length; row++) {
      const [own, exponent] = [totals[this.#labels[row]], this.exponents[row]];
      own.count += exponent;
      for (let i = 0, at = row * width; i < width; i++) {
        const weighted = exponent * numbers[at + i];
        own.sums[i] += weighted;
        for (let j = 0; j <= i; j++) own.products[i * width + j] += weighted * numbers[at + j];
      }
      for (let c = 0; c < levels.length; c++) {
        const level = categories[row * levels.length + c];
        if (level >= 0) own.levels[c][level] += exponent;
      }
    }
    return totals;
  }

  #drawComponents(totals: readonly Totals[]): void {
    const { random } = this;
    const { width: n, components } = this.shape;
    const shares = this.#drawShares(totals.map(({ count }) => count));
    const precisionSums = new Float64Array(n);
    this.#components = totals.map(({ count, sums, products, levels }, k) => {
      // The prior mean is 0 with the weight of one record.
      const scatter = products.map(
        (p, at) => p - (sums[Math.floor(at / n)] * sums[at % n]) / (count + 1),
      );
      for (let j = 0; j < n; j++) scatter[j * n + j] += this.#phi[j] + (count + 1) * LEAST_VARIANCE;
      const precision = drawWishart(random, n + 1 + count, invertPositiveDefinite(scatter, n), n);
      for (let j = 0; j < n; j++) precisionSums[j] += precision[j * n + j];
      const noise = drawNormalByPrecision(random, cholesky(precision, n), n);
      return {
        share: shares[k],
        mean: sums.map((total, j) => total / (count + 1) + noise[j] / Math.sqrt(count + 1)),
        covariance: invertPositiveDefinite(precision, n),
        chances: levels.map((counts, c) =>
          drawChances(addScaled(counts, this.#levelPriors[c]), random),
        ),
      };
    });
    precisionSums.forEach((total, j) => {
      this.#phi[j] = drawGamma(random, VAGUE + (components * (n + 1)) / 2) / (VAGUE + total / 2);
    });
  }

  /** Stick-breaking in logarithms, as the last share is often too small for a double. */
  #drawShares(counts: number[]): number[] {
    const { random } = this;
    let logRest = 0;
    const shares = counts.slice(0, -1).map((count, k) => {
      const own = drawLogGamma(random, 1 + count);
      const later = drawLogGamma(random, this.#concentration + sum(counts.slice(k + 1)));
      const whole = logSumExp([own, later]);
      const share = Math.exp(logRest + own - whole);
      logRest += later - whole;
      return share;
    });
    this.#concentration = Math.max(
      drawGamma(random, VAGUE + shares.length) / (VAGUE - logRest),
      1e-8,
    );
    return [...shares, Math.exp(logRest)];
  }
}

/** A Dirichlet draw in which a level of weight 0 has no chance. */
function drawChances(weights: Float64Array, random: Random): Float64Array {
  const present = [...weights.keys()].filter((level) => weights[level] > 0);
  const chances = new Float64Array(weights.length);
  if (present.length === 0) return chances;
  drawDirichlet(
    random,
    present.map((level) => weights[level]),
  ).forEach((c, i) => (chances[present[i]] = c));
  return chances;
}

import { fitWeights, sampleOf } from './fit-weights';

/** A child's departure from what its parent predicts, as measured with noise. */
export interface Departure {
  residual: number;
  /** The variance that the true departure would have by plain chance. */
  base: number;
  /** The number of persons behind it. */
  size: number;
  /** The variance of the noise in `residual`. */
  noise: number;
}

/** One kind of place: its departures have variance `base * (chance + clustering * size)`. */
export interface Component {
  chance: number;
  clustering: number;
  /** Its weight before anything is learnt. */
  start: number;
  /** Set where the parent says nothing useful, so that such places are not shrunk at all. */
  exempt?: boolean;
}

/**
 * An empirical Bayes prior for departures: a mixture of normals whose weights are fitted to the noisy
 * departures by EM. The last component is the widest. It is the heavy tail by which a place that really
 * is unlike its parent keeps its own counts.
 */
export class ScaleMixture {
  readonly #weights: number[];
  readonly #likelihood: number[];
  /** The share of places that their parents predict. Where few are, the whole prior fades. */
  readonly #trust: number;

  constructor(
    private readonly components: readonly Component[],
    departures: readonly (readonly Departure[])[],
  ) {
    this.#likelihood = components.map(() => 0);
    const widest = components[components.length - 1];
    const telling = departures.flatMap((some) =>
      some.filter((one) => varianceUnder(widest, one) > 4 * one.noise),
    );
    const sample = sampleOf(telling).map((one) => [...this.#likelihoods(one)]);
    this.#weights = fitWeights(
      components.map(({ start }) => start),
      sample,
    );
    this.#trust = components.reduce(
      (sum, { exempt }, j) => sum + (exempt ? 0 : this.#weights[j]),
      0,
    );
  }

  /** The precision of the normal prior that shrinks this departure as much as the mixture does. */
  precision(departure: Departure): number {
    const likelihood = this.#likelihoods(departure);
    let all = 0;
    let shrunk = 0;
    for (let j = 0; j < likelihood.length; j++) {
      const component = this.components[j];
      const share = this.#weights[j] * likelihood[j];
      all += share;
      if (!component.exempt)
        shrunk +=
          (share * departure.noise) / (varianceUnder(component, departure) + departure.noise);
    }
    return (this.#trust * shrunk) / (all - shrunk) / departure.noise;
  }

  /** Relative to the widest component's, so that a far outlier does not make them all zero. */
  #likelihoods(departure: Departure): number[] {
    const { components } = this;
    const { residual, noise } = departure;
    const widest = 1 / (varianceUnder(components[components.length - 1], departure) + noise);
    for (let j = 0; j < components.length; j++) {
      const precision = 1 / (varianceUnder(components[j], departure) + noise);
      this.#likelihood[j] =
        Math.sqrt(precision) * Math.exp(-0.5 * residual * residual * (precision - widest));
    }
    return this.#likelihood;
  }
}

function varianceUnder({ chance, clustering }: Component, { base, size }: Departure): number {
  return base * (chance + clustering * size);
}

// A Dirichlet process mixture for true values, seen through known noise (Ayed, Battiston and Di Benedetto
// 2020). No record is assigned to a component: under heavy noise, assignments would hardly let it move.
import {
  addScaled,
  clamp,
  countBelow,
  drawLogGamma,
  type Random,
  range,
  sortedQuantile,
  sum,
  variance,
} from '@lustrum/numerics';
import type { LogFactor } from '../analysis/log-factor';
import { deviationAt, Kernel, RUNGS } from './kernel';

/** The process has concentration 1, and is cut off at this many components. */
const COMPONENTS = 16;
const SHAPE = 1 / COMPONENTS;
const BINS = 120;
/** The base measure's log density rises by this for each rung, so that it favours smooth laws. */
const WIDER = 0.25;
/** A record that no component explains costs this much, and does not stop the chain. */
const FLOOR = 1e-12;

/** A weight, a centre and a deviation. */
export type Normal = [number, number, number];

interface Component {
  /** Weights are gamma variates over their total. */
  logMass: number;
  centre: number;
  width: number;
  chances: Float64Array;
}

/** Edges lie midway between distinct values, so that rounding does no harm. The tails get finer bins. */
function edgesOf(sorted: Float64Array): Float64Array {
  const n = sorted.length;
  const tail = range(Math.ceil(Math.log2(Math.max(1, n / BINS)))).map((power) => 2 ** power);
  const even = range(BINS).map((b) => Math.ceil((b * n) / BINS));
  const ranks = [...tail, ...even, ...tail.map((rank) => n - rank)].flatMap((rank) =>
    [false, true]
      .slice(0, sorted[rank] === sorted[rank - 1] ? 2 : 1)
      .map((orEqual) => countBelow(sorted, sorted[rank], orEqual)),
  );
  const inner = [...new Set(ranks)].filter((rank) => rank > 0 && rank < n);
  return Float64Array.from(inner, (rank) => (sorted[rank - 1] + sorted[rank]) / 2).sort();
}

export class MixtureChain {
  readonly #kernel: Kernel;
  readonly #counts: Float64Array;
  readonly #records: number;
  readonly #widest: number;
  readonly #components: Component[];
  readonly #spare: Float64Array[];
  #mix: Float64Array;
  #trial: Float64Array;
  #mass = 0;
  #logLikelihood = 0;

  /** Centres lie within `bounds`. */
  constructor(
    sorted: Float64Array,
    noise: LogFactor,
    private readonly bounds: readonly [number, number],
    private readonly random: Random,
  ) {
    const edges = edgesOf(sorted);
    const ends = [0, ...Array.from(edges, (edge) => countBelow(sorted, edge)), sorted.length];
    this.#counts = Float64Array.from(ends.slice(1), (end, b) => end - ends[b]);
    this.#records = sorted.length;
    const span = bounds[1] - bounds[0];
    this.#widest = Math.min(1.5 * Math.sqrt(variance(sorted)) || span, span / 4);
    this.#kernel = new Kernel(noise, this.#widest, edges);
    const blank = (): Float64Array => new Float64Array(edges.length + 1);
    [this.#mix, this.#trial, this.#spare] = [blank(), blank(), [blank(), blank()]];
    this.#components = range(COMPONENTS).map((h) => {
      const centre = clamp(sortedQuantile(sorted, (h + random.uniform()) / COMPONENTS), ...bounds);
      const width = RUNGS - 3 - 5 * random.uniform();
      const chances = blank();
      this.#kernel.fill(chances, centre, width);
      return { logMass: Math.log(SHAPE), centre, width, chances };
    });
  }

  sweep(): void {
    const { random } = this;
    this.#mix.fill(0);
    for (const { chances, logMass } of this.#components)
      addScaled(this.#mix, chances, Math.exp(logMass));
    this.#mass = sum(this.#components.map(({ logMass }) => Math.exp(logMass)));
    this.#logLikelihood = this.#logLikelihoodOf(this.#mix, this.#mass);
    for (const one of this.#components) this.#redraw(one);
    // Most components are empty, so the rest of the work goes to pairs that are picked by weight.
    for (let move = 0; move < 2 * COMPONENTS; move++) {
      const [one, other] = [this.#pick(), this.#pick()];
      const stride = Math.exp(-Math.log(4 * Math.sqrt(this.#records)) * random.uniform()) * 3;
      if (one === other || random.uniform() < 0.3) this.#nudge(one, stride);
      else this.#trade(one, other, stride);
    }
  }

  /** The law of the true values. */
  read(): Normal[] {
    return this.#components.flatMap(({ logMass, centre, width }): Normal[] => {
      const [weight, rung] = [Math.exp(logMass) / this.#mass, Math.floor(width)];
      if (weight < FLOOR) return [];
      return [
        [weight * (rung + 1 - width), centre, deviationAt(rung, this.#widest)],
        [weight * (width - rung), centre, deviationAt(rung + 1, this.#widest)],
      ];
    });
  }

  #appeal({ logMass }: Pick<Component, 'logMass'>): number {
    return Math.exp(logMass / 3);
  }

  #pick(): Component {
    let ticket = this.random.uniform() * this.#allAppeal();
    return (
      this.#components.find((one) => (ticket -= this.#appeal(one)) <= 0) ?? this.#components[0]
    );
  }

  #allAppeal(): number {
    let all = 0;
    for (const one of this.#components) all += this.#appeal(one);
    return all;
  }

  /** A fresh draw from the prior, which is how components are born and die. */
  #redraw(one: Component): void {
    const { random, bounds } = this;
    const width = Math.log1p(random.uniform() * Math.expm1(WIDER * (RUNGS - 1))) / WIDER;
    const centre = bounds[0] + random.uniform() * (bounds[1] - bounds[0]);
    this.#try([one], [{ logMass: drawLogGamma(random, SHAPE), centre, width }], 0);
  }

  #nudge(one: Component, stride: number): void {
    const { random } = this;
    const next = { ...one };
    if (random.uniform() < 0.5) next.centre += this.#widest * stride * random.normal();
    else next.width += 5 * stride * random.normal();
    this.#try([one], [next], WIDER * (next.width - one.width));
  }

  /** Passes weight or place from one to the other. Half the time, their joint mean stays as it is. */
  #trade(one: Component, other: Component, stride: number): void {
    const { random } = this;
    const gap = one.logMass - other.logMass;
    const nextGap = gap + 3 * stride * random.normal();
    const both = Math.exp(one.logMass) + Math.exp(other.logMass);
    const [share, nextShare] = [gap, nextGap].map((logit) => 1 / (1 + Math.exp(-logit)));
    const apart = one.centre - other.centre;
    const keepsMean = random.uniform() < 0.5;
    const nextApart = keepsMean ? apart + this.#widest * stride * random.normal() : apart;
    const centre = keepsMean ? other.centre + share * apart - nextShare * nextApart : other.centre;
    const nexts = [
      { ...one, logMass: Math.log(both / (1 + Math.exp(-nextGap))), centre: centre + nextApart },
      { ...other, logMass: Math.log(both / (1 + Math.exp(nextGap))), centre },
    ];
    const rise = nexts[0].logMass + nexts[1].logMass - one.logMass - other.logMass;
    const all = this.#allAppeal();
    const nextAll = all + sum(nexts.map(this.#appeal)) - this.#appeal(one) - this.#appeal(other);
    // The prior's ratio, and that of the chances of picking this pair again.
    this.#try([one, other], nexts, SHAPE * rise + rise / 3 + 2 * Math.log(all / nextAll));
  }

  #try(olds: Component[], nexts: Omit<Component, 'chances'>[], logRatio: number): void {
    const isInside = ({ centre, width }: (typeof nexts)[number]): boolean =>
      centre >= this.bounds[0] && centre <= this.bounds[1] && width >= 0 && width < RUNGS - 1;
    if (!nexts.every(isInside)) return;
    let mass = this.#mass;
    this.#trial.set(this.#mix);
    olds.forEach((old, i) => {
      const [before, after] = [Math.exp(old.logMass), Math.exp(nexts[i].logMass)];
      this.#kernel.fill(this.#spare[i], nexts[i].centre, nexts[i].width);
      addScaled(addScaled(this.#trial, old.chances, -before), this.#spare[i], after);
      mass += after - before;
    });
    // To take nearly all the mass away would leave only rounding error.
    if (mass < 1e-6 * this.#mass) return;
    const logLikelihood = this.#logLikelihoodOf(this.#trial, mass);
    if (!(Math.log(this.random.uniform()) < logLikelihood - this.#logLikelihood + logRatio)) return;
    [this.#mix, this.#trial] = [this.#trial, this.#mix];
    [this.#mass, this.#logLikelihood] = [mass, logLikelihood];
    olds.forEach((old, i) => {
      const chances = this.#spare[i];
      this.#spare[i] = old.chances;
      Object.assign(old, nexts[i], { chances });
    });
  }

  #logLikelihoodOf(mix: Float64Array, mass: number): number {
    let all = 0;
    for (let b = 0; b < mix.length; b++)
      all += this.#counts[b] * Math.log(Math.max(FLOOR, mix[b] / mass));
    return all;
  }
}

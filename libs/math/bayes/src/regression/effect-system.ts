import {
  cholesky,
  choleskySolve,
  gram,
  invertPositiveDefinite,
  maxOf,
  Numbering,
  transpose,
} from '@lustrum/numerics';

/** The random intercepts of one independent unit. */
interface Unit {
  /** Those of the factor with most levels. No row has two, so their block of the Hessian is diagonal. */
  leading: number[];
  others: number[];
  /** Links between two of the others. */
  links: number[];
  lower?: Float64Array;
}

/**
 * Newton's equations for random intercepts. They fall apart by unit, and within a unit the leading
 * factor is eliminated first, so that only the other factors' levels need a dense solve.
 */
export class EffectSystem {
  readonly factors: number;
  /** For each row, its effect in each factor. */
  readonly effectsOfRow: Int32Array;
  readonly unitOfRow: Int32Array;
  readonly unitOf: number[] = [];
  readonly factorOf: number[] = [];
  /** Each effect's level, as numbered in `groups`. */
  readonly levelOf: number[] = [];
  readonly units: Unit[] = [];
  /** The Hessian's diagonal. */
  readonly diagonal: Float64Array;
  /** What is left of the diagonal once the effects within each have been eliminated. */
  readonly pivots: Float64Array;
  /** Each effect's weight within its unit. */
  readonly weights: Float64Array;
  /** Pairs of effects that share a row, with the Hessian's entry for each. */
  readonly #links: [number, number][] = [];
  readonly #linksOfRow: number[] = [];
  readonly #linksOf: number[][] = [];
  readonly #cross: Float64Array;
  readonly #slotOf: number[] = [];

  constructor(groups: Int32Array, unit: Int32Array, nesting?: Float64Array) {
    const factors = (this.factors = groups.length / unit.length);
    const [units, effects] = [new Numbering<number>(), new Numbering<number>()];
    this.unitOfRow = unit.map((id) => units.of(id));
    const sizes = new Array<number>(factors).fill(0);
    this.effectsOfRow = groups.map((level, at) => {
      const effect = effects.of(level * factors + (at % factors));
      if (effect === this.levelOf.length) sizes[at % factors]++;
      this.levelOf[effect] = level;
      this.factorOf[effect] = at % factors;
      this.unitOf[effect] = this.unitOfRow[Math.floor(at / factors)];
      return effect;
    });
    const leading = sizes.indexOf(Math.max(...sizes));
    this.unitOf.forEach((u, effect) => {
      const owner = (this.units[u] ??= { leading: [], others: [], links: [] });
      if (this.factorOf[effect] === leading) owner.leading.push(effect);
      else owner.others.push(effect);
      this.#linksOf[effect] = [];
    });
    // Inner groups go first, so that each pivot is the curvature of one group's own integral.
    for (const { others } of this.units) {
      others.sort((a, b) => sizes[this.factorOf[b]] - sizes[this.factorOf[a]]);
      others.forEach((effect, slot) => (this.#slotOf[effect] = slot));
    }
    this.weights = new Float64Array(effects.size).fill(1);
    nesting?.forEach((weight, at) => (this.weights[this.effectsOfRow[at]] = weight));
    this.pivots = new Float64Array(effects.size);
    this.#link(leading);
    this.diagonal = new Float64Array(effects.size);
    this.#cross = new Float64Array(this.#links.length);
  }

  #link(leading: number): void {
    const { factors, effectsOfRow } = this;
    const numbering = new Numbering<number>();
    for (let at = 0; at < effectsOfRow.length; at += factors) {
      for (let f = 0; f < factors; f++) {
        for (let g = 0; g < f; g++) {
          const [a, b] = (g === leading ? [g, f] : [f, g]).map(
            (factor) => effectsOfRow[at + factor],
          );
          const link = numbering.of(a * this.unitOf.length + b);
          this.#linksOfRow.push(link);
          if (link < this.#links.length) continue;
          this.#links.push([a, b]);
          const isLeading = this.factorOf[a] === leading;
          (isLeading ? this.#linksOf[a] : this.units[this.unitOf[a]].links).push(link);
        }
      }
    }
  }

  /** Sets the Hessian from each row's weighted curvature and each factor's prior precision. */
  assemble(curvatures: Float64Array, weights: Float64Array, precisions: Float64Array): void {
    const { factors, effectsOfRow, diagonal } = this;
    const [cross, linksOfRow] = [this.#cross.fill(0), this.#linksOfRow];
    const pairs = (factors * (factors - 1)) / 2;
    for (let e = 0; e < diagonal.length; e++)
      diagonal[e] = this.weights[e] * precisions[this.factorOf[e]];
    for (let row = 0; row < weights.length; row++) {
      const curvature = weights[row] * curvatures[row];
      for (let f = 0; f < factors; f++) diagonal[effectsOfRow[row * factors + f]] += curvature;
      for (let pair = 0; pair < pairs; pair++) cross[linksOfRow[row * pairs + pair]] += curvature;
    }
  }

  /** Overwrites a gradient with Newton's step. */
  solve(vector: Float64Array): void {
    const { diagonal, pivots } = this;
    for (const unit of this.units) {
      if (unit.others.length > 0) this.#solveOthers(unit, vector);
      for (const effect of unit.leading) {
        for (const link of this.#linksOf[effect]) {
          vector[effect] -= this.#cross[link] * vector[this.#links[link][1]];
        }
        vector[effect] /= diagonal[effect];
        pivots[effect] = diagonal[effect];
      }
    }
  }

  #solveOthers(unit: Unit, vector: Float64Array): void {
    const n = unit.others.length;
    const [cross, links, slotOf] = [this.#cross, this.#links, this.#slotOf];
    const matrix = new Float64Array(n * n);
    const side = new Float64Array(n);
    unit.others.forEach((effect, i) => {
      matrix[i * n + i] = this.diagonal[effect];
      side[i] = vector[effect];
    });
    for (const link of unit.links) {
      const [i, j] = [slotOf[links[link][0]], slotOf[links[link][1]]];
      matrix[i * n + j] = matrix[j * n + i] = cross[link];
    }
    for (const effect of unit.leading) {
      for (const link of this.#linksOf[effect]) {
        const i = slotOf[links[link][1]];
        const ratio = cross[link] / this.diagonal[effect];
        side[i] -= ratio * vector[effect];
        for (const other of this.#linksOf[effect]) {
          matrix[i * n + slotOf[links[other][1]]] -= ratio * cross[other];
        }
      }
    }
    unit.lower = cholesky(matrix, n);
    choleskySolve(unit.lower, n, side).forEach((step, i) => (vector[unit.others[i]] = step));
    for (let i = 0; i < n; i++) this.pivots[unit.others[i]] = unit.lower[i * n + i] ** 2;
  }

  /** Each effect's conditional variance, after `solve`. Its own weight does not make it better known. */
  variances(): Float64Array {
    const variances = this.diagonal.map((value) => 1 / value);
    for (const { leading, others, lower } of this.units) {
      if (lower === undefined) continue;
      const n = others.length;
      const inverse = invertPositiveDefinite(gram(transpose(lower, n), n), n);
      others.forEach((effect, i) => (variances[effect] = inverse[i * n + i]));
      for (const effect of leading) {
        const entries = this.#linksOf[effect].map((link) => ({
          slot: this.#slotOf[this.#links[link][1]],
          ratio: this.#cross[link] / this.diagonal[effect],
        }));
        for (const a of entries) {
          for (const b of entries)
            variances[effect] += a.ratio * b.ratio * inverse[a.slot * n + b.slot];
        }
      }
    }
    return variances.map((variance, e) => variance + (this.weights[e] - 1) / this.pivots[e]);
  }
}

/** Rows that share any group, directly or through others, are one unit. Gives each row's unit. */
export function connectedUnits(groups: Int32Array, factors: number): Int32Array {
  const nodes = (maxOf(groups) + 1) * factors;
  const parent = new Int32Array(nodes).map((_, node) => node);
  const root = (at: number): number => {
    let node = groups[at] * factors + (at % factors);
    while (parent[node] !== node) node = parent[node] = parent[parent[node]];
    return node;
  };
  for (let at = 0; at < groups.length; at++) if (at % factors > 0) parent[root(at)] = root(at - 1);
  const units = new Numbering<number>();
  return new Int32Array(groups.length / factors).map((_, row) => units.of(root(row * factors)));
}

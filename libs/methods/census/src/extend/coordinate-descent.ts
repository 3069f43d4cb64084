import type { Family } from './family';
import type { Objective } from './objective';

const MOST_NEWTON_STEPS = 200;

/** The steps that `fit` takes. They change `counts` in place. */
export class CoordinateDescent {
  /** For each sum and child: its weight times its distance from its target. */
  readonly #pull: Float64Array;
  /** For each unknown: one over its curvature. */
  readonly #step: Float64Array;
  /** The multiplier that makes each cell add up to the parent's. */
  readonly #price: Float64Array;
  /** For each constraint and child: its multiplier over its weight. */
  readonly #shift: Float64Array;
  readonly #free: Float64Array;

  constructor(
    private readonly family: Family,
    private readonly objective: Objective,
    private readonly counts: Float64Array,
  ) {
    const { lanes, cells, constraints, sums, unknowns } = family;
    this.#price = new Float64Array(cells.length);
    this.#free = new Float64Array(lanes);
    this.#shift = new Float64Array(constraints.length * lanes);
    this.#pull = new Float64Array(sums * lanes);
    this.#step = new Float64Array(unknowns);
    this.#weighConstraints();
    this.#refresh();
    this.updateMultipliers();
  }

  /** Gives the constraints more weight, and keeps their multipliers. */
  stiffen(factor: number): void {
    const { weight, target } = this.objective;
    const first = this.family.answerSums * this.family.lanes;
    this.#shift.forEach((shift, at) => {
      weight[first + at] *= factor;
      target[first + at] += shift - (this.#shift[at] = shift / factor);
    });
    this.#refresh();
  }

  #refresh(): void {
    const { lanes, cells, strata, stratumOf, starts, sumStarts, sumsOf } = this.family;
    const { weight, target, ownWeight } = this.objective;
    const [pull, step, counts] = [this.#pull, this.#step, this.counts];
    for (let at = 0; at < pull.length; at++) pull[at] = -weight[at] * target[at];
    step.set(ownWeight);
    for (let c = 0; c < cells.length; c++) {
      const { children } = strata[stratumOf[c]];
      const first = starts[c];
      for (let s = sumStarts[c]; s < sumStarts[c + 1]; s++) {
        const base = sumsOf[s] * lanes;
        for (let k = 0; k < children.length; k++) {
          step[first + k] += weight[base + children[k]];
          pull[base + children[k]] += weight[base + children[k]] * counts[first + k];
        }
      }
    }
    for (let at = 0; at < step.length; at++) step[at] = 1 / step[at];
  }

  /** Gives one cell's unknowns their best values with all others held, and returns the largest move. */
  shareOut(c: number): number {
    const { lanes, strata, stratumOf, starts, sumStarts, sumsOf, parent } = this.family;
    const { weight, ownWeight, ownScore } = this.objective;
    const { children } = strata[stratumOf[c]];
    const counts = this.counts;
    const pull = this.#pull;
    const step = this.#step;
    const free = this.#free;
    const size = children.length;
    const first = starts[c];
    const from = sumStarts[c];
    const to = sumStarts[c + 1];
    if (parent && (size === 1 || parent[c] === 0)) return 0;
    for (let k = 0; k < size; k++) {
      const child = children[k];
      let gradient = ownWeight[first + k] * counts[first + k] - ownScore[first + k];
      for (let s = from; s < to; s++) gradient += pull[sumsOf[s] * lanes + child];
      free[k] = counts[first + k] - step[first + k] * gradient;
    }
    const price = parent
      ? (this.#price[c] = this.#priceOf(first, size, parent[c], this.#price[c]))
      : 0;
    let largest = 0;
    for (let k = 0; k < size; k++) {
      const count = Math.max(0, free[k] + step[first + k] * price);
      const move = count - counts[first + k];
      if (move === 0) continue;
      counts[first + k] = count;
      largest = Math.max(largest, Math.abs(move));
      for (let s = from; s < to; s++) {
        const at = sumsOf[s] * lanes + children[k];
        pull[at] += weight[at] * move;
      }
    }
    return largest;
  }

  /** Returns how far the worst constraint is from where its multiplier would have it. */
  updateMultipliers(): number {
    const { lanes, constraints } = this.family;
    const { weight, target } = this.objective;
    let worst = 0;
    constraints.forEach(({ sum: own, low, high }, k) => {
      for (let child = 0; child < lanes; child++) {
        if (high[child] === 0) continue;
        const at = own * lanes + child;
        const sum = target[at] + this.#pull[at] / weight[at];
        const aim = Math.min(
          high[child],
          Math.max(low[child], sum + this.#shift[k * lanes + child]),
        );
        target[at] = aim - (this.#shift[k * lanes + child] += sum - aim);
        this.#pull[at] = weight[at] * (sum - target[at]);
        worst = Math.max(worst, Math.abs(sum - aim));
      }
    });
    return worst;
  }

  /** The children's sum is convex and piecewise linear in the price, so Newton's method ends exactly. */
  #priceOf(first: number, size: number, wanted: number, price: number): number {
    const step = this.#step;
    const free = this.#free;
    for (let attempt = 0, before = -1; attempt < MOST_NEWTON_STEPS; attempt++) {
      let gap = wanted;
      let slope = 0;
      for (let k = 0; k < size; k++) {
        const count = free[k] + step[first + k] * price;
        if (count <= 0) continue;
        gap -= count;
        slope += step[first + k];
      }
      if (slope === before) break;
      before = slope || -1;
      if (slope > 0) price += gap / slope;
      else {
        price = Infinity;
        for (let k = 0; k < size; k++)
          price = Math.min(price, (wanted - free[k]) / step[first + k]);
      }
    }
    return price;
  }

  /**
   * Enough to move a multiplier across the noise, and against a prior, in a few sweeps; and little enough
   * to let the cells move. The factors affect only the speed.
   */
  #weighConstraints(): void {
    const { lanes, constraints } = this.family;
    const { weight, typicalWeight, hasPrior } = this.objective;
    const least = 1e-6 * (Math.max(...typicalWeight) || 1);
    for (const { sum, high } of constraints) {
      high.forEach((most, child) => {
        const own = Math.max(least, typicalWeight[child]);
        if (most > 0)
          weight[sum * lanes + child] =
            0.3 * own + 0.2 * Math.sqrt(own) + (hasPrior ? 1 / most : 0);
      });
    }
  }
}

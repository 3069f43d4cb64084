import type { LoadedProblem } from './load-problem';
import type { SplitProblem } from './problem';
import type { Kernels, Workspace } from './workspace';

/** Sweeps that take one Newton step for the children's prices, before care is taken. */
const QUICK_SWEEPS = 4;
const MOST_NEWTON_STEPS = 30;

/**
 * Projects the gradient step onto the constraints, by finding their prices (Lagrange multipliers). It
 * alternates between the cells' prices, which make the children add up to the parent, and the
 * children's, which meet their bounds and totals. Prices carry over from one projection to the next.
 */
export class Projection {
  sweeps = 0;
  readonly #space: Workspace;
  readonly #kernels: Kernels;
  /** A run of children for each type, then one for the totals. So are the next two. */
  readonly #prices: Float64Array;
  readonly #low: Float64Array;
  readonly #high: Float64Array;
  /** The sum that the latest call of #newPrice aimed at. */
  #target = 0;

  constructor(
    { space, kernels, types }: LoadedProblem,
    private readonly problem: SplitProblem,
  ) {
    [this.#space, this.#kernels] = [space, kernels];
    const { lanes } = space;
    const length = (types.length + 1) * lanes;
    const buffer = new Float64Array(3 * length);
    [this.#prices, this.#low, this.#high] = [0, 1, 2].map((i) =>
      buffer.subarray(i * length, (i + 1) * length),
    );
    problem.children.forEach(({ limits }, i) => {
      for (let k = 0; k < types.length; k++) {
        this.#low[k * lanes + i] = limits.low[types[k]];
        this.#high[k * lanes + i] = limits.high[types[k]];
      }
      this.#low[types.length * lanes + i] = problem.totals?.[i] ?? 0;
      this.#high[types.length * lanes + i] = problem.totals?.[i] ?? Infinity;
    });
  }

  /** Sweeps until no constraint is off by more than `tolerance`. False if `mostSweeps` were too few. */
  project(tolerance: number, mostSweeps: number): boolean {
    let last: Float64Array | undefined;
    let streak = 0;
    for (let sweep = 0; sweep < mostSweeps; sweep++) {
      this.sweeps++;
      if (this.problem.parent) this.#kernels.priceCells(tolerance / 10);
      this.#kernels.tally();
      const residual = this.#reprice(false);
      if (residual <= tolerance) return true;
      if (sweep < QUICK_SWEEPS) {
        this.#reprice(true);
      } else {
        // Exact prices make each sweep an ascent of the dual, and momentum carries it over plateaus.
        const from = this.#prices.slice();
        for (let step = 0; step < MOST_NEWTON_STEPS; step++) {
          if (this.#reprice(true) <= residual / 100) break;
          this.#publishPrices();
          this.#kernels.tally();
        }
        const reached = this.#prices.slice();
        if (last) streak = this.#addMomentum(from, last, streak);
        last = reached;
      }
      this.#publishPrices();
    }
    return false;
  }

  /** Gives the new length of the run of sweeps that have all gone one way. */
  #addMomentum(from: Float64Array, last: Float64Array, streak: number): number {
    const prices = this.#prices;
    let agreement = 0;
    for (let at = 0; at < prices.length; at++)
      agreement += (prices[at] - from[at]) * (prices[at] - last[at]);
    if (agreement <= 0) return 0;
    const momentum = (streak + 1) / (streak + 4);
    for (let at = 0; at < prices.length; at++) {
      if (prices[at] !== 0) prices[at] += momentum * (prices[at] - last[at]);
    }
    return streak + 1;
  }

  /** The largest change that a bound or total calls for. With `apply`, prices move to make it. */
  #reprice(apply: boolean): number {
    const { lanes, types, typeSum, typeSlope } = this.#space;
    const [prices, low, high] = [this.#prices, this.#low, this.#high];
    let residual = 0;
    for (let i = 0; i < this.problem.children.length; i++) {
      let total = 0;
      let totalSlope = 0;
      for (let k = 0; k <= types; k++) {
        const at = k * lanes + i;
        let sum = k < types ? typeSum[at] : total;
        const slope = k < types ? typeSlope[at] : totalSlope;
        if (prices[at] !== 0 || sum < low[at] || sum > high[at]) {
          const price = this.#newPrice(at, sum, slope);
          residual = Math.max(residual, Math.abs(this.#target - sum));
          if (apply) prices[at] = price;
          if (apply && slope > 0) sum = this.#target;
        }
        total += sum;
        totalSlope += slope;
      }
    }
    return residual;
  }

  /** A Newton step towards price 0 or, if that would break a bound, towards the bound. */
  #newPrice(at: number, sum: number, slope: number): number {
    const [price, low, high] = [this.#prices[at], this.#low[at], this.#high[at]];
    if (slope === 0) {
      const { gap, stepSize } = this.#nearestToPositive(at);
      this.#target = low > 0 ? low : Math.min(high, Math.max(0, (-price - gap) * stepSize));
      return this.#target > 0 ? price + gap + this.#target / stepSize : price + gap < 0 ? price : 0;
    }
    const unpriced = sum - slope * price;
    this.#target = Math.min(high, Math.max(low, unpriced));
    return this.#target === unpriced ? 0 : price + (this.#target - sum) / slope;
  }

  /** Where all of a constraint's counts are zero: how far its price must rise to lift the first. */
  #nearestToPositive(at: number): { gap: number; stepSize: number } {
    const { cells, lanes, types, cellRow, cellType, stepSize, free, typePrice, cellPrice } =
      this.#space;
    const [k, i] = [Math.floor(at / lanes), at % lanes];
    const nearest = { gap: Number.MAX_VALUE, stepSize: 1 };
    for (let c = 0; c < cells; c++) {
      const step = stepSize[cellRow[c] * lanes + i];
      if (step === 0 || (k < types && cellType[c] !== k)) continue;
      const gap = -(free[c * lanes + i] / step + typePrice[cellType[c] * lanes + i] + cellPrice[c]);
      if (gap < nearest.gap) Object.assign(nearest, { gap, stepSize: step });
    }
    return nearest;
  }

  #publishPrices(): void {
    const { lanes, types, typePrice } = this.#space;
    for (let k = 0; k < types; k++) {
      for (let i = 0; i < lanes; i++)
        typePrice[k * lanes + i] = this.#prices[k * lanes + i] + this.#prices[types * lanes + i];
    }
  }
}

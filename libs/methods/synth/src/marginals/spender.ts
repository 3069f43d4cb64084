// The only two uses of true counts: to measure a table, and to choose one.
import { maxOf } from '@lustrum/numerics';
import {
  drawFromRuns,
  exactly,
  gaussianNoise,
  type Noise,
  type RandomStream,
  roundedDown,
  type StreamKey,
  toNumber,
} from '@lustrum/privacy';

/** What one row may cost in all, and how many cells of a table it can change by 1. */
export interface Budget {
  rho: string;
  /** The number of equal shares in which it is spent. */
  units: number;
  cellsChanged: 1 | 2;
}

export interface Measured {
  cells: Float64Array;
  deviation: number;
}

const rhoOf = (budget: Budget, units: number): string =>
  exactly(budget.rho).mul(units).div(budget.units).toFraction();

const noiseOf = (budget: Budget, units: number): Noise =>
  gaussianNoise(rhoOf(budget, units), BigInt(budget.cellsChanged));

/** The standard deviation of a measurement that costs so much. */
export const deviationOf = (budget: Budget, units: number): number =>
  noiseOf(budget, units).deviation;

/** Keeps the account in whole units of the budget, and refuses to pass it. */
export class Spender {
  #left: number;
  #draws = 0;

  constructor(
    readonly budget: Budget,
    private readonly key: StreamKey,
  ) {
    this.#left = budget.units;
  }

  #spend(units: number): RandomStream {
    if (!Number.isInteger(units) || units < 1 || units > this.#left)
      throw new RangeError('The budget does not cover this.');
    this.#left -= units;
    return this.key.stream('draw', this.#draws++);
  }

  measure(counts: Float64Array, units: number): Measured {
    const random = this.#spend(units);
    const noise = noiseOf(this.budget, units);
    const cells = counts.map((count) => Number(BigInt(count) + noise.draw(random)));
    return { cells, deviation: noise.deviation };
  }

  /**
   * The exponential mechanism, at rho = epsilon^2 / 8 (Cesar and Rogers 2021). Scores are whole, and a
   * count that changes by 1 moves one by at most `slope`. `isAllowed` is public, and true of some. To draw
   * again without one that it refuses gives the same law as to leave all such out beforehand.
   * Which were refused is not paid for, so `isAllowed` must remember nothing.
   */
  choose(
    scores: Float64Array,
    slope: number,
    units: number,
    isAllowed: (candidate: number) => boolean,
  ): number {
    const random = this.#spend(units);
    const epsilon = roundedDown(Math.sqrt(8 * toNumber(exactly(rhoOf(this.budget, units)))));
    const rate = epsilon.div(2 * slope * this.budget.cellsChanged);
    const open = [...scores.keys()];
    for (;;) {
      const best = maxOf(open.map((c) => scores[c]));
      const losses = Float64Array.from(open, (c) => best - scores[c]);
      const sizes = new Float64Array(open.length).fill(1);
      const [chosen] = open.splice(drawFromRuns({ sizes, losses }, rate, random), 1);
      if (isAllowed(chosen)) return chosen;
    }
  }
}

import { range } from '@lustrum/numerics';
import type { Counts } from '../solve/problem';
import type { Family, Stratum } from './family';
import { settleStrata } from './room';

/** Below this a count is a zero that the solver has not quite reached. */
const NEGLIGIBLE = 1e-7;
/** How much more an error in a constrained sum counts than one in an answer. */
const CONSTRAINT_WEIGHT = 3;
/** Later passes can allow for the errors of the cells that come after. */
const PASSES = 3;
const LAST_RESORT = 1e9;

/**
 * Whole tables for the children that meet their rooms exactly. The queries cross, so no flow can keep
 * them all close. Each cell is rounded in turn so as to undo the errors so far in every sum that it is
 * in, and then persons are moved, as cheaply as may be, until each stratum is right.
 */
export function roundFamily(family: Family, fitted: Float64Array): Counts[] {
  const rounding = new Rounding(family, fitted);
  let open = range(family.cells.length);
  for (let pass = 0; pass < PASSES; pass++) open = open.filter((c) => rounding.roundCell(c));
  const surpluses = rounding.surpluses();
  family.strata.forEach((stratum, s) => rounding.mend(stratum, surpluses[s]));
  return rounding.tables();
}

class Rounding {
  readonly #counts: Float64Array;
  /** For each sum and child: how far the rounding has taken it from the fit. */
  readonly #errors: Float64Array;

  constructor(
    private readonly family: Family,
    private readonly fitted: Float64Array,
  ) {
    this.#counts = fitted.slice();
    this.#errors = new Float64Array(family.sums * family.lanes);
  }

  /** Rounds a cell afresh, with all others held. False if there was no choice. */
  roundCell(c: number): boolean {
    const { starts, parent } = this.family;
    const [first, size] = [starts[c], starts[c + 1] - starts[c]];
    let left = parent?.[c] ?? 0;
    const open: number[] = [];
    for (let k = 0; k < size; k++) {
      const value = this.fitted[first + k];
      if (value === 0) continue;
      const floor = Math.floor(value + NEGLIGIBLE);
      if (floor !== this.#counts[first + k]) this.#add(c, k, floor - this.#counts[first + k]);
      left -= this.#counts[first + k] = floor;
      if (value - floor > NEGLIGIBLE) open.push(k);
    }
    if (open.length === 0 || (parent && left <= 0)) return false;
    const costs = open.map((k) => this.#cost(c, k, 1));
    const cheapest = range(open.length).sort((a, b) => costs[a] - costs[b]);
    for (const at of parent ? cheapest.slice(0, left) : cheapest.filter((one) => costs[one] < 0))
      this.#add(c, open[at], 1);
    return true;
  }

  /** For each stratum and each of its children: how many persons it has beyond what its room allows. */
  surpluses(): number[][] {
    const { strata, starts, rooms, all } = this.family;
    const held = rooms.map((): number[] => []);
    for (const { from, to, children } of strata) {
      children.forEach((child, k) => {
        let sum = 0;
        for (let c = from; c < to; c++) sum += this.#counts[starts[c] + k];
        held[child].push(sum);
      });
    }
    const allowed = rooms.map((room, child) => settleStrata(room, held[child], all.schema.types));
    const next = rooms.map(() => 0);
    return strata.map(({ children }) =>
      Array.from(children, (child) => {
        const settled = allowed[child];
        if (settled === undefined) throw new Error('no integer table meets the constraints');
        return held[child][next[child]] - settled[next[child]++];
      }),
    );
  }

  /**
   * Moves persons from the children with too many to those with too few. What is left over is added or
   * dropped, and so the parent's table gives way: its room cannot express all that its leaves demand.
   */
  mend({ from, to }: Stratum, surplus: number[]): void {
    const { starts } = this.family;
    for (;;) {
      const [giver, taker] = [surplus.findIndex((n) => n > 0), surplus.findIndex((n) => n < 0)];
      if (giver < 0 && taker < 0) return;
      let [best, least] = [-1, Infinity];
      for (let c = from; c < to; c++) {
        if (giver >= 0 && this.#counts[starts[c] + giver] === 0) continue;
        let cost = giver >= 0 ? this.#cost(c, giver, -1) : 0;
        if (taker >= 0) cost += this.#cost(c, taker, 1);
        // Of the root's cells, those that the fit left empty stay so.
        if (giver < 0 && this.fitted[starts[c] + taker] === 0) cost += LAST_RESORT;
        if (best < 0 || cost < least) [best, least] = [c, cost];
      }
      const gap = Math.min(
        giver < 0 ? Infinity : surplus[giver],
        taker < 0 ? Infinity : -surplus[taker],
      );
      const amount = Math.min(
        Math.ceil(gap / 16),
        giver < 0 ? Infinity : this.#counts[starts[best] + giver],
      );
      for (const [k, move] of [
        [giver, -amount],
        [taker, amount],
      ]) {
        if (k < 0) continue;
        this.#add(best, k, move);
        surplus[k] += move;
      }
    }
  }

  tables(): Counts[] {
    const { strata, cells, starts, rooms } = this.family;
    const tables = rooms.map((): Counts => ({ cells: [], counts: [] }));
    for (const { from, to, children } of strata) {
      for (let c = from; c < to; c++) {
        for (let k = 0; k < children.length; k++) {
          if (this.#counts[starts[c] + k] === 0) continue;
          tables[children[k]].cells.push(cells[c]);
          tables[children[k]].counts.push(this.#counts[starts[c] + k]);
        }
      }
    }
    return tables;
  }

  /** What a move of one person adds to the squared errors of a count and of its sums. */
  #cost(c: number, k: number, move: number): number {
    const { strata, stratumOf, starts, sumStarts, sumsOf, lanes, answerSums, all } = this.family;
    const child = strata[stratumOf[c]].children[k];
    let [cost, ownWeight] = [0, all.schema.queries.length];
    for (let s = sumStarts[c]; s < sumStarts[c + 1]; s++) {
      const isAnswer = sumsOf[s] < answerSums;
      if (isAnswer) ownWeight--;
      cost +=
        (isAnswer ? 1 : CONSTRAINT_WEIGHT) *
        (2 * move * this.#errors[sumsOf[s] * lanes + child] + 1);
    }
    const error = this.#counts[starts[c] + k] - this.fitted[starts[c] + k];
    return cost + Math.max(1, ownWeight) * (2 * move * error + 1);
  }

  #add(c: number, k: number, move: number): void {
    const { strata, stratumOf, starts, sumStarts, sumsOf, lanes } = this.family;
    const child = strata[stratumOf[c]].children[k];
    this.#counts[starts[c] + k] += move;
    for (let s = sumStarts[c]; s < sumStarts[c + 1]; s++)
      this.#errors[sumsOf[s] * lanes + child] += move;
  }
}

// Exact search for near records among numbers and categories, with a k-d tree.
import { take } from './arrays';

const LEAF_ROWS = 12;
const PROBES = 15;
/** Distances this close are tied: 29 and 31 are equally far from 30, however they were scaled. */
const TIED = 1e-9;

interface Box {
  from: number;
  to: number;
  low: Float64Array;
  high: Float64Array;
  /** All its records are the same, so it is measured once however many they are. */
  isPoint: boolean;
  halves?: [Box, Box];
}

export interface Nearest {
  /** One of the nearest records, or -1 if there is none. */
  row: number;
  distance: number;
  /** How many records are that near. */
  ties: number;
}

/**
 * Distances are squared. A column whose `mismatch` is 0 holds numbers, and adds their squared
 * difference. Any other holds codes, and adds its `mismatch` where they differ. The records are
 * row-major and finite. A query may hold NaN, which leaves that column out.
 */
export class NeighbourTree {
  readonly #width: number;
  readonly #mismatch: Float64Array;
  readonly #rows: Int32Array;
  /** In the order of `#rows`. */
  readonly #sorted: Float64Array;
  readonly #root: Box;

  constructor(
    private readonly records: Float64Array,
    mismatch: ArrayLike<number>,
  ) {
    this.#width = mismatch.length;
    this.#mismatch = Float64Array.from(mismatch);
    this.#rows = new Int32Array(records.length / this.#width).map((_, row) => row);
    this.#root = this.#grow(0, this.#rows.length);
    this.#sorted = take(records, this.#rows, this.#width);
  }

  distanceTo(query: Float64Array, row: number): number {
    return this.#distance(query, this.records, row, Infinity);
  }

  /** `except` is a record to pass over, such as the query itself. */
  nearest(query: Float64Array, except = -1): Nearest {
    const best = { row: -1, distance: Infinity, ties: 0 };
    const own = except < 0 ? NaN : this.distanceTo(query, except);
    this.#search(query, Infinity, (at, count, distance) => {
      const isOwn = distance === own && this.#holds(at, count, except);
      if (count > Number(isOwn)) {
        if (distance < best.distance * (1 - TIED)) {
          const row = this.#rows[this.#rows[at] === except ? at + 1 : at];
          [best.row, best.distance, best.ties] = [row, distance, 0];
        }
        best.ties += count - Number(isOwn);
      }
      return best.distance * (1 + TIED);
    });
    return best;
  }

  /** As `nearest`, among the records that `counts`. `second` is the distance of the next, which may tie. */
  nearestTwo(query: Float64Array, counts: (row: number) => boolean): Nearest & { second: number } {
    const best = { row: -1, distance: Infinity, second: Infinity, ties: 0 };
    this.#search(query, Infinity, (from, length, distance) => {
      let [row, count] = [-1, 0];
      for (let at = from; at < from + length; at++) {
        if (!counts(this.#rows[at])) continue;
        if (count++ === 0) row = this.#rows[at];
      }
      if (count === 0) return best.second * (1 + TIED);
      if (distance < best.distance * (1 - TIED)) {
        [best.second, best.row, best.distance, best.ties] = [best.distance, row, distance, 0];
      }
      if (distance > best.distance * (1 + TIED)) best.second = Math.min(best.second, distance);
      else if ((best.ties += count) > 1) best.second = best.distance;
      return best.second * (1 + TIED);
    });
    return best;
  }

  /** The chance that `row` is picked as the nearest, with ties broken at random. Faster than `nearest`. */
  chanceOf(query: Float64Array, row: number): number {
    const own = this.distanceTo(query, row);
    let ties = 0;
    this.#search(query, own * (1 + TIED), (_, count, distance) => {
      ties = distance < own * (1 - TIED) ? Infinity : ties + count;
      return ties === Infinity ? -1 : own * (1 + TIED);
    });
    return 1 / ties;
  }

  /** Whether at least `count` records are at most this (squared) distance away. */
  hasWithin(query: Float64Array, distance: number, count = 1): boolean {
    let left = count;
    this.#search(query, distance, (_, found) => ((left -= found) > 0 ? distance : -1));
    return left <= 0;
  }

  #holds(at: number, count: number, row: number): boolean {
    if (count === 1) return this.#rows[at] === row;
    for (let j = 0, width = this.#width; j < width; j++)
      if (this.#sorted[at * width + j] !== this.records[row * width + j]) return false;
    return true;
  }

  /** Tells `found` of each run of equal records within reach, near boxes first. It answers with the new reach. */
  #search(
    query: Float64Array,
    firstReach: number,
    found: (at: number, count: number, distance: number) => number,
  ): void {
    let reach = firstReach;
    const visit = ({ from, to, isPoint, halves }: Box): void => {
      if (halves) {
        const left = this.#gap(query, halves[0], reach);
        const right = this.#gap(query, halves[1], reach);
        const near = left <= right ? 0 : 1;
        if (Math.min(left, right) <= reach) visit(halves[near]);
        if (Math.max(left, right) <= reach) visit(halves[1 - near]);
        return;
      }
      const run = isPoint ? to - from : 1;
      for (let at = from; at < to && reach >= 0; at += run) {
        const distance = this.#distance(query, this.#sorted, at, reach);
        if (distance <= reach) reach = found(at, run, distance);
      }
    };
    visit(this.#root);
  }

  /** It stops once past `reach`. */
  #distance(query: Float64Array, records: Float64Array, row: number, reach: number): number {
    const [width, mismatch] = [this.#width, this.#mismatch];
    let total = 0;
    for (let j = 0, at = row * width; j < width && total <= reach; j++, at++) {
      const gap = Math.abs(query[j] - records[at]);
      if (gap > 0) total += mismatch[j] > 0 ? mismatch[j] : gap * gap;
    }
    return total;
  }

  #gap(query: Float64Array, { low, high }: Box, reach: number): number {
    const mismatch = this.#mismatch;
    let total = 0;
    for (let j = 0; j < low.length && total <= reach; j++) {
      const gap = query[j] < low[j] ? low[j] - query[j] : query[j] - high[j];
      if (gap > 0) total += mismatch[j] > 0 ? mismatch[j] : gap * gap;
    }
    return total;
  }

  #grow(from: number, to: number): Box {
    const [width, rows, records] = [this.#width, this.#rows, this.records];
    const low = new Float64Array(width).fill(Infinity);
    const high = new Float64Array(width).fill(-Infinity);
    for (let at = from; at < to; at++) {
      for (let j = 0, cell = rows[at] * width; j < width; j++, cell++) {
        if (records[cell] < low[j]) low[j] = records[cell];
        if (records[cell] > high[j]) high[j] = records[cell];
      }
    }
    const isPoint = low.every((value, j) => value === high[j]);
    const box: Box = { from, to, low, high, isPoint, halves: undefined };
    if (isPoint || to - from <= LEAF_ROWS) return box;
    const { column, median } = this.#cut(box);
    // Equal values stay on one side, and neither side is empty.
    const takesMedian = median < high[column];
    let middle = from;
    for (let at = from; at < to; at++) {
      const row = rows[at];
      const value = records[row * width + column];
      if (value > median || (value === median && !takesMedian)) continue;
      rows[at] = rows[middle];
      rows[middle++] = row;
    }
    box.halves = [this.#grow(from, middle), this.#grow(middle, to)];
    return box;
  }

  /** The column in which a few of the box's records lie furthest apart. */
  #cut({ from, to, low, high }: Box): { column: number; median: number } {
    const probes = new Float64Array(PROBES);
    const probe = (j: number): void => {
      for (let p = 0; p < PROBES; p++) {
        const at = from + Math.floor(((p + 0.5) * (to - from)) / PROBES);
        probes[p] = this.records[this.#rows[at] * this.#width + j];
      }
    };
    let [column, widest] = [0, -1];
    for (let j = 0; j < this.#width; j++) {
      if (low[j] === high[j]) continue;
      probe(j);
      let spread = 0;
      for (let p = 0; p < PROBES; p++) {
        const gap = probes[p] - probes[(p + (PROBES >> 1)) % PROBES];
        if (gap !== 0) spread += this.#mismatch[j] || gap * gap;
      }
      if (spread > widest) [column, widest] = [j, spread];
    }
    probe(column);
    return { column, median: probes.sort()[PROBES >> 1] };
  }
}

import { sortRows, type TableColumn } from '@lustrum/dataset';
import { countBelow, type Random } from '@lustrum/numerics';
import { type Interval, Lattice } from './lattice';

/** An extreme may pass the last safe value by this many times the gap from there to the bulk. */
const TAIL = 3;
const STRETCH = 4;
const FEW_VALUES = 30;

export interface Rarity {
  /** The records that values are taken from. */
  rows: Int32Array;
  persons: Int32Array | undefined;
  /** By level: how many persons among `rows` have it. */
  counts: Int32Array;
  /** By level: 1 if it must not come out as it is. */
  isRare: Uint8Array;
  minPersons: number;
}

/** The values of the first `count` different persons among `sorted`. */
function firstPersons(
  { codes, values }: TableColumn,
  sorted: Int32Array,
  persons: Int32Array | undefined,
  count: number,
): number[] {
  const found = new Map<number, number>();
  for (let i = 0; i < sorted.length && found.size < count; i++) {
    const [person, value] = [persons?.[sorted[i]] ?? i, values[codes[sorted[i]]]];
    if (!found.has(person) && !Number.isNaN(value)) found.set(person, value);
  }
  return [...found.values()];
}

/**
 * Gives other values for the numbers or dates that few persons share. An amount moves, evenly at
 * random, within about the reach of twice `minPersons` others on each side, and never stays: to be in
 * the file then makes it no likelier that one's amount is in the copy. A code moves to a common one.
 * The largest and the smallest are drawn from a range that the rest of the tail sets.
 */
export class RareNumbers {
  readonly lattice: Lattice;
  /** No new value lies outside. */
  readonly bounds: Interval;
  /** Whether its numbers stand for categories, so that one between them would mean nothing. */
  readonly areCodes: boolean;
  /** Beyond these, values are extreme. */
  readonly #inner: Interval;
  readonly #ofSign: [Interval, Interval];
  readonly #common: number[] = [];
  /** By level: how far it may move. */
  readonly #reach: Float64Array;
  readonly #isLabelled: boolean;
  /** By level: 1 in a long stretch of rare values, such as a tail, which a common value would not stand for. */
  readonly #isInStretch: Uint8Array;

  constructor(
    private readonly cells: TableColumn,
    rarity: Rarity,
  ) {
    const { rows, persons, counts, isRare, minPersons } = rarity;
    const { values, firstFilled, info } = cells;
    const present: number[] = [];
    for (let level = firstFilled; level < values.length; level++) {
      if (counts[level] === 0) continue;
      present.push(level);
      if (!isRare[level]) this.#common.push(values[level]);
    }
    this.lattice = new Lattice(cells, counts);
    this.#isLabelled = (info.field?.valueLabels?.length ?? 0) >= present.length / 2;
    this.areCodes = this.#seemCodes(present, rarity);
    this.#isInStretch = stretchesOf(present, rarity);
    this.#reach = reachOf(values, present, rarity);

    const sorted = sortRows(cells, rows);
    const ends = [sorted, sorted.toReversed()].map((order) => {
      const tail = firstPersons(cells, order, persons, 3 * minPersons);
      const [second, safe, bulk] = [2, minPersons, 3 * minPersons].map(
        (rank) => tail[Math.min(rank, tail.length) - 1],
      );
      const fitted = safe + TAIL * (safe - bulk);
      return { safe, outer: Math.abs(fitted - safe) < Math.abs(second - safe) ? fitted : second };
    });
    this.#inner = [ends[0].safe, ends[1].safe];
    const outers = ends.map(({ outer }) => outer);
    const [low, high] = (this.bounds = [Math.min(...outers), Math.max(...outers)]);
    const isAmount = info.type === 'number';
    const lastNegative = present.findLast((level) => values[level] < 0) ?? -1;
    const firstPositive = present.find((level) => values[level] > 0) ?? -1;
    this.#ofSign = [
      [low, isAmount ? Math.min(high, values[lastNegative] ?? high) : high],
      [isAmount ? Math.max(low, values[firstPositive] ?? low) : low, high],
    ];
  }

  isExtreme(value: number): boolean {
    return value < this.#inner[0] || value > this.#inner[1];
  }

  /** Whether this level gives way to a common one, unless `asAmount`. */
  isCode(level: number, asAmount = false): boolean {
    return this.areCodes && (this.#isLabelled || !(asAmount || this.#isInStretch[level]));
  }

  /** A value to publish in place of this level's. */
  move(level: number, random: Random, asAmount = false): number {
    const value = this.cells.values[level];
    if (this.isCode(level, asAmount)) return this.#commonNear(value, random);
    let centre = value;
    let window: Interval = [value - this.#reach[level], value + this.#reach[level]];
    if (this.isExtreme(value)) {
      const end = Number(value > this.#inner[1]);
      centre = this.#inner[end];
      if (centre === 0) return 0;
      window = end ? [centre, this.bounds[1]] : [this.bounds[0], centre];
    }
    const moved = this.lattice.draw(value, window, this.#ofSign[Number(centre > 0)], random);
    if (!Number.isNaN(moved)) return moved;
    const anywhere = this.lattice.draw(value, window, this.bounds, random);
    return Number.isNaN(anywhere) ? this.#commonNear(centre, random) : anywhere;
  }

  /** The next common value on one side or the other, so that on average it is no change. */
  #commonNear(value: number, random: Random): number {
    const common = this.#common;
    if (common.length === 0) return this.lattice.round((this.#inner[0] + this.#inner[1]) / 2);
    const above = Math.min(countBelow(common, value), common.length - 1);
    const [low, high] = [common[Math.max(0, above - 1)], common[above]];
    if (low === 0 || high === 0) return value > 0 ? high : low;
    return random.uniform() * (high - low) < value - low ? high : low;
  }

  #seemCodes(present: number[], { counts, isRare }: Rarity): boolean {
    const { values, info } = this.cells;
    const levels = present.filter((level) => values[level] !== 0);
    let [persons, inCommon, alone, common] = [0, 0, 0, 0];
    for (const level of levels) {
      persons += counts[level];
      alone += Number(counts[level] === 1);
      if (isRare[level]) continue;
      inCommon += counts[level];
      common++;
    }
    if (common === 0 || info.type === 'date') return false;
    if (this.#isLabelled) return true;
    // Where nearly every whole number occurs, as with ages, any of them will do.
    const places = (values[levels[levels.length - 1]] - values[levels[0]]) / this.lattice.step;
    if (levels.length > FEW_VALUES && levels.length > 0.75 * places) return false;
    return inCommon >= persons / 2 && (common >= levels.length / 4 || alone < persons / 10);
  }
}

function stretchesOf(present: number[], { counts, isRare, minPersons }: Rarity): Uint8Array {
  const isInStretch = new Uint8Array(counts.length);
  for (let start = 0, end = 0; start < present.length; start = ++end) {
    let persons = 0;
    while (end < present.length && isRare[present[end]]) persons += counts[present[end++]];
    if (persons >= STRETCH * minPersons) isInStretch.fill(1, present[start], present[end - 1] + 1);
  }
  return isInStretch;
}

/** It goes by the nearer side, so that a value beside a wide gap does not land in it. */
function reachOf(values: Float64Array, present: number[], rarity: Rarity): Float64Array {
  const { counts, isRare, minPersons } = rarity;
  const reach = new Float64Array(values.length);
  const distance = (from: number, direction: number): number => {
    let [at, passed] = [from, 0];
    while (passed < 2 * minPersons) {
      at += direction;
      if (at < 0 || at >= present.length) return Infinity;
      passed += Math.min(counts[present[at]], minPersons);
    }
    return Math.abs(values[present[at]] - values[present[from]]);
  };
  const whole = values[present[present.length - 1]] - values[present[0]];
  present.forEach((level, at) => {
    if (isRare[level]) reach[level] = Math.min(distance(at, -1), distance(at, 1), whole / 2);
  });
  return reach;
}

import type { TableColumn } from '@lustrum/dataset';
import { MOST_BINS, type Predictor } from './bins';

const ORDERED_CLASSES = 6;
const MOST_CLASSES = 12;

/** Shared by all searches of a thread, and zero between them. */
const histogram = new Float64Array(MOST_BINS * MOST_CLASSES);
const counts = new Int32Array(MOST_BINS);
const deviations = new Float64Array(MOST_BINS * MOST_CLASSES);
const sizes = new Int32Array(MOST_BINS);
const present = new Int32Array(MOST_BINS);
const order = new Int32Array(MOST_BINS);
const scores = new Float64Array(MOST_BINS);

/**
 * Finds a node's best split on a predictor, in time that does not grow with the target's levels.
 *
 * The node's records are kept in order of the target, and are cut into a few classes of about equal
 * size. Categories are scored by Gini impurity over those classes. Numbers and dates are scored by
 * the impurity of "at or below this class", summed over classes, so a split may separate spreads,
 * zeros or missing values as well as means. With `leastSquares` they are scored by their variance.
 */
export class SplitSearch {
  /** Of the last search: the bins that occur in the node, with those that go left first. */
  binCount = 0;
  leftBinCount = 0;
  #start = 0;
  #end = 0;
  #classes = 0;
  #dimensions = 0;
  #impurity = 0;
  readonly #classEnds = new Int32Array(MOST_CLASSES);
  readonly #means = new Float64Array(MOST_CLASSES);
  readonly #sums = new Float64Array(MOST_CLASSES);
  readonly #ordered: boolean;
  readonly #amounts?: Float64Array;

  constructor(
    private readonly target: TableColumn,
    private readonly rows: Int32Array,
    private readonly minLeaf: number,
    leastSquares: boolean,
  ) {
    this.#ordered = target.info.type !== 'text';
    if (leastSquares) this.#amounts = target.values.map((value) => value || 0);
  }

  /** Turns to the node that holds rows[start..end). False if its records are all alike. */
  enter(start: number, end: number): boolean {
    const { rows } = this;
    const { codes } = this.target;
    if (codes[rows[start]] === codes[rows[end - 1]]) return false;
    this.#start = start;
    this.#end = end;
    if (this.#amounts) this.#describeAmounts(this.#amounts);
    else this.#describeClasses();
    return this.#impurity > 0;
  }

  bin(position: number): number {
    return present[order[position]];
  }

  /** How far the best split beats what a predictor of so many bins would reach by chance. */
  search(predictor: Predictor): number {
    const found = this.#tally(predictor);
    this.binCount = found;
    this.#centre(found);
    if (found < 2) return -Infinity;
    for (let i = 0; i < found; i++) order[i] = i;
    const isFree = !predictor.ordered && found > 2;
    if (isFree) this.#orderCategories(found);
    const freedom = this.#ordered ? Math.min(this.#dimensions, 2) : this.#dimensions;
    const chance =
      Math.log(found - 1) / Math.sqrt(freedom) + (isFree ? (0.6 * (found - 2)) / freedom : 0);
    return this.#bestCut(found) / this.#impurity - chance;
  }

  #describeAmounts(amounts: Float64Array): void {
    const { rows } = this;
    const { codes } = this.target;
    const size = this.#end - this.#start;
    let sum = 0;
    let squares = 0;
    for (let i = this.#start; i < this.#end; i++) sum += amounts[codes[rows[i]]];
    for (let i = this.#start; i < this.#end; i++)
      squares += (amounts[codes[rows[i]]] - sum / size) ** 2;
    this.#classes = this.#dimensions = 1;
    this.#means[0] = sum / size;
    this.#impurity = squares / size;
  }

  #describeClasses(): void {
    const start = this.#start;
    const end = this.#end;
    const ends = this.#classEnds;
    const classes = cutIntoClasses(
      this.target,
      this.rows,
      start,
      end,
      this.#ordered ? ORDERED_CLASSES : MOST_CLASSES,
      ends,
    );
    this.#classes = classes;
    this.#dimensions = this.#ordered || classes === 2 ? classes - 1 : classes;
    this.#impurity = 0;
    for (let k = 0; k < this.#dimensions; k++) {
      const share = (ends[k] - (this.#ordered || k === 0 ? start : ends[k - 1])) / (end - start);
      this.#means[k] = share;
      this.#impurity += share * (1 - share);
    }
  }

  /** Fills the histogram, and lists the bins that occur, rising. */
  #tally({ bins, binCount }: Predictor): number {
    const { rows } = this;
    const classes = this.#classes;
    if (this.#amounts) {
      tallyAmounts(rows, this.#start, this.#end, bins, this.target.codes, this.#amounts);
    } else {
      for (let k = 0, from = this.#start; k < classes; from = this.#classEnds[k++]) {
        tallyClass(rows, from, this.#classEnds[k], bins, classes, k);
      }
    }
    return listBins(binCount);
  }

  /** Moves the histogram into `deviations` from the node's means, and leaves it empty. */
  #centre(found: number): void {
    const classes = this.#classes;
    const dimensions = this.#dimensions;
    const means = this.#means;
    const carry = this.#ordered ? 1 : 0;
    for (let i = 0; i < found; i++) {
      const bin = present[i];
      const size = counts[bin];
      let held = 0;
      for (let k = 0; k < dimensions; k++) {
        held = held * carry + histogram[bin * classes + k];
        histogram[bin * classes + k] = 0;
        deviations[i * dimensions + k] = held - size * means[k];
      }
      histogram[bin * classes + classes - 1] = 0;
      counts[bin] = 0;
      sizes[i] = size;
    }
  }

  /** Orders categories along the direction in which they differ most (Coppersmith et al., 1999). */
  #orderCategories(found: number): void {
    const dimensions = this.#dimensions;
    const direction = this.#sums;
    let farthest = 0;
    for (let i = 0, most = -1; i < found; i++) {
      let squares = 0;
      for (let k = 0; k < dimensions; k++) squares += deviations[i * dimensions + k] ** 2;
      if (squares / sizes[i] > most) {
        most = squares / sizes[i];
        farthest = i;
      }
    }
    for (let k = 0; k < dimensions; k++) direction[k] = deviations[farthest * dimensions + k];
    for (let steps = dimensions > 1 ? 2 : 0; ; steps--) {
      for (let i = 0; i < found; i++) {
        let along = 0;
        for (let k = 0; k < dimensions; k++) along += deviations[i * dimensions + k] * direction[k];
        scores[i] = along / sizes[i];
      }
      if (steps === 0) break;
      for (let k = 0; k < dimensions; k++) {
        let sum = 0;
        for (let i = 0; i < found; i++) sum += deviations[i * dimensions + k] * scores[i];
        direction[k] = sum;
      }
    }
    sortByScore(found);
  }

  #bestCut(found: number): number {
    const dimensions = this.#dimensions;
    const sums = this.#sums;
    const size = this.#end - this.#start;
    for (let k = 0; k < dimensions; k++) sums[k] = 0;
    let best = -Infinity;
    for (let position = 0, left = 0; position < found - 1; position++) {
      const i = order[position];
      left += sizes[i];
      if (size - left < this.minLeaf) break;
      let squares = 0;
      for (let k = 0; k < dimensions; k++) {
        const sum = (sums[k] += deviations[i * dimensions + k]);
        squares += sum * sum;
      }
      const gain = (squares * size) / (left * (size - left));
      if (left >= this.minLeaf && gain > best) {
        best = gain;
        this.leftBinCount = position + 1;
      }
    }
    return best;
  }
}

function tallyClass(
  rows: Int32Array,
  from: number,
  to: number,
  bins: Uint16Array,
  classes: number,
  k: number,
): void {
  for (let i = from; i < to; i++) {
    const bin = bins[rows[i]];
    counts[bin]++;
    histogram[bin * classes + k]++;
  }
}

function tallyAmounts(
  rows: Int32Array,
  from: number,
  to: number,
  bins: Uint16Array,
  codes: Int32Array,
  amounts: Float64Array,
): void {
  for (let i = from; i < to; i++) {
    const bin = bins[rows[i]];
    counts[bin]++;
    histogram[bin] += amounts[codes[rows[i]]];
  }
}

function listBins(binCount: number): number {
  let found = 0;
  for (let bin = 0; bin < binCount; bin++) {
    present[found] = bin;
    found += Number(counts[bin] > 0);
  }
  return found;
}

/** Where the run of records with the value of rows[from] ends. The records are in order. */
function endOfRun(codes: Int32Array, rows: Int32Array, from: number, end: number): number {
  const code = codes[rows[from]];
  let step = 1;
  let low = from;
  while (low + step < end && codes[rows[low + step]] === code) {
    low += step;
    step *= 2;
  }
  for (step >>= 1; step > 0; step >>= 1)
    if (low + step < end && codes[rows[low + step]] === code) low += step;
  return low + 1;
}

/** Fills `ends` and gives their number. Few values, and missing codes, get a class each. */
function cutIntoClasses(
  { codes, firstFilled }: TableColumn,
  rows: Int32Array,
  start: number,
  end: number,
  most: number,
  ends: Int32Array,
): number {
  let runs = 0;
  for (let at = start; at < end && runs <= most; runs++) at = endOfRun(codes, rows, at, end);
  let classes = 0;
  for (let at = start; at < end; ends[classes++] = at) {
    const isAlone = runs <= most || codes[rows[at]] < firstFilled;
    const first = endOfRun(codes, rows, at, end);
    const fair = endOfRun(codes, rows, at + Math.ceil((end - at) / (most - classes)) - 1, end);
    // A value that fills the rest of the node must not swallow the rarer ones before it.
    let last = fair;
    while (fair === end && last > first && codes[rows[last - 1]] === codes[rows[end - 1]]) last--;
    at = classes === most - 1 ? end : isAlone ? first : last;
  }
  return classes;
}

/** Shell sort: the lists are short, and a comparator's calls would cost more than the sorting. */
function sortByScore(count: number): void {
  for (
    let gap = count > 16 ? count >> 2 : 1;
    gap > 0;
    gap = gap === 2 ? 1 : Math.floor(gap / 2.3)
  ) {
    for (let i = gap; i < count; i++) {
      const item = order[i];
      let at = i;
      for (; at >= gap && scores[order[at - gap]] > scores[item]; at -= gap)
        order[at] = order[at - gap];
      order[at] = item;
    }
  }
}

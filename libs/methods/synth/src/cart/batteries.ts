// A tree splits on a few columns, so it loses many weak effects. A linear score of them keeps those.
import { allRows, levelCounts, type TableColumn } from '@lustrum/dataset';
import { cholesky, choleskySolve, clamp, dot } from '@lustrum/numerics';
import { wholeNumbers } from './columns';

const SAMPLE = 1024;
const MOST_TEXT_LEVELS = 12;
/** How far away an item's fellows are looked for, and the neighbours that give text its scale. */
const [WINDOW, NEIGHBOURS] = [160, 12];
const SCALING_ROUNDS = 4;
const FEWEST_FELLOWS = 5;
const LEAST_CORRELATION = 0.2;
const MOST_TERMS = 48;
const RIDGE = 0.5;
export const SCORE_BINS = 128;
/** The bins span this many standard deviations each way. */
const SCORE_REACH = 3;

/** It has a standard deviation of 1. */
export type Score = { column: number; weight: number; scale: Float64Array }[];

/** Sets the bin of each of `rows`. */
export function scoreRows(
  score: Score,
  codes: readonly Int32Array[],
  rows: Int32Array,
  bins: Int32Array,
): void {
  const totals = new Float64Array(rows.length);
  for (const { column, weight, scale } of score) {
    const own = codes[column];
    for (let i = 0; i < rows.length; i++) totals[i] += weight * scale[own[rows[i]]];
  }
  for (let i = 0; i < rows.length; i++) {
    const bin = Math.floor(((totals[i] / SCORE_REACH + 1) * SCORE_BINS) / 2);
    bins[rows[i]] = clamp(bin, 0, SCORE_BINS - 1);
  }
}

interface Item {
  column: number;
  /** The sample's levels. */
  codes: Int32Array;
  /** By level. */
  scale: Float64Array;
  /** The sample on that scale, with a mean of 0 and a length of 1. */
  scores: Float64Array;
}

function scaled(column: number, codes: Int32Array, scale: Float64Array): Item {
  const scores = new Float64Array(codes.length);
  let mean = 0;
  for (let i = 0; i < codes.length; i++) mean += (scores[i] = scale[codes[i]]) / codes.length;
  for (let i = 0; i < codes.length; i++) scores[i] -= mean;
  const length = Math.sqrt(dot(scores, scores));
  const unit = length > 1e-6 ? 1 / length : 0;
  for (let i = 0; i < codes.length; i++) scores[i] *= unit;
  for (let level = 0; level < scale.length; level++)
    scale[level] = (scale[level] - mean) * unit * Math.sqrt(codes.length);
  return { column, codes, scale, scores };
}

/** Ranks, so that no outlier rules the score. A missing value counts as the middle. */
function rankScale(cells: TableColumn): Float64Array {
  const counts = levelCounts(cells);
  const scale = new Float64Array(counts.length);
  let below = 0;
  for (let level = cells.firstFilled; level < counts.length; below += counts[level++])
    scale[level] = below + counts[level] / 2;
  return scale.fill(below / 2, 0, cells.firstFilled);
}

/** The columns that go with many others, judged on a sample of the records. */
export class Batteries {
  readonly #items: Item[];
  readonly #correlations = new Map<number, number>();

  constructor(
    private readonly columns: readonly TableColumn[],
    usable: readonly number[],
  ) {
    const eligible = usable.filter((column) => {
      const { info, levels, firstFilled } = columns[column];
      const filled = levels.length - firstFilled;
      return filled > 1 && (info.type !== 'text' || filled <= MOST_TEXT_LEVELS);
    });
    const rows = columns[0].codes.length;
    const size = Math.min(rows, SAMPLE);
    const sample = Int32Array.from({ length: size }, (_, i) => Math.floor((i * rows) / size));
    this.#items = (eligible.length > FEWEST_FELLOWS ? eligible : [])
      .sort((a, b) => a - b)
      .map((c) =>
        scaled(
          c,
          sample.map((row) => columns[c].codes[row]),
          rankScale(columns[c]),
        ),
      );
    for (let round = 0; round < SCALING_ROUNDS; round++) {
      this.#items.forEach(({ column }, i) => {
        if (columns[column].info.type === 'text') this.#items[i] = this.#rescaled(i);
      });
    }
  }

  /** The ridge regression of a column on its fellows among `predictors`, if it is in a battery or `isSerial`. */
  scoreFor(column: number, predictors: ReadonlySet<number>, isSerial: boolean): Score | undefined {
    const items = this.#items;
    const own = items.findIndex((item) => item.column === column);
    if (own < 0) return undefined;
    const least = Math.max(LEAST_CORRELATION, 3 / Math.sqrt(items[own].codes.length));
    const strength = (i: number): number => Math.abs(this.#correlation(own, i));
    const fellows = [...items.keys()]
      .slice(Math.max(0, own - WINDOW), own + WINDOW)
      .filter((i) => i !== own && strength(i) >= least);
    const terms = fellows
      .filter((i) => predictors.has(items[i].column))
      .sort((a, b) => strength(b) - strength(a))
      .slice(0, MOST_TERMS);
    if ((fellows.length < FEWEST_FELLOWS && !isSerial) || terms.length < 2) return undefined;

    const n = terms.length;
    const gram = new Float64Array(n * n).map((_, at) => {
      const [a, b] = [terms[Math.floor(at / n)], terms[at % n]];
      return a === b ? 1 + RIDGE : this.#correlation(a, b);
    });
    const withTarget = Float64Array.from(terms, (i) => this.#correlation(own, i));
    const weights = choleskySolve(cholesky(gram, n), n, withTarget.slice());
    const spread = Math.sqrt(dot(weights, withTarget) - RIDGE * dot(weights, weights));
    return terms.map((i, t) => ({
      column: items[i].column,
      weight: weights[t] / spread,
      scale: items[i].scale,
    }));
  }

  /** Words that several items share, such as degrees of agreement, are a scale: this gives them in its order. */
  inOrder(column: number): TableColumn {
    const cells = this.columns[column];
    const { info, levels, firstFilled, codes } = cells;
    const own = this.#items.find((item) => item.column === column);
    if (own === undefined || info.type !== 'text') return cells;
    const words = new Set(levels.slice(firstFilled));
    const alike = this.#items.filter((item) => {
      const other = this.columns[item.column];
      return other.levels.every((word, level) => level < other.firstFilled || words.has(word));
    });
    if (alike.length <= FEWEST_FELLOWS) return cells;
    const ranked = allRows(levels.length);
    ranked.subarray(firstFilled).sort((a, b) => own.scale[a] - own.scale[b]);
    const values = wholeNumbers(1, levels.length).fill(NaN, 0, firstFilled);
    return {
      ...cells,
      info: { ...info, type: 'number' },
      codes: codes.map((code) => ranked.indexOf(code)),
      values,
    };
  }

  #correlation(a: number, b: number): number {
    const key = Math.min(a, b) * this.#items.length + Math.max(a, b);
    let correlation = this.#correlations.get(key);
    if (correlation === undefined) {
      correlation = dot(this.#items[a].scores, this.#items[b].scores);
      this.#correlations.set(key, correlation);
    }
    return correlation;
  }

  /** Words have no order, so each gets the mean of what its neighbours foretell (reciprocal averaging). */
  #rescaled(own: number): Item {
    const { column, codes, scale, scores } = this.#items[own];
    const totals = new Float64Array(scale.length);
    for (const other of this.#items.slice(Math.max(0, own - NEIGHBOURS), own + NEIGHBOURS)) {
      const weight = other.column === column ? 0 : dot(scores, other.scores);
      for (let i = 0; i < codes.length; i++) totals[codes[i]] += weight * other.scores[i];
    }
    const counts = new Float64Array(scale.length).fill(1);
    for (let i = 0; i < codes.length; i++) counts[codes[i]]++;
    return scaled(
      column,
      codes,
      totals.map((total, level) => total / counts[level]),
    );
  }
}

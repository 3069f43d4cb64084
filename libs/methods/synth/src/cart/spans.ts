// A leaf's donors are too far apart to keep two columns that nearly agree. So one is drawn as a span from the other.
import { levelCounts, rowValues, type TableColumn } from '@lustrum/dataset';
import { countBelow } from '@lustrum/numerics';
import { featureOf, wholeNumbers } from './columns';
import { isPlainDate, type Ordering } from './orderings';

/** `repeat` is whether a member has the value of the one before: 0 if so, and else 1. */
type SpanKind = 'difference' | 'sum' | 'ratio' | 'repeat';

export interface Pairing {
  base: number;
  kind: SpanKind;
  /** Whether every real record has the same span. */
  isFixed: boolean;
  /** Whether a zero on either side means "none", and has no span. */
  skipsZero: boolean;
  /** Whether the base's time of day is left out, as the target has none. */
  byDay: boolean;
  /** Spans count this many units in one: seconds, for times. */
  scale: number;
}

const FEWEST_PAIRS = 20;
/** Trees keep a column with no more values than this. */
const FEW_NUMBERS = 30;
const FEW_TEXTS = 12;
/** The error of a guess from the base, in ranks, over that of a blind guess. */
const [CLOSE, CLOSE_IF_ORDERED] = [0.28, 0.8];
const SAMPLES = [24, 256];
const PLACES = 10;

export function hasSpan({ skipsZero }: Pairing, value: number): boolean {
  return !Number.isNaN(value) && !(skipsZero && value === 0);
}

export function spanOf(pairing: Pairing, value: number, base: number): number {
  const { kind, byDay, scale } = pairing;
  if (!hasSpan(pairing, value) || !hasSpan(pairing, base)) return NaN;
  if (kind === 'ratio') return Math.round((1e6 * value) / base) / 1e6;
  const span = kind === 'sum' ? value + base : value - (byDay ? Math.floor(base) : base);
  // Sums of decimal fractions are not exact, and equal spans must be seen to be equal.
  if (scale > 1) return Math.round(span * scale);
  return Number.isInteger(span) ? span : Number(span.toPrecision(PLACES));
}

export function valueAt({ kind, byDay, scale }: Pairing, span: number, base: number): number {
  if (kind === 'ratio') return span * base;
  return kind === 'sum' ? span - base : (byDay ? Math.floor(base) : base) + span / scale;
}

const medianOf = (values: Float64Array): number => values.toSorted()[values.length >> 1];

/** The rows whose value could have a span, and whether zeros are so common that they mean "none". */
function filledRows(
  cells: TableColumn,
  rows: Int32Array,
): { filled: Int32Array; skipsZero: boolean } {
  const { info, codes, values, firstFilled } = cells;
  const zero = info.type === 'number' ? values.indexOf(0) : -1;
  const skipsZero = zero >= 0 && levelCounts(cells, rows)[zero] > 0.02 * rows.length;
  const filled = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    if (code >= firstFilled && !(skipsZero && code === zero)) filled[count++] = rows[i];
  }
  return { filled: filled.subarray(0, count), skipsZero };
}

/** The column among `bases` that foretells the target best, if any does so closely. */
export function findPairing(
  columns: readonly TableColumn[],
  column: number,
  rows: Int32Array,
  bases: readonly number[],
  orderings: readonly Ordering[],
): Pairing | undefined {
  const target = columns[column];
  const { type } = target.info;
  const levels = target.levels.length - target.firstFilled;
  const alike = bases.filter((base) => columns[base].info.type === type);
  if (type === 'text' || levels < 2 || alike.length === 0) return undefined;
  const { filled, skipsZero } = filledRows(target, rows);
  const scale = type === 'date' && !isPlainDate(target) ? 86_400 : 1;
  const kinds: SpanKind[] = type === 'date' ? ['difference'] : ['difference', 'sum', 'ratio'];

  let best: { pairing: Pairing; error: number } | undefined;
  for (const base of alike) {
    const { codes, values } = columns[base];
    const pair = (row: number): [number, number] => [
      target.values[target.codes[row]],
      values[codes[row]],
    ];
    const plain = { base, isFixed: false, byDay: isPlainDate(target), scale };
    const fixed: Pairing = { ...plain, kind: 'difference', skipsZero: false, isFixed: true };
    if (isAlwaysSame(fixed, rows, pair)) return fixed;
    const isOrdered = type === 'date' && orderings.some(({ other }) => other === base);
    for (const kind of levels > FEW_NUMBERS ? kinds : []) {
      const pairing = { ...plain, kind, skipsZero: skipsZero || kind === 'ratio' };
      const limit = isOrdered ? CLOSE_IF_ORDERED : CLOSE;
      if (!(errorOf(pairing, filled, pair, SAMPLES[0]) < 2 * limit)) continue;
      const error = errorOf(pairing, filled, pair, SAMPLES[1]);
      // A difference keeps more of the spelling, so the others must do clearly better.
      const judged = kind === 'difference' ? error : 1.1 * error + 1e-6;
      if (error < limit && judged < (best?.error ?? Infinity)) best = { pairing, error: judged };
    }
  }
  return best?.pairing;
}

type PairOf = (row: number) => [value: number, base: number];

function isAlwaysSame(pairing: Pairing, rows: Int32Array, pair: PairOf): boolean {
  let [first, firstValue, count, varied] = [NaN, NaN, 0, 0];
  for (let i = 0; i < rows.length; i++) {
    const [value, base] = pair(rows[i]);
    const span = spanOf(pairing, value, base);
    if (Number.isNaN(span)) continue;
    if (count++ === 0) [first, firstValue] = [span, value];
    if (span !== first) return false;
    varied += Number(value !== firstValue);
  }
  return count >= FEWEST_PAIRS && varied >= FEWEST_PAIRS / 2;
}

/** Judged on about `size` evenly spaced records that have a span. NaN if there are too few. */
function errorOf(pairing: Pairing, rows: Int32Array, pair: PairOf, size: number): number {
  const pairs: [number, number][] = [];
  const stride = Math.max(1, Math.floor(rows.length / size));
  for (let from = 0; from < rows.length; from += stride) {
    for (let i = from; i < Math.min(rows.length, from + stride); i++) {
      const one = pair(rows[i]);
      if (!hasSpan(pairing, one[0]) || !hasSpan(pairing, one[1])) continue;
      pairs.push(one);
      break;
    }
  }
  if (pairs.length < Math.min(FEWEST_PAIRS, size / 4)) return NaN;
  const sorted = Float64Array.from(pairs, ([value]) => value).sort();
  const rank = (value: number): number =>
    countBelow(sorted, value) + countBelow(sorted, value, true);
  const usual = medianOf(Float64Array.from(pairs, (one) => spanOf(pairing, ...one)));
  const middle = rank(medianOf(sorted));
  let [guessed, blind] = [0, 0];
  for (const [value, base] of pairs) {
    guessed += Math.abs(rank(valueAt(pairing, usual, base)) - rank(value));
    blind += Math.abs(middle - rank(value));
  }
  return guessed / blind;
}

/** Whether a level is a value that a later member could repeat. */
export const isRepeatable = ({ values, firstFilled }: TableColumn, level: number): boolean =>
  level >= firstFilled && values[level] !== 0;

/** Where members often have the very value of the one before, among more values than a tree can tell apart. */
export function findRepeats(
  target: TableColumn,
  rows: Int32Array,
  base: number,
  previous: TableColumn,
): Pairing | undefined {
  const most = target.info.type === 'text' ? FEW_TEXTS : FEW_NUMBERS;
  if (target.levels.length - target.firstFilled < most) return undefined;
  const open = rows.filter((row) => isRepeatable(previous, previous.codes[row]));
  const repeats = open.filter((row) => previous.codes[row] === target.codes[row] + 1).length;
  if (repeats < Math.max(FEWEST_PAIRS, 0.3 * open.length)) return undefined;
  return { base, kind: 'repeat', isFixed: false, skipsZero: true, byDay: false, scale: 1 };
}

/** Each real record's span, as a column. Its first level is that of records with none. */
export function spanColumn(pairing: Pairing, target: TableColumn, base: TableColumn): TableColumn {
  if (pairing.kind === 'repeat') {
    const codes = base.codes.map((code, row) =>
      isRepeatable(base, code) ? 1 + Number(code !== target.codes[row] + 1) : 0,
    );
    return featureOf(codes, wholeNumbers(-1, 3).fill(NaN, 0, 1));
  }
  const bases = rowValues(base);
  const spans = rowValues(target).map((value, row) => spanOf(pairing, value, bases[row]) + 0);
  const filled = spans.toSorted().filter((span, i, all) => span !== all[i - 1] && !isNaN(span));
  const codes = Int32Array.from(spans, (span) => (isNaN(span) ? 0 : 1 + countBelow(filled, span)));
  const values = new Float64Array(filled.length + 1).fill(NaN);
  values.set(filled, 1);
  return featureOf(codes, values, pairing.kind === 'ratio' ? [0, 6] : target.info.decimals);
}

// What lies between two columns: the span from one date to another, and orders that every real record keeps.
import { type Estimate, type Records, shareAmong } from '@lustrum/audit';
import { asCoded, rowValues, type TableColumn, tableColumn } from '@lustrum/dataset';
import { range, sum, variance } from '@lustrum/numerics';
import { type Gap, gapBetween } from './distances';
import { cellsOf, groupingOf, isQuantity } from './grouping';
import { effectiveWeights } from './propensity';
import { compareShape, type Shape } from './shapes';

const MOST_COLUMNS = 40;
const MOST_SPANS = 12;
/** Two numbers are a close pair if their difference varies this much less than either. */
const CLOSE = 0.25;
/** An ordering must hold in this many records, and would be broken in this many by chance. */
const FEWEST_RECORDS = 20;
const FEWEST_BY_CHANCE = 10;

/** Two columns, the lower first. */
interface Pair {
  columns: [number, number];
  /** One holds plain dates and the other times, so they are compared by the day. */
  isByDay: boolean;
}

export interface Relations {
  spans: Pair[];
  orderings: Pair[];
}

export interface Span extends Gap {
  shape: Shape;
}

export interface Ordering {
  name: string;
  /** Among the protected records that have both values. */
  broken: Estimate;
}

/** Rounded, so that the last bit of a subtraction makes no value of its own. */
const gapOf = (low: number, high: number, isByDay: boolean): number =>
  isByDay ? Math.floor(high) - Math.floor(low) : Math.round((high - low) * 1e8) / 1e8;

function differences({ columns }: Records, { columns: [a, b], isByDay }: Pair): Float64Array {
  const high = rowValues(columns[b]);
  return rowValues(columns[a]).map((low, row) => gapOf(low, high[row], isByDay));
}

const filled = (values: Float64Array): Float64Array =>
  values.filter((value) => !Number.isNaN(value));

export function findRelations({ columns, rows }: Records): Relations {
  const isDate = (c: number): boolean => columns[c].info.type === 'date';
  const candidates = range(columns.length)
    .filter((c) => isQuantity(columns[c]) || (isDate(c) && columns[c].info.distinct !== 0))
    .sort((a, b) => Number(isDate(b)) - Number(isDate(a)))
    .slice(0, MOST_COLUMNS)
    .map((c) => {
      const values = rowValues(columns[c]);
      const present = filled(values);
      return { c, values, spread: variance(present), isWhole: present.every(Number.isInteger) };
    });
  const spans: (Pair & { closeness: number })[] = [];
  const orderings: Pair[] = [];
  const stranger = Math.floor(rows * 0.382);
  candidates.forEach((first, i) => {
    for (const second of candidates.slice(i + 1)) {
      if (isDate(first.c) !== isDate(second.c)) continue;
      const isByDay = isDate(first.c) && first.isWhole !== second.isWhole;
      const [own, mixed] = [0, stranger].map((shift) =>
        signsOf(first.values, second.values, shift, isByDay),
      );
      if (own.count < FEWEST_RECORDS) continue;
      const isRising = own.falls <= own.rises;
      const pair: Pair = { columns: isRising ? [first.c, second.c] : [second.c, first.c], isByDay };
      const against = isRising ? 'falls' : 'rises';
      if (own[against] === 0 && mixed[against] >= FEWEST_BY_CHANCE) orderings.push(pair);
      const closeness = Math.sqrt(own.variance / Math.min(first.spread, second.spread));
      if (isDate(first.c) || closeness < CLOSE) spans.push({ ...pair, closeness });
    }
  });
  const closest = spans.sort((a, b) => a.closeness - b.closeness).slice(0, MOST_SPANS);
  return { spans: closest.map(({ columns, isByDay }) => ({ columns, isByDay })), orderings };
}

/** Of `second` less `first`, with each record set beside the one `shift` rows on. */
function signsOf(
  first: Float64Array,
  second: Float64Array,
  shift: number,
  isByDay: boolean,
): Record<'count' | 'rises' | 'falls' | 'variance', number> {
  let [count, rises, falls, mean, squares] = [0, 0, 0, 0, 0];
  for (let row = 0; row < first.length; row++) {
    const gap = gapOf(first[row], second[(row + shift) % first.length], isByDay);
    if (Number.isNaN(gap)) continue;
    if (gap > 0) rises++;
    if (gap < 0) falls++;
    const before = mean;
    mean += (gap - mean) / ++count;
    squares += (gap - before) * (gap - mean);
  }
  return { count, rises, falls, variance: squares / (count - 1) };
}

/** The higher column less the lower, as a column. Dates give days. */
export function spanColumn(table: Records, pair: Pair): TableColumn {
  const [low, high] = pair.columns.map((c) => table.columns[c].info.name);
  return tableColumn(
    { name: `${high} − ${low}`, type: 'number', missing: 0, missingCodes: [''] },
    asCoded(differences(table, pair).map((gap) => gap + 0)),
  );
}

export function compareRelations(
  real: Records,
  copy: Records,
  { spans, orderings }: Relations,
): { spans: Span[]; orderings: Ordering[] } {
  return {
    spans: spans.map((pair) => {
      const [own, other] = [spanColumn(real, pair), spanColumn(copy, pair)];
      const grouping = groupingOf(own, Infinity, true);
      const countsOf = (column: TableColumn, table: Records): Float64Array => {
        const [counts, weights] = [
          new Float64Array(grouping.labels.length),
          effectiveWeights(table),
        ];
        cellsOf(column, grouping).forEach((cell, row) => (counts[cell] += weights[row]));
        return counts;
      };
      return {
        ...gapBetween(countsOf(own, real), countsOf(other, copy)),
        shape: compareShape([own, real.weights], [other, copy.weights]),
      };
    }),
    orderings: orderings.map((pair) => {
      const gaps = filled(differences(copy, pair));
      const broken = sum(gaps.map((gap) => Number(gap < 0)));
      return {
        name: pair.columns.map((c) => real.columns[c].info.name).join(' ≤ '),
        broken: shareAmong(broken / Math.max(1, gaps.length), Math.max(1, gaps.length)),
      };
    }),
  };
}

// The numbers themselves: their means, spreads, quantiles and histograms.
import { effectiveSize, type Estimate, type Records, UNKNOWN, withError } from '@lustrum/audit';
import { allRows, rowValues, sortRows, type TableColumn } from '@lustrum/dataset';
import { clamp, countBelow, dot, range, sortedQuantile, sum, take } from '@lustrum/numerics';
import { isQuantity, labelWriter, splitHeaps } from './grouping';

const QUANTILES = [0, 0.01, 0.25, 0.5, 0.75, 0.99, 1];
const BARS = 20;

export interface Summary {
  mean: number;
  sd: number;
  /** At `QUANTILES`, without interpolation. */
  quantiles: number[];
  /** Shares of the filled values: in each bar, and at each heap. */
  bars: number[];
  heaps: number[];
}

export interface Shape {
  name: string;
  /** For dates, whose figures count days since 1970. */
  isDate: boolean;
  /** Where each bar begins. The first and the last hold the tails. */
  bars: string[];
  heaps: string[];
  real: Summary;
  copy: Summary;
  /** The size of the difference in means, in real standard deviations. */
  shift: Estimate;
}

type Weighted = [column: TableColumn, weights?: Float64Array];

/** Round edges at equal steps, over all but the outer 1% of the values. */
function edgesOf(sorted: Float64Array): number[] {
  const inner = [0.01, 0.99].map((share) => sortedQuantile(sorted, share));
  const [low, high] = inner[1] > inner[0] ? inner : [sorted[0], sorted[sorted.length - 1]];
  const rough = (high - low) / BARS || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const round = power * ([1, 2, 5].find((factor) => factor * power >= 0.8 * rough) ?? 10);
  const step = sorted.every(Number.isInteger) ? Math.max(1, round) : round;
  const first = Math.floor(low / step);
  return range(Math.floor(high / step) - first + 2).map((i) =>
    Number(((first + i) * step).toPrecision(14)),
  );
}

function summarise(
  [column, all]: Weighted,
  edges: number[],
  heaps: number[],
): Summary & { size: number } {
  const rows = sortRows(column, allRows(column.codes.length)).filter(
    (row) => column.codes[row] >= column.firstFilled && all?.[row] !== 0,
  );
  const values = take(rowValues(column), rows);
  const given = all ? take(all, rows) : values.map(() => 1);
  const total = sum(given);
  const shares = given.map((weight) => weight / total);
  const [mean, size] = [rows.length > 0 ? dot(values, shares) : NaN, effectiveSize(given)];
  const squares = values.map((value) => (value - mean) ** 2);
  const sd = Math.sqrt((dot(squares, shares) * size) / (size - 1));
  let below = 0;
  const upTo = shares.map((share) => (below += share));
  const quantiles = QUANTILES.map(
    (share) => values[clamp(countBelow(upTo, share - 1e-12), 0, rows.length - 1)] ?? NaN,
  );
  const [inBars, inHeaps] = [edges.length + 1, heaps.length].map((n) => range(n).fill(0));
  values.forEach((value, i) => {
    if (heaps.includes(value)) inHeaps[heaps.indexOf(value)] += shares[i];
    else inBars[countBelow(edges, value, true)] += shares[i];
  });
  return { mean, sd, quantiles, bars: inBars, heaps: inHeaps, size };
}

export function compareShape(real: Weighted, copy: Weighted): Shape {
  const [column] = real;
  const split = splitHeaps(column);
  const isHeaped = isQuantity(column) && split.rest.length > 0;
  const heaps = isHeaped ? split.heaps : [];
  const edges = edgesOf(isHeaped ? split.rest : column.values.subarray(column.firstFilled));
  const [{ size: n, ...own }, { size: m, ...other }] = [real, copy].map((side) =>
    summarise(side, edges, heaps),
  );
  const write = labelWriter(column);
  const gap = Math.abs(other.mean - own.mean);
  const error = Math.sqrt(own.sd ** 2 / n + other.sd ** 2 / m);
  // A span that is the same in every record has no spread to be measured by.
  const unit = own.sd || other.sd || 1;
  const shift = Number.isNaN(gap) ? UNKNOWN : withError(gap / unit, error / unit);
  const last = edges.length - 1;
  return {
    name: column.info.name,
    isDate: column.info.type === 'date',
    bars: [
      `under ${write(edges[0])}`,
      ...edges.map((edge, i) => (i === last ? `${write(edge)} up` : write(edge))),
    ],
    heaps: heaps.map(write),
    real: own,
    copy: other,
    shift: { ...shift, low: Math.max(0, shift.low) },
  };
}

export function compareShapes(real: Records, copy: Records): Shape[] {
  return real.columns.flatMap((column, c) =>
    isQuantity(column) ? compareShape([column, real.weights], [copy.columns[c], copy.weights]) : [],
  );
}

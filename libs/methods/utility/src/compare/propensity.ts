import { effectiveSize, type Records } from '@lustrum/audit';
import { allRows, rowValues, selectRows } from '@lustrum/dataset';
import { fitGlm } from '@lustrum/models';
import {
  chiSquareCdf,
  gram,
  independentColumns,
  mean,
  sum,
  take,
  variance,
} from '@lustrum/numerics';
import { cellsOf, groupingOf } from './grouping';

const MOST_ROWS = 25_000;
const MOST_TERMS = 150;

export interface Propensity {
  pmse: number;
  /** Over its expectation for a copy from the true model (Snoke et al., 2018). */
  ratio: number;
  pValue: number;
  terms: number;
}

/** Every `step`th record. */
export function thinned(table: Records, step: number): Records {
  if (step <= 1) return table;
  const rows = allRows(table.rows).filter((row) => row % step === 0);
  return {
    ...selectRows(table, rows),
    places: Uint32Array.from(rows, (row) => table.places[row]),
    units: take(table.units, rows),
    weights: table.weights && take(table.weights, rows),
  };
}

/** The records' weights, scaled to add up to their effective number. */
export function effectiveWeights({
  rows,
  weights,
}: Pick<Records, 'rows' | 'weights'>): Float64Array {
  if (weights === undefined) return new Float64Array(rows).fill(1);
  const scale = effectiveSize(weights) / sum(weights) || 0;
  return weights.map((weight) => weight * scale);
}

/** How well a logistic model with main effects tells real records from synthetic ones. */
export function propensityOf(wholeReal: Records, wholeCopy: Records): Propensity {
  const step = Math.ceil(Math.max(wholeReal.rows, wholeCopy.rows) / MOST_ROWS);
  const [real, copy] = [wholeReal, wholeCopy].map((table) => thinned(table, step));
  const rows = real.rows + copy.rows;
  const stacked = (a: ArrayLike<number>, b: ArrayLike<number>): Float64Array => {
    const both = new Float64Array(rows);
    both.set(a);
    both.set(b, real.rows);
    return both;
  };
  const termsOf = (c: number, mostCategories: number): (() => Float64Array)[] => {
    const [own, other] = [real.columns[c], copy.columns[c]];
    const grouping = groupingOf(own, mostCategories);
    let cells: Float64Array | undefined;
    const indicators = grouping.named.map((_, cell) => () => {
      cells ??= stacked(cellsOf(own, grouping), cellsOf(other, grouping));
      return cells.map((found) => Number(found === cell));
    });
    return grouping.cuts
      ? [() => standardised(stacked(rowValues(own), rowValues(other))), ...indicators]
      : indicators;
  };
  let terms: (() => Float64Array)[] = [];
  for (let most = MOST_TERMS; most >= 1; most = Math.floor(most * 0.7)) {
    terms = real.columns.flatMap((_, c) => termsOf(c, most));
    if (terms.length <= MOST_TERMS) break;
  }
  const candidates = [
    new Float64Array(rows).fill(1),
    ...terms.slice(0, MOST_TERMS).map((term) => term()),
  ];
  const independent = independentColumns(
    gram(rowMajor(candidates), candidates.length),
    candidates.length,
    1e-8,
  );
  const x = rowMajor(independent.map((j) => candidates[j]));
  const y = new Float64Array(rows).fill(1, real.rows);
  const weights = stacked(effectiveWeights(real), effectiveWeights(copy));
  // The slight ridge keeps the fit finite where a category occurs in one file only.
  const { fitted } = fitGlm({ family: 'binomial', x, y, weights, ridge: 1e-3 });
  const size = sum(weights);
  const share = sum(weights.subarray(real.rows)) / size;
  const pmse = sum(fitted.map((p, row) => weights[row] * (p - share) ** 2)) / size;
  const freedom = Math.max(1, independent.length - 1);
  const statistic = (pmse * size) / ((1 - share) ** 2 * share);
  return {
    pmse,
    ratio: statistic / freedom,
    pValue: chiSquareCdf(statistic, freedom, true),
    terms: independent.length,
  };
}

/** Missing values become the mean. */
export function standardised(values: Float64Array, by = values): Float64Array {
  const present = by.filter((value) => !Number.isNaN(value));
  const [centre, spread] = [mean(present), Math.sqrt(variance(present))];
  return values.map((value) => (value - centre) / (spread || 1) || 0);
}

export function rowMajor(columns: readonly Float64Array[]): Float64Array {
  const matrix = new Float64Array(columns.length * columns[0].length);
  columns.forEach((column, j) => {
    for (let i = 0; i < column.length; i++) matrix[i * columns.length + j] = column[i];
  });
  return matrix;
}

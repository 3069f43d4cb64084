// The search for a sum or a product of written columns that equals a masked one.
import {
  dot,
  firstDependent,
  gram,
  invertPositiveDefinite,
  range,
  sortedQuantile,
  take,
} from '@lustrum/numerics';
import type { Observed } from './specimen';

const MOST_ROWS = 1500;
const MOST_TERMS = 60;
const MOST_STARTS = 8;
/** A column joins a start if it is filled in this share of the start's rows. */
const FILLED = 0.95;
/** A term stays if the error would grow by this share without it. */
const WORTH = 0.1;
/** Rows that break the formula, such as undeclared missing codes, are set aside from this share of the fit on. */
const TRIMMED = 0.85;

interface Fit {
  /** Positions among the predictors. */
  terms: number[];
  slopes: number[];
  constant: number;
  error: number;
  /** For each term, how much the error would grow without it. */
  worth: number[];
}

interface Moments {
  /** The predictors' and then the response's. */
  means: number[];
  products: Float64Array;
}

function momentsOf(columns: readonly Float64Array[], rows: Int32Array): Moments {
  const width = columns.length;
  const centred = new Float64Array(rows.length * width);
  const means = columns.map((column, j) => {
    let total = 0;
    for (let i = 0; i < rows.length; i++) total += column[rows[i]] - column[rows[0]];
    const mean = column[rows[0]] + total / rows.length;
    for (let i = 0; i < rows.length; i++) centred[i * width + j] = column[rows[i]] - mean;
    return mean;
  });
  return { means, products: gram(centred, width) };
}

function solve({ means, products }: Moments, wanted: readonly number[]): Fit {
  const [width, y] = [means.length, means.length - 1];
  const among = (some: readonly number[]): Float64Array =>
    Float64Array.from(some.flatMap((a) => some.map((b) => products[a * width + b])));
  // By the factorisation that inverts them, so that no values can make the check fail.
  const terms = [...wanted];
  for (let at; (at = firstDependent(among(terms), terms.length, 1e-9)) !== undefined;)
    terms.splice(at, 1);
  const size = terms.length;
  const inverse = invertPositiveDefinite(among(terms), size);
  const crossed = Float64Array.from(terms, (j) => products[j * width + y]);
  const slopes = range(size).map((a) => dot(inverse.subarray(a * size, (a + 1) * size), crossed));
  const total = products[y * width + y];
  return {
    terms,
    slopes,
    constant: terms.reduce((rest, j, a) => rest - slopes[a] * means[j], means[y]),
    error: Math.max(total - dot(Float64Array.from(slopes), crossed), 1e-12 * total),
    worth: slopes.map((slope, a) => slope ** 2 / inverse[a * size + a]),
  };
}

export function leastSquares(y: Float64Array, x: readonly Float64Array[], rows: Int32Array): Fit {
  return solve(momentsOf([...x, y], rows), range(x.length));
}

/** From all the predictors downwards, since a small part of a total shows in no single column. */
function pruned(y: Float64Array, x: readonly Float64Array[], rows: Int32Array): Fit {
  const moments = momentsOf([...x, y], rows);
  const bar = Math.max(WORTH, 15 / rows.length);
  for (let fit = solve(moments, range(x.length)); ;) {
    const least = fit.worth.indexOf(Math.min(...fit.worth));
    if (least < 0 || fit.worth[least] > bar * fit.error) return fit;
    fit = solve(moments, fit.terms.toSpliced(least, 1));
  }
}

function predict(
  { terms, slopes, constant }: Fit,
  x: readonly Float64Array[],
  row: number,
): number {
  let value = constant;
  for (let a = 0; a < terms.length; a++) value += slopes[a] * x[terms[a]][row];
  return value;
}

function trimmedFit(y: Float64Array, x: readonly Float64Array[], rows: Int32Array): Fit {
  let kept = rows;
  for (let round = 0; round < 2; round++) {
    const fit = leastSquares(y, x, kept);
    const misses = Float64Array.from(rows, (row) => Math.abs(y[row] - predict(fit, x, row)));
    const limit = sortedQuantile(misses.toSorted(), TRIMMED);
    const closest = rows.filter((_, i) => misses[i] <= limit);
    if (closest.length > 0) kept = closest;
  }
  return pruned(y, x, kept);
}

/** Sets of columns that are filled together: those that nearly always are, and those that go with each gappy one. */
function startsAmong(x: readonly Float64Array[], rows: Int32Array): number[][] {
  const filledIn = (j: number, some: Int32Array): Int32Array =>
    some.filter((row) => Number.isFinite(x[j][row]));
  const nearlyFull = (some: Int32Array): number[] =>
    range(x.length).filter((j) => filledIn(j, some).length >= FILLED * some.length);
  const starts = [nearlyFull(rows)];
  const gappy = range(x.length)
    .map((j) => ({ j, own: filledIn(j, rows) }))
    .sort((a, b) => b.own.length - a.own.length);
  for (const { j, own } of gappy) {
    const isNew = starts.length < MOST_STARTS && !starts.some((start) => start.includes(j));
    if (isNew && own.length > 0) starts.push(nearlyFull(own));
  }
  return starts;
}

export interface Formula {
  through: string[];
  estimates: Float64Array;
}

const FORMS = [
  { to: (value: number) => value, from: (value: number) => value },
  { to: Math.log, from: Math.exp },
];

/** `dealt` is every row, in a random order. */
export function findFormulas(
  real: Float64Array,
  others: readonly Observed[],
  dealt: Int32Array,
): Formula[] {
  const numeric = others.flatMap(({ name, values }) => (values ? { name, values } : []));
  return FORMS.flatMap(({ to, from }) => {
    const chosen = dealt.filter((row) => Number.isFinite(to(real[row]))).subarray(0, MOST_ROWS);
    const onScale = (values: Float64Array): Float64Array => take(values, chosen).map(to);
    const [y, x] = [onScale(real), numeric.map(({ values }) => onScale(values))];
    const all = chosen.map((_, i) => i);
    return startsAmong(x, all).flatMap((start): Formula[] => {
      const rows = all.filter((row) => start.every((j) => Number.isFinite(x[j][row])));
      const tried = start.slice(0, Math.min(MOST_TERMS, Math.max(0, (rows.length - 6) / 3)));
      if (tried.length === 0) return [];
      const fit = trimmedFit(
        y,
        tried.map((j) => x[j]),
        rows,
      );
      if (fit.terms.length === 0) return [];
      const used = fit.terms.map((a) => numeric[tried[a]]);
      const whole = used.map(({ values }) => values.map(to));
      const own = { ...fit, terms: range(used.length) };
      const estimates = real.map((_, row) => from(predict(own, whole, row)));
      return [{ through: used.map(({ name }) => name), estimates }];
    });
  });
}

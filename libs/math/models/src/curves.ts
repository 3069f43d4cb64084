// Terms of several columns that bend with one number: polynomials and natural cubic splines. The
// columns are those of R's `poly` and `ns`.
import { addScaled, countBelow, dot, range, sum } from '@lustrum/numerics';

/** All that fixes a curve's columns, so that each row's are a function of that row. It is plain data. */
export type Curve =
  | { kind: 'powers'; degree: number }
  | { kind: 'polynomial'; centres: number[]; norms: number[] }
  | { kind: 'spline'; knots: number[]; ends: number[] };

/** Values, and how many records each stands for. */
export interface Sample {
  values: Float64Array;
  counts: Float64Array;
}

export function curveWidth(curve: Curve): number {
  if (curve.kind === 'spline') return curve.knots.length + 1;
  return curve.kind === 'powers' ? curve.degree : curve.centres.length;
}

/** A missing value stays missing. */
export function curveColumns(curve: Curve, x: Float64Array): Float64Array[] {
  if (curve.kind === 'spline') return splineColumns(curve, x);
  if (curve.kind === 'powers') return range(curve.degree).map((k) => x.map((v) => v ** (k + 1)));
  const { centres, norms } = curve;
  const columns = [x.map(() => 1)];
  centres.forEach((_, k) => columns.push(nextPolynomial(x, columns, centres[k], norms)));
  return columns.slice(1).map((column, k) => column.map((v) => v / Math.sqrt(norms[k + 1])));
}

/** The three-term recurrence of orthogonal polynomials. `norms` are their sums of squares. */
function nextPolynomial(
  x: Float64Array,
  before: readonly Float64Array[],
  centre: number,
  norms: readonly number[],
): Float64Array<ArrayBuffer> {
  const k = before.length - 1;
  const next = x.map((value, i) => (value - centre) * before[k][i]);
  if (k > 0) addScaled(next, before[k - 1], -norms[k] / norms[k - 1]);
  return next;
}

/** The polynomials that are orthonormal over a sample, which needs more values than `degree`. */
export function orthogonalPolynomials({ values, counts }: Sample, degree: number): Curve {
  const [columns, centres, norms] = [[values.map(() => 1)], [] as number[], [sum(counts)]];
  for (let k = 0; k < degree; k++) {
    const masses = columns[k].map((value, i) => counts[i] * value ** 2);
    centres.push(dot(masses, values) / norms[k]);
    const next = nextPolynomial(values, columns, centres[k], norms);
    columns.push(next);
    norms.push(sum(next.map((value, i) => counts[i] * value ** 2)));
  }
  return { kind: 'polynomial', centres, norms };
}

/** R's default quantiles (type 7) of the records that a sample of rising values stands for. */
export function sampleQuantiles({ values, counts }: Sample, shares: readonly number[]): number[] {
  let total = 0;
  const through = counts.map((count) => (total += count));
  // Counts may be fractions, whose sums are rounded.
  const ranked = (rank: number): number =>
    values[Math.min(countBelow(through, rank + 1e-6), values.length - 1)];
  return shares.map((share) => {
    const position = share * Math.max(total - 1, 0);
    const below = Math.floor(position);
    return ranked(below) + (position - below) * (ranked(below + 1) - ranked(below));
  });
}

const ORDER = 4;

/** The cubic B-splines on `knots` at x, or a derivative of them (de Boor, 1978). */
function bSplines(knots: readonly number[], x: number, derivative = 0): Float64Array {
  const values = new Float64Array(knots.length - 1);
  const span = Math.min(countBelow(knots, x, true), knots.length - ORDER) - 1;
  values[span] = 1;
  for (let degree = 1; degree < ORDER; degree++) {
    const isDifferentiated = degree >= ORDER - derivative;
    const over = (i: number): number => values[i] && values[i] / (knots[i + degree] - knots[i]);
    for (let i = span - degree; i <= span; i++) {
      values[i] = isDifferentiated
        ? degree * (over(i) - over(i + 1))
        : (x - knots[i]) * over(i) + (knots[i + degree + 1] - x) * over(i + 1);
    }
  }
  // The first is left to the model's intercept.
  return values.subarray(1, knots.length - ORDER);
}

/** The B-splines, reflected so that all but two have no bend at either end. Beyond, they are straight. */
function splineColumns(
  { knots, ends: [low, high] }: Extract<Curve, { kind: 'spline' }>,
  x: Float64Array,
): Float64Array[] {
  const all = [low, low, low, low, ...knots, high, high, high, high];
  const mirrors: Float64Array[] = [];
  const reflected = (vector: Float64Array): Float64Array =>
    mirrors.reduce((v, mirror, j) => addScaled(v, mirror, -dot(mirror, v) / mirror[j]), vector);
  [low, high].forEach((end, j) => {
    const bend = reflected(bSplines(all, end, 2)).fill(0, 0, j);
    const length = (bend[j] < 0 ? -1 : 1) * Math.sqrt(dot(bend, bend));
    mirrors.push(bend.map((value, i) => value / length + Number(i === j)));
  });
  const columns = range(knots.length + 1).map(() => new Float64Array(x.length).fill(NaN));
  x.forEach((value, row) => {
    if (Number.isNaN(value)) return;
    const inside = Math.min(Math.max(value, low), high);
    const splines = bSplines(all, inside);
    if (inside !== value) addScaled(splines, bSplines(all, inside, 1), value - inside);
    reflected(splines);
    columns.forEach((column, k) => (column[row] = splines[k + 2]));
  });
  return columns;
}

// Wald tests that all the coefficients of some terms are zero, as R's `regTermTest` makes them.
import { basisOf, contrastsIn, inBasis, takeBlock, triangleOf } from '@lustrum/bayes';
import type { Summary } from '@lustrum/engine';
import {
  choleskySolve,
  cholesky,
  dot,
  fCdf,
  firstDependent,
  multiply,
  range,
  sandwich,
  take,
  transpose,
} from '@lustrum/numerics';
import type { Plan } from './plan';
import { termsOfTest } from './tested-terms';

export interface JointTest {
  terms: string;
  df1: number;
  /** Infinite where the spread is the model's. */
  df2: number;
  /** NaN where there can be no test. */
  f: number;
  p: number;
}

interface Tested {
  /** In the model's basis. */
  centre: Float64Array;
  covariance: Float64Array;
  /** For each parameter, where the spread is the design's. */
  df?: number[];
  /** The columns that only the prior holds. */
  held: readonly number[];
}

export function jointTest(source: string, plan: Plan, tested: Tested): JointTest {
  const { spec, profile, layout, scaling } = plan;
  const { centre, covariance, df, held } = tested;
  const [n, p] = [centre.length, layout.coefficients];
  const terms = termsOfTest(source, spec.formula);
  const columns = range(p).filter((j) => terms.includes(profile.design.columns[j].term));
  const df1 = columns.length;
  // Groups that span clusters have degrees of freedom of their own, which other terms do not use up.
  const df2 = df ? Math.min(profile.df + 1 - p, ...columns.map((j) => df[j])) : Infinity;
  const untested = { terms: source, df1, df2, f: NaN, p: NaN };
  if (df2 < 1 || columns.some((j) => held.includes(j))) return untested;

  // The constraints can be nearly parallel, as those of a year and its square are.
  const raw = transpose(take(contrastsIn(scaling.x), columns, p), p);
  const constraints = transpose(inBasis(raw, basisOf(triangleOf(raw, df1))), df1);
  const variance = sandwich(constraints, takeBlock(covariance, n, range(p)).subarray(0, p * p), p);
  if (firstDependent(variance, df1, 0) !== undefined) return untested;
  const estimates = multiply(constraints, centre.subarray(0, p), p);
  const f = dot(estimates, choleskySolve(cholesky(variance, df1), df1, estimates.slice())) / df1;
  return { ...untested, f, p: fCdf(f, df1, df2, true) };
}

export function untestedWarnings(tests: readonly JointTest[]): string[] {
  return tests
    .filter(({ f }) => Number.isNaN(f))
    .map(
      ({ terms }) =>
        `There is no test of ${terms}: the design has too few degrees of freedom, or only the prior holds a term.`,
    );
}

export function testTable(tests: readonly JointTest[]): Summary {
  return {
    title: 'Joint tests',
    columns: ['Terms', 'F', 'df', 'Residual df', 'p'],
    rows: tests.map(({ terms, f, df1, df2, p }) => [
      terms,
      ...[f, df1, df2, p].map((value) => (Number.isFinite(value) ? value : '')),
    ]),
  };
}

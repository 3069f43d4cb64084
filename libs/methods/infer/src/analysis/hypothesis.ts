import { type Dataset, findName } from '@lustrum/dataset';
import { ifKnown } from '@lustrum/engine';
import { InputError, suggest } from '@lustrum/errors';
import { looseName } from '@lustrum/formats';
import { type DesignColumn, type Expression, type Formula, spell } from '@lustrum/formula';
import { cholesky, choleskySolve, dot, fCdf } from '@lustrum/numerics';
import { z } from 'zod';
import type { JointTest } from './estimates';

export const testParameter = z
  .union([z.array(z.string()).min(1), z.record(z.string(), z.number())])
  .optional()
  .describe('Terms or coefficients to test jointly: a list, against zero, or each with its value.');

/** The coefficients at `positions` equal `values`. */
export interface Hypothesis {
  positions: number[];
  values: number[];
}

export function hypothesisOf(
  test: z.infer<typeof testParameter>,
  columns: readonly Pick<DesignColumn, 'name' | 'term'>[],
): Hypothesis | undefined {
  const given = Array.isArray(test)
    ? test.map((name) => [name, 0] as const)
    : Object.entries(test ?? {});
  const values = new Map<number, number>();
  for (const [wanted, value] of given) {
    const matching = (form: (name: string) => string): number[] =>
      [...columns.keys()].filter(
        (j) => findName([columns[j].name, columns[j].term].map(form), form(wanted)) >= 0,
      );
    const exact = matching(String);
    const found = exact.length > 0 ? exact : matching(unstyled);
    if (found.length === 0)
      throw noSuchTerm(
        wanted,
        columns.map(({ term }) => term),
      );
    for (const position of found) values.set(position, value);
  }
  return values.size > 0
    ? { positions: [...values.keys()], values: [...values.values()] }
    : undefined;
}

/** Terms are printed as R prints them, but are named as the user wrote them in the formula. */
function unstyled(name: string): string {
  return name.replace(/\s/g, '').replaceAll("'", '"').split(':').sort().join(':');
}

function noSuchTerm(wanted: string, terms: readonly string[]): InputError {
  const remedy = suggest(wanted, [...new Set(terms)]);
  return new InputError({ problem: `the model has no term "${wanted}" to test`, remedy });
}

/** A final sigma is no longer final once a level follows it. */
const folded = (name: string): string => looseName(name).replaceAll('ς', 'σ');

/** Refuses a name that no coefficient could have, whatever levels the cells bring. */
export function requireTestable(
  test: z.infer<typeof testParameter>,
  { intercept, terms, variables }: Formula,
  { columns }: Dataset,
): void {
  const names = columns.map(({ name }) => name);
  const patternOf = (node: Expression): string => {
    const info = node.type === 'column' ? columns[findName(names, node.name)] : undefined;
    const level = ifKnown(() => info?.type === 'number') ? '' : '.*';
    return folded(spell(node)).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') + level;
  };
  const labels = terms.map((term) => term.map((v) => spell(variables[v])).join(':'));
  if (intercept) labels.unshift('(Intercept)');
  const patterns = terms.map(
    (term) => new RegExp(`^${term.map((v) => patternOf(variables[v])).join(':')}$`, 's'),
  );
  for (const wanted of Array.isArray(test) ? test : Object.keys(test ?? {})) {
    const isCoefficient = patterns.some((pattern) => pattern.test(folded(wanted)));
    if (!isCoefficient && findName(labels, wanted) < 0) throw noSuchTerm(wanted, labels);
  }
}

/** The rows and columns of a square matrix at `positions`. */
export function submatrix(matrix: ArrayLike<number>, positions: readonly number[]): Float64Array {
  const width = Math.sqrt(matrix.length);
  return Float64Array.from(positions.flatMap((i) => positions.map((j) => matrix[i * width + j])));
}

/** The squared distance of the coefficients from the hypothesis, in the metric of `covariance`. */
export function squaredDistance(
  { positions, values }: Hypothesis,
  coefficients: ArrayLike<number>,
  covariance: ArrayLike<number>,
): number {
  const gaps = Float64Array.from(positions, (j, i) => coefficients[j] - values[i]);
  const lower = cholesky(submatrix(covariance, positions), gaps.length);
  return dot(gaps, choleskySolve(lower, gaps.length, gaps.slice()));
}

export function fTest(statistic: number, df: number, denominatorDf: number): JointTest {
  return { statistic, df, denominatorDf, p: fCdf(statistic, df, denominatorDf, true) };
}

export function waldTest(
  hypothesis: Hypothesis,
  {
    coefficients,
    covariance,
    df,
  }: { coefficients: number[]; covariance: ArrayLike<number>; df: number },
): JointTest {
  const k = hypothesis.positions.length;
  return fTest(squaredDistance(hypothesis, coefficients, covariance) / k, k, df);
}

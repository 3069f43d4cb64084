// Least squares from means and sums of centred products.
import { InputError, suggest } from '@lustrum/errors';
import { dot, firstDependent, invertPositiveDefinite, multiply, range } from '@lustrum/numerics';
import { type Interval, waldInterval } from '../analysis/estimates';
import type { JointMoments } from './tasks';

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem, remedy });
}

export function regress(
  { layout: { records }, columns, products }: JointMoments,
  {
    response,
    predictors,
    confidence,
  }: { response: string; predictors?: string[]; confidence: number },
): (Interval & { term: string })[] {
  const names = columns.map(({ name }) => name);
  const twice = names.find((name, c) => names.indexOf(name) < c);
  if (twice)
    refuse(`both holders have a column ${twice}`, 'Leave it out of one side, or rename it.');
  const bare = (text: string): string => text.replace(/[\s`]/g, '');
  const positionsOf = (wanted: string): number[] => {
    const found = range(names.length).filter((c) =>
      [names[c], columns[c].term].map(bare).includes(bare(wanted)),
    );
    return found.length > 0
      ? found
      : refuse(`neither holder has the term ${wanted}`, suggest(wanted, names));
  };
  const [y, ...more] = positionsOf(response);
  if (more.length > 0)
    refuse('the response has more than two categories', 'Choose a number, or a condition.');
  const used = [...new Set(predictors?.flatMap(positionsOf) ?? names.keys())].filter(
    (c) => c !== y,
  );
  const p = used.length;
  const inner = Float64Array.from(used.flatMap((row) => used.map((c) => products[row][c])));
  const dependent = firstDependent(inner, p, 1e-10);
  if (dependent !== undefined)
    refuse(
      `${names[used[dependent]]} is constant, or follows from the other terms`,
      'Leave it out of "predictors".',
    );
  const df = records - p - 1;
  if (df < 1) refuse('there are no more records than coefficients', 'Use fewer terms.');
  const inverse = invertPositiveDefinite(inner, p);
  const [cross, means] = [products[y], columns.map(({ mean }) => mean)].map((all) =>
    Float64Array.from(used, (c) => all[c]),
  );
  const slopes = multiply(inverse, cross, p);
  const residual = Math.max(0, products[y][y] - dot(slopes, cross)) / df;
  const intercept = columns[y].mean - dot(slopes, means);
  const interceptVariance = residual * (1 / records + dot(means, multiply(inverse, means, p)));
  return [
    { term: '(Intercept)', ...waldInterval(intercept, interceptVariance, df, confidence) },
    ...used.map((c, j) => ({
      term: names[c],
      ...waldInterval(slopes[j], residual * inverse[j * (p + 1)], df, confidence),
    })),
  ];
}

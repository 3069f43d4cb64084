// The variance from replicate weights. The model is fitted again under each, by Newton steps from the
// full fit. A task takes one step of a few replicates on one subset.
import {
  columnOf,
  contrastsIn,
  type Expansion,
  findUnbounded,
  FixedLikelihood,
  likelihoodOf,
  multipliedLevels,
  regressionPrior,
} from '@lustrum/bayes';
import { defineTask, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { addEvaluations, concatenate, gram, maximiseAll, range } from '@lustrum/numerics';
import { readArrays, writeArrays } from '@lustrum/subsets';
import type { DesignVariance } from './correction';
import { asShare, type Located } from './modes';
import type { Replicates } from './replicates';
import { loadSubset, type SubsetInput } from './subset-tasks';

const REPLICATES_A_TASK = 20;

interface Asked {
  search: number;
  point: number[];
}

export const replicateTask = defineTask(
  'posterior.fit.replicates',
  async (input: SubsetInput & { asked: Asked[]; count: number }, context) => {
    const { data, exponents } = await loadSubset(input, context);
    const { groups, within, nesting, replicates } = data;
    let fixed: FixedLikelihood | undefined;
    const expansions = input.asked.map(({ search, point }) => {
      const multipliers = columnOf(replicates as Float64Array, input.count, search);
      const position = Float64Array.from(point);
      if (groups && within && nesting) {
        const own = multipliedLevels({ ...data, groups, within, nesting }, exponents, multipliers);
        return likelihoodOf(own.data, own.exponents).expand(position);
      }
      fixed ??= new FixedLikelihood(data, exponents);
      return fixed.reweighted(exponents.map((e, row) => e * multipliers[row])).expand(position);
    });
    return writeArrays(context, 'expansions', {
      value: Float64Array.from(expansions, ({ value }) => value),
      gradient: concatenate(expansions.map(({ gradient }) => gradient)),
      information: concatenate(expansions.map(({ information }) => information)),
    });
  },
);

export async function replicateVariance(
  { plan, subsets, whole }: Located,
  { columns, factors }: Replicates,
  context: StepContext,
): Promise<DesignVariance> {
  const [n, count] = [whole.position.length, columns.length];
  const prior = regressionPrior(plan.layout);
  let round = 0;
  const pass = async (asked: Asked[]): Promise<Expansion[]> => {
    const firsts = range(asked.length).filter((i) => i % REPLICATES_A_TASK === 0);
    const items = firsts.flatMap((first) =>
      subsets.map((subset, j) => ({
        partition: `subset ${j + 1}, from replicate ${asked[first].search + 1}`,
        input: {
          ...asShare(plan, subset),
          count,
          asked: asked.slice(first, first + REPLICATES_A_TASK),
        },
      })),
    );
    const totals = asked.map(({ point }) => prior.expand(Float64Array.from(point)));
    const refs = await context.stage(`replicates-${++round}`, replicateTask, items);
    for (const [item, ref] of refs.entries()) {
      const held = await readArrays<Record<keyof Expansion, Float64Array>>(context, ref);
      held.value.forEach((value, i) => {
        const at = firsts[Math.floor(item / subsets.length)] + i;
        const gradient = held.gradient.subarray(i * n, (i + 1) * n);
        const information = held.information.subarray(i * n * n, (i + 1) * n * n);
        totals[at] = addEvaluations([totals[at], { value, gradient, information }]);
      });
    }
    return totals;
  };
  const fits = await maximiseAll(
    pass,
    columns.map(() => ({ start: whole.position, hasPrior: true })),
  );
  const failed = fits.findIndex(({ converged }) => !converged);
  if (failed >= 0) {
    throw new InputError({
      column: columns[failed],
      problem: 'the fit did not converge under this replicate weight',
      remedy: 'Check that the column holds weights, or simplify the model.',
    });
  }
  const contrasts = contrastsIn(plan.scaling.x);
  const unbounded = fits.flatMap(({ point, information }) => {
    const mode = {
      position: Float64Array.from(point),
      information: Float64Array.from(information),
    };
    return findUnbounded(mode, contrasts)?.columns ?? [];
  });
  const departures = fits.map(({ point }) => point.map((value, j) => value - whole.position[j]));
  return {
    covariance: [...gram(concatenate(departures), n, Float64Array.from(factors))],
    thin: [...new Set(unbounded)],
  };
}

// Finds the subsets' modes and the whole sample's, and settles what depends on them.
import { type Expansion, type Layout, regressionPrior } from '@lustrum/bayes';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { addEvaluations, average, maximise, type Maximum, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readArrays, type Subset, subsetItems, tooManySubsets } from '@lustrum/subsets';
import { fitsInMemory } from './choices';
import { labelsOf } from './names';
import type { FitParameters } from './parameters';
import type { Plan } from './plan';
import {
  climbTask,
  expandTask,
  type ModeResult,
  modeTask,
  pearsonTask,
  type StoredMode,
  type SubsetInput,
} from './subset-tasks';

export function asWhole(plan: Plan, subset: Subset): SubsetInput {
  const { layout, scaling, spread, profile, dispersion } = plan;
  const size = spread === 'kish' ? profile.kishOfUnits : profile.counts.used;
  return { subset, layout, scaling, size: size / dispersion };
}

export function asShare(plan: Plan, subset: Subset): SubsetInput {
  return { ...asWhole(plan, subset), totalWeight: plan.profile.totalWeight };
}

type SubsetMode = Extract<ModeResult, { mode: ObjectRef }>;

export interface WholeMode {
  position: number[];
  information: number[];
  steps: number;
}

export interface Located {
  plan: Plan;
  subsets: Subset[];
  modes: SubsetMode[];
  whole: WholeMode;
}

/**
 * A subset's posterior can be carried to the whole sample's only if both are nearly normal. Where one is
 * not, as with a level of very few events, or where a subset has no mode at all, the sample is fitted whole.
 */
export async function locate(
  planned: Plan,
  subsets: Subset[],
  given: Pick<FitParameters, 'subsets' | 'recentre'>,
  context: StepContext,
  round = 1,
): Promise<Located> {
  const named = (stage: string): string => (round === 1 ? stage : `round-${round}-${stage}`);
  const isSplit = subsets.length > 1;
  const items = subsetItems(subsets, (subset) => ({ ...asWhole(planned, subset), isSplit }));
  const results = await context.stage(named('mode'), modeTask, items);
  const failed = isSplit
    ? results.flatMap((result) => ('fault' in result ? result.column : []))
    : [];
  const lopsided = results.flatMap((result) => ('fault' in result ? [] : result.lopsided));
  let plan = planned;
  if (failed.length + lopsided.length > 0) {
    const reason =
      failed.length > 0
        ? `A subset gives no finite estimate of ${labelsOf(plan, failed)}`
        : `The subsets' posteriors are far from normal for ${labelsOf(plan, lopsided)}`;
    const mayJoin = given.recentre || failed.length > 0;
    if (mayJoin && fitsInMemory(plan.spec, plan.profile, plan.layout, 1)) {
      const notes = given.subsets ? [`${reason}, so the sample was fitted whole.`] : [];
      const unsplit = { ...plan, subsets: 1, warnings: [...plan.warnings, ...notes] };
      return locate(unsplit, [plan.parts], given, context, round + 1);
    }
    plan = {
      ...plan,
      caveats: [`${reason}, so their combination is unreliable. Use fewer subsets.`],
    };
  }
  const modes = requireModes(results, plan);
  const start = [...average(modes.map(({ position }) => position))];
  const whole =
    isSplit || plan.profile.hasNegative
      ? await climb(plan, plan.layout, subsets, start, context, named('newton'))
      : await storedMode(modes[0], context);
  if (!plan.isDispersionGuessed) return { plan, subsets, modes, whole };

  const rows = plan.profile.counts.used;
  const shares = subsetItems(subsets, (s) => ({ ...asShare(plan, s), size: rows, ...whole }));
  const pearson = sum(await context.stage(named('dispersion'), pearsonTask, shares));
  const dispersion = pearson / (rows - plan.layout.coefficients);
  if (!(dispersion > 1e-12 * plan.dispersion)) throw unconverged();
  const settled = { ...planned, dispersion, isDispersionGuessed: false };
  return locate(settled, subsets, given, context, round + 1);
}

async function storedMode(
  { position, mode }: SubsetMode,
  context: StepContext,
): Promise<WholeMode> {
  const { information } = await readArrays<StoredMode>(context, mode);
  return { position, information: [...information], steps: 0 };
}

function requireModes(results: ModeResult[], { profile, subsets }: Plan): SubsetMode[] {
  const failures = results.filter((result) => 'fault' in result);
  if (failures.length === 0) return results as SubsetMode[];
  const [{ fault, column }] = failures;
  const { name, term } = profile.design.columns[column];
  const value = name === term ? undefined : name;
  if (fault === 'unconverged') throw unconverged();
  if (fault === 'dependent') {
    const reason = `in one, a level of ${term} is absent, or the term is collinear with others`;
    throw tooManySubsets(subsets, reason, undefined, value);
  }
  const isEverywhere = failures.length === subsets;
  throw new InputError({
    value,
    problem: `separation${isEverywhere ? '' : ' in a subset'}: ${term} predicts the response perfectly in some rows, so its coefficient has no finite estimate`,
    remedy: `${subsets > 1 ? 'Use fewer subsets, merge' : 'Merge'} rare levels, drop the term, or set priorScale: 2.5.`,
  });
}

function unconverged(): InputError {
  return new InputError({
    problem: 'the search for the posterior mode did not converge',
    remedy: 'Check that the terms do not reproduce the response exactly, or set priorScale: 2.5.',
  });
}

/** The whole sample's mode under `layout`, by Newton steps that are each one pass over the subsets. */
export async function climb(
  plan: Plan,
  layout: Layout,
  subsets: Subset[],
  start: number[],
  context: StepContext,
  stage: string,
): Promise<WholeMode> {
  if (subsets.length === 1) {
    const input = { ...asShare(plan, subsets[0]), layout, start };
    return requireConverged(await context.task(stage, climbTask, input));
  }
  let passes = 0;
  const expand = async (position: number[]): Promise<Expansion> => {
    let total = regressionPrior(layout).expand(Float64Array.from(position));
    const items = subsetItems(subsets, (s) => ({ ...asShare(plan, s), layout, position }));
    const results = await context.stage(`${stage}-${++passes}`, expandTask, items);
    for (const { value, arrays } of results) {
      total = addEvaluations([total, { ...(await readArrays<Expansion>(context, arrays)), value }]);
    }
    return total;
  };
  return requireConverged(await maximise(expand, { start, hasPrior: true }));
}

function requireConverged({ point, information, steps, converged }: Maximum): WholeMode {
  if (!converged) throw unconverged();
  return { position: point, information, steps };
}

import { readDatasetTask } from '@lustrum/dataset';
import { defineMethod, type Output, type StepContext, type StepOutcome } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { spell } from '@lustrum/formula';
import { addEvaluations, average, maximise } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import type { Expansion } from '../core/smooth-density';
import { dimensionOf, regressionPrior } from '../regression/prior';
import { defaultDraws, sampleSubsets } from '../steps/chains';
import { readArrays } from '../steps/rows';
import {
  splitIntoSubsets,
  type Subset,
  subsetItems,
  subsetTasks,
  tooManySubsets,
} from '../steps/subsets';
import { fitGuarantee, POSTERIOR_OUTPUTS } from '../steps/summary';
import { type CombineInput, combineTask } from './combine';
import { effectTableTask } from './effects';
import { matrixTask } from './matrix';
import { type FitParameters, fitParameters } from './parameters';
import { type Plan, planFit, specOf } from './plan';
import { profileTask } from './profile';
import {
  effectsTask,
  expandTask,
  type ModeResult,
  modeTask,
  sampleTask,
  scoresTask,
  type StoredMode,
  type SubsetInput,
} from './subset-tasks';

export const posteriorFit = defineMethod({
  name: 'posterior.fit',
  summary: 'Fit a survey-weighted Bayesian regression in subsets, with design-based intervals',
  parameters: fitParameters,
  confidentialParameters: ['domain'],
  outputs: [
    ...POSTERIOR_OUTPUTS,
    {
      name: 'random-intercepts.csv',
      audience: 'confidential',
      description: "Each group's intercept, if there are groups.",
    },
  ],
  tasks: [
    ...[readDatasetTask, profileTask, matrixTask, ...subsetTasks, modeTask, sampleTask],
    ...[expandTask, scoresTask, combineTask, effectsTask, effectTableTask],
  ],
  async prepare(parameters, context) {
    specOf(parameters);
    if (!context.isReady(parameters.data)) return undefined;
    const { profile, layout, subsets } = await planFit(parameters, context);
    return { rows: profile.counts.used, coefficients: layout.coefficients, subsets };
  },
  guarantee: ({ audience }) => fitGuarantee(audience),
  run,
});

async function run(parameters: FitParameters, context: StepContext): Promise<StepOutcome> {
  const plan = await planFit(parameters, context);
  const { formula, domain, barycenter, recentre, chains, warmup, format, audience } = parameters;
  const dimension = dimensionOf(plan.layout);
  // A subset's covariance is estimated from its draws, so they must far outnumber the parameters.
  const length =
    parameters.draws ??
    Math.max(defaultDraws(2_000, plan.subsets), Math.ceil((10 * dimension) / chains));
  if (length * chains < 3 * dimension) {
    const problem = 'there are too few draws for so many parameters';
    throw new InputError({ problem, remedy: 'Raise "draws", or leave it out.' });
  }
  const subsets = await splitIntoSubsets(context, plan.parts, plan.subsets);
  const results = await context.stage(
    'mode',
    modeTask,
    subsetItems(subsets, (s) => asWhole(plan, s)),
  );
  const modes = requireModes(results, plan);
  const subsetModes = modes.map(({ position }) => position);
  const inputs = subsets.map((subset, j) => ({ ...asWhole(plan, subset), mode: modes[j].mode }));
  const [draws, ofWhole] = await Promise.all([
    sampleSubsets(context, sampleTask, inputs, chains, { warmup, draws: length }),
    plan.subsets === 1 || recentre || plan.spread === 'design'
      ? studyWholeSample(plan, subsets, modes, context)
      : {},
  ]);
  const settings = { formula, domain, barycenter, recentre, chains, format, audience };
  const { someDraws, ...outcome } = await context.task('combine', combineTask, {
    plan,
    settings,
    draws,
    subsetModes,
    ...ofWhole,
  });
  const effects = await estimateEffects(plan, subsets, someDraws, parameters, context);
  return { ...outcome, outputs: [...outcome.outputs, ...effects] };
}

function asWhole({ layout, scaling, spread, profile }: Plan, subset: Subset): SubsetInput {
  return {
    subset,
    layout,
    scaling,
    size: spread === 'kish' ? profile.kishSize : profile.counts.used,
  };
}

type SubsetMode = Extract<ModeResult, { mode: ObjectRef }>;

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

/** Finds the whole sample's mode by Newton steps, each one pass over the subsets, and scores it. */
async function studyWholeSample(
  plan: Plan,
  subsets: Subset[],
  modes: SubsetMode[],
  context: StepContext,
): Promise<Pick<CombineInput, 'whole' | 'scores'>> {
  const { totalWeight, tree } = plan.profile;
  const shareAt = (position: number[]) => (subset: Subset) => ({
    ...asWhole(plan, subset),
    totalWeight,
    position,
  });
  let passes = 0;
  const expand = async (position: number[]): Promise<Expansion> => {
    let total = regressionPrior(plan.layout).expand(Float64Array.from(position));
    const items = subsetItems(subsets, shareAt(position));
    for (const { value, arrays } of await context.stage(`newton-${++passes}`, expandTask, items)) {
      total = addEvaluations([total, { ...(await readArrays<Expansion>(context, arrays)), value }]);
    }
    return total;
  };
  const start = [...average(modes.map((mode) => mode.position))];
  const {
    point: position,
    information,
    steps,
    converged,
  } = subsets.length === 1
    ? {
        ...(await readArrays<StoredMode>(context, modes[0].mode)),
        point: start,
        steps: 0,
        converged: true,
      }
    : await maximise(expand, { start, hasPrior: true });
  if (!converged) throw unconverged();
  const whole = { position, information: [...information], steps };
  if (plan.spread !== 'design') return { whole };
  const items = subsetItems(subsets, (subset) => ({ ...shareAt(position)(subset), tree }));
  return { whole, scores: await context.stage('scores', scoresTask, items) };
}

async function estimateEffects(
  plan: Plan,
  subsets: Subset[],
  draws: ObjectRef,
  { format }: FitParameters,
  context: StepContext,
): Promise<Output[]> {
  if (plan.profile.groups === undefined) return [];
  const items = subsetItems(subsets, (subset) => ({ ...asWhole(plan, subset), draws }));
  const input = {
    effects: await context.stage('intercepts', effectsTask, items),
    factors: plan.spec.formula.groups.map(spell),
    levels: plan.profile.groups.levels,
    format,
  };
  return [await context.task('intercept-table', effectTableTask, input)];
}

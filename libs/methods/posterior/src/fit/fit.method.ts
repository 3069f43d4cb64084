import { dimensionOf } from '@lustrum/bayes';
import { readDatasetTask } from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  type Output,
  type StepContext,
  type StepOutcome,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { learnTask } from '@lustrum/fitting';
import { spell } from '@lustrum/formula';
import type { ObjectRef } from '@lustrum/storage';
import {
  sampleSubsets,
  splitIntoSubsets,
  type Subset,
  subsetItems,
  subsetTasks,
} from '@lustrum/subsets';
import { fitGuarantee, POSTERIOR_OUTPUTS, willWritePosterior } from '../results/outputs';
import { chooseDraws, isBrief } from './choices';
import { combineTask } from './combine';
import type { DesignVariance } from './correction';
import { effectTableTask } from './effects';
import { boundsTask, findHeld } from './held-terms';
import { linearisedVariance, scoresTask, varianceTask } from './linearise';
import { matrixTask } from './matrix';
import { asWhole, locate, type Located } from './modes';
import { type FitParameters, fitParameters } from './parameters';
import { type Plan, planFit } from './plan';
import { profileTask } from './profile';
import { replicateTask, replicateVariance } from './replicate-fits';
import { specOf } from './spec';
import {
  climbTask,
  effectsTask,
  expandTask,
  modeTask,
  pearsonTask,
  sampleTask,
} from './subset-tasks';

export default defineMethod({
  name: 'posterior.fit',
  summary: 'Fit a survey-weighted Bayesian regression in subsets, with design-based intervals.',
  parameters: fitParameters,
  confidentialParameters: ['domain', 'calibration'],
  outputs: [
    ...POSTERIOR_OUTPUTS,
    {
      name: 'tests.csv',
      audience: 'confidential',
      description: 'The joint tests, if there are any. Public with audience: public.',
    },
    {
      name: 'random-intercepts.csv',
      audience: 'confidential',
      description: "Each group's intercept, if there are groups.",
    },
  ],
  tasks: [
    ...[readDatasetTask, learnTask, profileTask, matrixTask, ...subsetTasks, modeTask, sampleTask],
    ...[expandTask, pearsonTask, scoresTask, varianceTask, replicateTask, boundsTask],
    ...[climbTask, combineTask, effectsTask, effectTableTask],
  ],
  async prepare(parameters, context) {
    specOf(parameters);
    if (!context.isReady(parameters.data)) return undefined;
    const { profile, layout, subsets } = await planFit(parameters, context);
    return { rows: profile.counts.used, coefficients: layout.coefficients, subsets };
  },
  writes: (given) => [
    ...willWritePosterior(given),
    ...willWriteTables(given.format, given.audience, given.tests === undefined ? [] : ['tests']),
    ...willWriteTables(
      given.format,
      'confidential',
      specOf(given).formula.groups.length > 0 ? ['random-intercepts'] : [],
    ),
  ],
  treatment: () => AGGREGATES,
  guarantee: ({ audience }) => fitGuarantee(audience),
  run,
});

async function run(parameters: FitParameters, context: StepContext): Promise<StepOutcome> {
  const planned = await planFit(parameters, context);
  const { formula, domain, barycenter, recentre, chains, warmup, format, audience, tests } =
    parameters;
  const dimension = dimensionOf(planned.layout);
  if ((parameters.draws ?? Infinity) * chains < 3 * dimension) {
    const problem = 'there are too few draws for so many parameters';
    throw new InputError({ problem, remedy: 'Raise "draws", or leave it out.' });
  }
  const dealt = await splitIntoSubsets(context, planned.parts, planned.subsets);
  const located = await locate(planned, dealt, parameters, context);
  const { plan, subsets, modes, whole } = located;
  const length = parameters.draws ?? chooseDraws(plan.layout, plan.subsets, chains);
  const inputs = subsets.map((subset, j) => ({ ...asWhole(plan, subset), mode: modes[j].mode }));
  const areBrief = subsets.length === 1 && isBrief(plan.profile, plan.layout, chains, length);
  const sampling = sampleSubsets(context, sampleTask, inputs, chains, {
    warmup,
    draws: length,
    areBrief,
  });
  // Working beside brief chains would start a thread that saves no time.
  if (areBrief) await sampling;
  const [draws, design, held] = await Promise.all([
    sampling,
    designVariance(located, context),
    findHeld(located, context),
  ]);
  const settings = { formula, domain, barycenter, recentre, chains, format, audience, tests };
  const { someDraws, ...outcome } = await context.task('combine', combineTask, {
    ...{ plan, settings, draws, whole, design, held },
    subsetModes: modes.map(({ position }) => position),
  });
  const effects = await estimateEffects(plan, subsets, someDraws, parameters, context);
  return { ...outcome, outputs: [...outcome.outputs, ...effects] };
}

async function designVariance(
  located: Located,
  context: StepContext,
): Promise<DesignVariance | undefined> {
  const { spread, spec } = located.plan;
  if (spread !== 'design') return undefined;
  return spec.replicates
    ? replicateVariance(located, spec.replicates, context)
    : linearisedVariance(located, context);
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

import {
  columnIndex,
  columnInfo,
  type Dataset,
  joinCopies,
  loadDataset,
  partItems,
  readDatasetTask,
  schemaOf,
} from '@lustrum/dataset';
import { defineMethod, defineTask, type StepContext, type StepOutcome } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { sum } from '@lustrum/numerics';
import { type ChainJob, defaultDraws, runChains, sampleSubsets } from '../steps/chains';
import { byCopy } from '../steps/copies';
import { readRows } from '../steps/rows';
import {
  splitIntoSubsets,
  type Subset,
  subsetItems,
  subsetTasks,
  tooManySubsets,
} from '../steps/subsets';
import { fitGuarantee, POSTERIOR_OUTPUTS } from '../steps/summary';
import { panelCombineTask } from './combine';
import { panelImputeTask } from './impute';
import type { Shape } from './likelihood';
import { panelModel } from './model';
import { type PanelParameters, panelParameters, type PanelSpec } from './parameters';
import {
  establishmentExponents,
  type PanelProfile,
  panelProfileTask,
  type PanelRows,
} from './profile';

/** By default a subset has about this many establishments, as in the paper. */
const ESTABLISHMENTS_A_SUBSET = 10_000;

const sampleTask = defineTask(
  'posterior.panel.sample',
  async (input: { subset: Subset; shape: Shape; size: number } & ChainJob, context) => {
    const rows = await readRows<PanelRows>(context, input.subset);
    return runChains(
      context,
      input,
      panelModel(input.shape, rows),
      establishmentExponents(rows, input.size),
    );
  },
);

/** Lists the industries, periods and responses for which a subset has a count, as one number each. */
const coverageTask = defineTask(
  'posterior.panel.coverage',
  async ({ subset, shape }: { subset: Subset; shape: Shape }, context) => {
    const { y, period, industry } = await readRows<PanelRows>(context, subset);
    const cells = new Set<number>();
    y.forEach((count, at) => {
      const row = Math.floor(at / shape.responses);
      if (count >= 0)
        cells.add(
          (industry[row] * shape.periods + period[row]) * shape.responses + (at % shape.responses),
        );
    });
    return [...cells];
  },
);

export const posteriorPanel = defineMethod({
  name: 'posterior.panel',
  summary:
    'Fit a weighted hierarchical model of counts over periods and industries, and impute the missing ones',
  parameters: panelParameters,
  outputs: [
    ...POSTERIOR_OUTPUTS,
    {
      name: 'imputed-<n>.csv',
      audience: 'confidential',
      description: 'The real records with missing counts filled in, once for each imputation.',
    },
  ],
  tasks: [
    readDatasetTask,
    panelProfileTask,
    ...subsetTasks,
    coverageTask,
    sampleTask,
    panelCombineTask,
    panelImputeTask,
  ],
  async prepare(parameters, context) {
    if (!context.isReady(parameters.data)) return undefined;
    const { profile, subsets } = await plan(parameters, context);
    return { rows: profile.counts.used, establishments: sum(profile.establishments), subsets };
  },
  guarantee: ({ audience }) => fitGuarantee(audience),
  run,
});

async function plan(
  parameters: PanelParameters,
  context: StepContext,
): Promise<{ dataset: Dataset; spec: PanelSpec; profile: PanelProfile; subsets: number }> {
  const { responses, unit, time, industry, size, sizeTransform, weights } = parameters;
  const spec = { responses, unit, time, industry, size, sizeTransform, weights };
  const dataset = await loadDataset(context, context.file(parameters.data), { ...parameters.read });
  if (new Set(responses.map((name) => columnIndex(dataset, name))).size < responses.length) {
    throw new InputError({ problem: 'a response is listed twice', remedy: 'List each once.' });
  }
  const profile = await context.task('profile', panelProfileTask, {
    dataset: { ...schemaOf(dataset), parts: dataset.parts },
    spec,
  });
  if (
    columnInfo(dataset, time).type === 'text' &&
    !profile.periods.every((p) => /^\d+$|^\d{4}\D{1,2}\d\d$|^\d{4}\D{1,2}[1-4]$/.test(p))
  ) {
    throw new InputError({
      file: dataset.file,
      column: time,
      problem: 'the order of the periods cannot be told from their names',
      remedy: 'Write them as numbers, as dates, or as in 2024-01 and 2024Q1.',
    });
  }
  const smallest = Math.min(...profile.establishments);
  const total = sum(profile.establishments);
  const subsets =
    parameters.subsets ??
    Math.max(1, Math.min(Math.ceil(total / ESTABLISHMENTS_A_SUBSET), Math.floor(smallest / 10)));
  if (subsets > 1 && total < 10 * subsets)
    throw tooManySubsets(subsets, 'each needs ten establishments');
  if (subsets > 1 && smallest < subsets) {
    const name = profile.industries[profile.establishments.indexOf(smallest)];
    throw tooManySubsets(
      subsets,
      'an industry has so few establishments that it would be absent from a subset',
      industry,
      name,
    );
  }
  return { dataset, spec, profile, subsets };
}

async function run(parameters: PanelParameters, context: StepContext): Promise<StepOutcome> {
  const { responses, barycenter, spread, chains, warmup, imputations, format, audience } =
    parameters;
  const { dataset, spec, profile, subsets: count } = await plan(parameters, context);
  const { periods, industries, counts } = profile;
  const hasGamma = spec.industry !== undefined || spec.size !== undefined;
  const shape = {
    responses: responses.length,
    periods: periods.length,
    industries: hasGamma ? industries.length : 0,
  };
  const length =
    parameters.draws ??
    Math.max(defaultDraws(1_000, count), Math.ceil((10 * industries.length) / chains));
  if (length * chains < Math.max(3 * (industries.length + 1), imputations)) {
    const problem = 'there are too few draws for so many industries or imputations';
    throw new InputError({ problem, remedy: 'Raise "draws", or leave it out.' });
  }
  const subsets = await splitIntoSubsets(context, profile.parts, count);
  const covered = await context.stage(
    'coverage',
    coverageTask,
    subsetItems(subsets, (subset) => ({ subset, shape })),
  );
  const anywhere = new Set(covered.flat()).size;
  const warnings = [
    ...dataset.warnings,
    ...(counts.incomplete > 0 ? [INCOMPLETE] : []),
    ...(covered.some(({ length }) => length < anywhere) ? [UNCOVERED] : []),
  ];

  const size = spread === 'kish' ? profile.kishSize : sum(profile.establishments);
  const inputs = subsets.map((subset) => ({ subset, shape, size }));
  const draws = await sampleSubsets(context, sampleTask, inputs, chains, { warmup, draws: length });
  const settings = { responses, barycenter, spread, chains, imputations, format, audience };
  const { forImputation, ...outcome } = await context.task('combine', panelCombineTask, {
    shape,
    profile,
    settings,
    draws,
    warnings,
  });
  const isComplete = responses.every((name) => columnInfo(dataset, name).missing === 0);
  if (imputations === 0 || isComplete) return outcome;
  const shared = { spec, shape, periods, industries, draws: forImputation, imputations, format };
  const parts = await context.stage('impute', panelImputeTask, partItems(dataset, shared));
  const columns = dataset.columns.map(({ name }) => name);
  const imputed = await joinCopies(
    context,
    { stem: 'imputed', audience: 'confidential', format, columns },
    byCopy(parts),
  );
  return { ...outcome, outputs: [...outcome.outputs, ...imputed] };
}

const INCOMPLETE =
  'Rows that lack a period, an industry or a size were dropped and are not imputed; fit.json counts them.';
const UNCOVERED =
  'A subset has no count for an industry and period that others have. That effect rests on its prior there, ' +
  'which blurs the barycenter. Use fewer subsets, or merge small industries.';

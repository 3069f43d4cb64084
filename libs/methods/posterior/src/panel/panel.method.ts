import {
  asImputed,
  columnInfo,
  joinCopies,
  partItems,
  planRecords,
  readDatasetTask,
  retyping,
  schemaOf,
  tableToWrite,
} from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  perhaps,
  type StepContext,
  type StepOutcome,
  willWriteCopies,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { byCopy } from '@lustrum/masking';
import { range, sum } from '@lustrum/numerics';
import {
  defaultDraws,
  sampleSubsets,
  splitIntoSubsets,
  subsetItems,
  subsetTasks,
} from '@lustrum/subsets';
import { fitGuarantee, POSTERIOR_OUTPUTS, willWritePosterior } from '../results/outputs';
import { panelCombineTask } from './combine';
import { panelFillTask, panelImputeTask } from './impute';
import { type PanelParameters, panelParameters } from './parameters';
import { panelPartsTask, type Totals } from './parts';
import { planPanel } from './plan';
import { panelProfileTask } from './profile';
import { coverageTask, panelSampleTask } from './subset-tasks';

export default defineMethod({
  name: 'posterior.panel',
  summary:
    'Fit a weighted hierarchical model of counts over periods and industries, and impute the missing ones.',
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
    panelSampleTask,
    panelCombineTask,
    panelPartsTask,
    panelFillTask,
    panelImputeTask,
  ],
  async prepare(parameters, context) {
    const { draws = Infinity, chains, imputations } = parameters;
    if (draws * chains < imputations) {
      const problem = 'there are too few draws for so many imputations';
      throw new InputError({ problem, remedy: 'Raise "draws", or leave it out.' });
    }
    if (!context.isReady(parameters.data)) return undefined;
    const { profile, subsets } = await planPanel(parameters, context);
    return { rows: profile.counts.used, establishments: sum(profile.establishments), subsets };
  },
  async writes(given, context) {
    const { imputations: copies, format, responses } = given;
    const table = await tableToWrite(context, { changed: retyping(responses) });
    return [
      ...willWritePosterior(given),
      ...perhaps(willWriteCopies({ copies, format, audience: 'confidential' }, table, 'imputed')),
    ];
  },
  treatment: () => AGGREGATES,
  guarantee: ({ audience }) => fitGuarantee(audience),
  run,
});

async function run(parameters: PanelParameters, context: StepContext): Promise<StepOutcome> {
  const { responses, barycenter, spread, chains, warmup, imputations, format, audience } =
    parameters;
  const { dataset, spec, profile, subsets: count, totals } = await planPanel(parameters, context);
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
  const imputes =
    imputations > 0 && responses.some((name) => columnInfo(dataset, name).missing > 0);
  const warnings = [
    ...dataset.warnings,
    ...(counts.incomplete > 0 ? [INCOMPLETE] : []),
    ...(covered.some(({ length }) => length < anywhere) ? [UNCOVERED] : []),
    ...(imputes && parameters.partOf === undefined ? guessedParts(responses, totals) : []),
  ];

  const size = spread === 'kish' ? profile.kishSize : sum(profile.establishments);
  const inputs = subsets.map((subset) => ({ subset, shape, size }));
  const draws = await sampleSubsets(context, panelSampleTask, inputs, chains, {
    warmup,
    draws: length,
  });
  const settings = { responses, barycenter, spread, chains, imputations, format, audience };
  const { forImputation, ...outcome } = await context.task('combine', panelCombineTask, {
    shape,
    profile,
    settings,
    draws,
    warnings,
  });
  if (!imputes) return outcome;
  const filled = responses.map((name) => columnInfo(dataset, name));
  const written = dataset.columns.map((info) => (filled.includes(info) ? asImputed(info) : info));
  const plan = planRecords({ format, audience: 'confidential' }, written, dataset);
  const table = { ...schemaOf(dataset), parts: dataset.parts };
  const shared = { spec, shape, periods, industries, totals, draws: forImputation, imputations };
  const drawn = await context.stage(
    'fill',
    panelFillTask,
    range(imputations).map((imputation) => ({
      partition: `imputation ${imputation + 1}`,
      input: { ...shared, dataset: table, imputation },
    })),
  );
  const items = partItems(dataset, { responses, plan }).map((item, i) => ({
    ...item,
    input: { ...item.input, filled: drawn.map((refs) => refs[i]) },
  }));
  const parts = await context.stage('impute', panelImputeTask, items);
  const imputed = await joinCopies(context, plan, byCopy(parts), 'imputed');
  return { ...outcome, outputs: [...outcome.outputs, ...imputed] };
}

function guessedParts(responses: string[], totals: Totals): string[] {
  return totals.flatMap((total, q) =>
    total < 0
      ? []
      : `${responses[q]} never exceeds ${responses[total]}, so it was imputed as a part of it. Set "partOf" to confirm that, or to {} if it is none.`,
  );
}

const INCOMPLETE =
  'Rows that lack a period, an industry or a size were dropped and are not imputed; fit.json counts them.';
const UNCOVERED =
  'A subset has no count for an industry and period that others have. That effect rests on its prior there, ' +
  'which blurs the barycenter. Use fewer subsets, or merge small industries.';

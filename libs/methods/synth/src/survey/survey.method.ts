import {
  asImputed,
  findIdentifiers,
  findIdentifiersTask,
  joinCopies,
  loadDataset,
  partItems,
  planRecords,
  readDatasetTask,
  readLevels,
  requireColumns,
  retyping,
  tableToWrite,
  withWeights,
} from '@lustrum/dataset';
import {
  defineMethod,
  type Output,
  perhaps,
  type StepContext,
  type StepOutcome,
  type Summary,
  SYNTHESISES,
  unlessKnown,
  willWriteCopies,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { byCopy } from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { sampleSubsets, splitIntoSubsets, subsetItems, subsetTasks } from '@lustrum/subsets';
import { partitioningOf, subsetsOfPartitions } from '../partitions';
import { PROTECTION_TASKS, publishedLevels } from '../protection/rare-levels';
import { exceptedNames, protectionOf } from '../protection/settings';
import { generateTask, surveyImputeTask } from './draw-tasks';
import { surveyRowsTask, surveySampleTask, surveySelectTask } from './fit-tasks';
import { type SurveyParameters, surveyParameters } from './parameters';
import { drawPopulations, estimatesTask, type Fit, type Populations } from './populations';
import { rolesOf } from './roles';

/** These chains are short, so their R-hat is noisier than a fit's. */
const RHAT_LIMIT = 1.1;

export default defineMethod({
  name: 'synth.survey',
  summary: 'Impute a weighted survey and draw synthetic populations from a Bayesian mixture.',
  parameters: surveyParameters,
  outputs: [
    {
      name: 'copy-<n>.csv',
      audience: 'public',
      description: 'A synthetic population, once for each copy.',
    },
    {
      name: 'imputed-<n>.csv',
      audience: 'confidential',
      description: 'The real records with missing cells filled in, once for each imputation.',
    },
    {
      name: 'estimates.csv',
      audience: 'confidential',
      description: 'Population means with intervals, pooled over the copies.',
    },
  ],
  tasks: [
    ...[readDatasetTask, findIdentifiersTask, surveyRowsTask, ...subsetTasks, surveySampleTask],
    ...[surveySelectTask, generateTask, estimatesTask, surveyImputeTask, ...PROTECTION_TASKS],
  ],
  async prepare(parameters, context) {
    const { copies, imputations, chains, draws } = parameters;
    if (Math.max(copies, imputations) > chains * draws) {
      const problem = 'there are more copies or imputations than draws';
      throw new InputError({ problem, remedy: 'Raise "draws": each needs one of its own.' });
    }
    if (!context.isReady(parameters.data)) return undefined;
    const { dataset, shares } = await plan(parameters, context);
    return { rows: dataset.rows, models: sum(shares) };
  },
  async writes(given, context) {
    const { copies, imputations, format } = given;
    const planned = await plan(given, context).catch(unlessKnown);
    const hidden =
      planned &&
      [...planned.roles.identifiers, ...planned.roles.blank].map(
        (c) => planned.dataset.columns[c].name,
      );
    const real = await tableToWrite(context);
    const drawn = await tableToWrite(context, { changed: hidden ? retyping(hidden) : () => ({}) });
    return [
      ...willWriteCopies(given, drawn),
      ...willWriteTables(format, 'confidential', copies > 0 ? ['estimates'] : []),
      ...perhaps(
        willWriteCopies({ copies: imputations, format, audience: 'confidential' }, real, 'imputed'),
      ),
    ];
  },
  treatment: () => SYNTHESISES,
  guarantee: () => ({
    kind: 'none',
    statement:
      'Every published record is drawn from a fitted model, with no formal guarantee: the model can follow a small category or a heavily weighted outlier.',
  }),
  run,
});

async function plan(
  given: SurveyParameters,
  context: StepContext,
): Promise<Omit<Fit, 'models'> & { parts: ObjectRef[]; shares: number[] }> {
  const { partition, maxComponents, transforms, bounds } = given;
  const dataset = await loadDataset(context, context.file(given.data), {
    ...given.read,
    columns: given.columns?.concat(given.weights ?? [], partition ?? []),
    withWeight: given.weights === undefined,
    guessAt: Object.keys({ ...transforms, ...bounds }).concat(given.weights ?? []),
  });
  requireColumns(
    dataset,
    [partition, given.identifiers, given.notIdentifiers, exceptedNames(given.protection)],
    [given.weights, Object.keys({ ...transforms, ...bounds })],
  );
  const parameters = withWeights(context, dataset, given);
  const { weights } = parameters;
  const levels = await readLevels(context, dataset);
  const partitioning = partitioningOf(dataset, levels, partition);
  const roles = rolesOf(dataset, levels, await findIdentifiers(context, dataset), parameters);
  const published = await publishedLevels(
    context,
    dataset,
    given.copies > 0 ? roles.categories.map(({ column }) => column) : [],
    protectionOf(given.protection, dataset),
  );
  for (const category of roles.categories) category.published = published.get(category.column);
  const results = await context.stage(
    'rows',
    surveyRowsTask,
    partItems(dataset, { roles, partitioning, weights }),
  );
  const sizes = results[0].sizes.map((_, p) => sum(results.map((result) => result.sizes[p])));
  return {
    dataset,
    weights,
    roles,
    partitioning,
    shape: {
      components: maxComponents,
      width: roles.numbers.length,
      levels: roles.categories.map((c) => c.levels.length),
    },
    parts: results.flatMap(({ rows }) => rows ?? []),
    shares: subsetsOfPartitions(dataset.file, partitioning, sizes),
  };
}

async function run(parameters: SurveyParameters, context: StepContext): Promise<StepOutcome> {
  const { spread, chains, warmup, copies, imputations } = parameters;
  const { parts, shares, ...planned } = await plan(parameters, context);
  const { shape } = planned;
  const subsets = await splitIntoSubsets(context, parts, shares);
  const inputs = subsets.map((subset) => ({ subset, shape, spread }));
  const draws = await sampleSubsets(context, surveySampleTask, inputs, chains, {
    warmup,
    draws: parameters.draws,
  });
  const items = subsetItems(subsets, (subset, j) => ({
    subset,
    shape,
    chains,
    copies,
    imputations,
    draws: draws[j],
  }));
  const fit = { ...planned, models: await context.stage('select', surveySelectTask, items) };
  const [populations, imputed] = await Promise.all([
    copies > 0 ? drawPopulations(fit, parameters, context) : undefined,
    impute(fit, parameters, context),
  ]);
  return {
    outputs: [...(populations?.outputs ?? []), ...imputed],
    summaries: [factsOf(fit), ...(populations ? [populations.summary] : [])],
    warnings: warningsOf(fit, populations),
    caveats: mixingOf(fit.models),
    disclosed: populations && {
      synthesis: 'full',
      pooling: populations.rows < populations.population ? 'full' : 'population',
      population: populations.population,
      serialNumbers: fit.roles.identifiers.map((column) => fit.dataset.columns[column].name),
    },
  };
}

async function impute(
  { dataset, roles, shape, partitioning, models }: Fit,
  { imputations, format }: SurveyParameters,
  context: StepContext,
): Promise<Output[]> {
  const isComplete = [...roles.numbers, ...roles.categories].every(
    ({ column }) => dataset.columns[column].missing === 0,
  );
  if (imputations === 0 || isComplete) return [];
  const draws = Array.from({ length: partitioning.values.length + 1 }, (): ObjectRef[] => []);
  for (const { partition, forImputations } of models) draws[partition].push(forImputations);
  const written = dataset.columns.map((info, c) =>
    info.missing > 0 && roles.numbers.some(({ column }) => column === c) ? asImputed(info) : info,
  );
  const records = planRecords({ format, audience: 'confidential' }, written, dataset);
  const shared = { roles, shape, plan: records, partitioning, draws, imputations };
  const parts = await context.stage('impute', surveyImputeTask, partItems(dataset, shared));
  return joinCopies(context, records, byCopy(parts), 'imputed');
}

function factsOf({ dataset, models }: Fit): Summary {
  const used = sum(models.map(({ rows }) => rows));
  return {
    title: 'Data and method',
    columns: ['Item', 'Value'],
    rows: [
      ['Rows used', used],
      ['Dropped for a zero weight', dataset.rows - used],
      ['Models', models.length],
      [
        "Kish's effective size, over all models",
        Math.round(sum(models.map(({ kishSize }) => kishSize))),
      ],
      ['Worst R-hat of a mean', Math.max(...models.map(({ worstRhat }) => worstRhat))],
    ],
  };
}

function mixingOf(models: Fit['models']): string[] {
  const poorMixing = `POOR MIXING: R-hat of a population mean is above ${RHAT_LIMIT}. Do not use these files. Raise "warmup" and "draws".`;
  return models.some(({ worstRhat }) => !(worstRhat <= RHAT_LIMIT)) ? [poorMixing] : [];
}

function warningsOf({ dataset, roles, models }: Fit, populations?: Populations): string[] {
  const about = (names: string[] | undefined, text: string): string[] =>
    names?.length ? [`${names.join(', ')}: ${text}`] : [];
  const namesOf = (columns: number[]): string[] =>
    columns.map((column) => dataset.columns[column].name);
  const sampled =
    'Each copy is a sample of the synthetic population, and its weights say so. Set "rows" for another size.';
  return [
    ...mixingOf(models),
    ...dataset.warnings,
    ...about(
      namesOf(roles.identifiers),
      'taken for identifiers, so copies hold serial numbers instead. List any that is none under "notIdentifiers".',
    ),
    ...about(
      namesOf(roles.blank),
      'empty, or too many categories to model, so left empty in copies.',
    ),
    ...about(
      populations?.turnedNegative,
      'some synthetic values are negative. Set "bounds" or "transforms" if they must not be.',
    ),
    ...(populations && populations.rows < populations.population ? [sampled] : []),
  ];
}

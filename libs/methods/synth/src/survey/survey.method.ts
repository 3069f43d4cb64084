import {
  asImputed,
  findIdentifiersTask,
  findName,
  joinCopies,
  partItems,
  planRecords,
  readDatasetTask,
  retyping,
  tableToWrite,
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
import { subsetTasks } from '@lustrum/subsets';
import { PROTECTION_TASKS } from '../protection/rare-levels';
import { surveyDesignTask } from './design-task';
import { generateTask, sizesTask, surveyImputeTask } from './draw-tasks';
import { comparisonTask, estimatesTask } from './estimates';
import { type Fit, fitModels, hasGaps, planSurvey } from './fit';
import { surveyRefitTask, surveyRowsTask, surveySampleTask, surveySelectTask } from './fit-tasks';
import { type SurveyParameters, surveyParameters } from './parameters';
import { drawPopulations, type Populations } from './populations';
import { designColumns } from './roles';

/** These chains are short, so their R-hat is noisier than a fit's. */
const RHAT_LIMIT = 1.1;
/** With fewer degrees of freedom, the design's variance is too rough to be taken as known. */
const FEW_DF = 30;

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
    {
      name: 'comparison.csv',
      audience: 'confidential',
      description: 'Means, SDs and shares in the copies, beside those of the weighted sample.',
    },
  ],
  tasks: [
    ...[readDatasetTask, findIdentifiersTask, surveyRowsTask, ...subsetTasks, surveySampleTask],
    ...[surveyDesignTask, surveySelectTask, surveyRefitTask, sizesTask, generateTask],
    ...[estimatesTask, comparisonTask, surveyImputeTask, ...PROTECTION_TASKS],
  ],
  async prepare(parameters, context) {
    const { copies, imputations, chains, draws } = parameters;
    if (Math.max(copies, imputations) > chains * draws) {
      const problem = 'there are more copies or imputations than draws';
      throw new InputError({ problem, remedy: 'Raise "draws": each needs one of its own.' });
    }
    if (!context.isReady(parameters.data)) return undefined;
    const { dataset, shares } = await planSurvey(parameters, context);
    return { rows: dataset.rows, models: sum(shares) };
  },
  async writes(given, context) {
    const { copies, imputations, format } = given;
    const planned = await planSurvey(given, context).catch(unlessKnown);
    const namesOf = (columns: number[] = []): string[] =>
      columns.flatMap((c) => planned?.dataset.columns[c].name ?? []);
    const changed = planned
      ? retyping(namesOf([...planned.roles.identifiers, ...planned.roles.blank]))
      : () => ({});
    const asked = [given.columns ?? [], given.partition ?? [], given.weights ?? []].flat();
    const drop = designColumns(given).filter((name) => findName(asked, name) < 0);
    const real = await tableToWrite(context);
    return [
      ...willWriteCopies(given, await tableToWrite(context, { changed, drop })),
      ...willWriteTables(format, 'confidential', copies > 0 ? ['estimates', 'comparison'] : []),
      ...perhaps(
        willWriteCopies({ copies: imputations, format, audience: 'confidential' }, real, 'imputed'),
      ),
    ];
  },
  treatment: ({ withholdAbsurd, copies }) => ({
    ...SYNTHESISES,
    withholds: withholdAbsurd && copies > 0,
  }),
  guarantee: () => ({
    kind: 'none',
    statement:
      'Every published record is drawn from a fitted model, with no formal guarantee: the model can follow a small category or a heavily weighted outlier.',
  }),
  run,
});

async function run(parameters: SurveyParameters, context: StepContext): Promise<StepOutcome> {
  const { copies, withholdAbsurd } = parameters;
  const fit = await fitModels(parameters, context);
  const [populations, imputed] = await Promise.all([
    copies > 0 ? drawPopulations(fit, parameters, context) : undefined,
    impute(fit, parameters, context),
  ]);
  return {
    outputs: [...(populations?.outputs ?? []), ...imputed],
    summaries: [factsOf(fit), ...(populations ? [populations.summary] : [])],
    warnings: warningsOf(fit, populations),
    caveats: [...mixingOf(fit.models), ...fewClustersOf(fit)],
    withhold: withholdAbsurd ? absurdityOf(populations)[0] : undefined,
    disclosed: populations && {
      synthesis: 'full',
      pooling: populations.rows < populations.population ? 'full' : 'population',
      population: populations.population,
      categoryEffects: true,
      serialNumbers: fit.roles.identifiers.map((column) => fit.dataset.columns[column].name),
    },
  };
}

async function impute(
  { dataset, roles, shape, partitioning, models }: Fit,
  { imputations, format }: SurveyParameters,
  context: StepContext,
): Promise<Output[]> {
  if (imputations === 0 || !hasGaps({ dataset, roles })) return [];
  const fitted = Array.from({ length: partitioning.values.length + 1 }, (): ObjectRef[][] => []);
  for (const { partition, replicates } of models)
    fitted[partition].push(replicates.slice(0, imputations).map(({ model }) => model));
  const written = dataset.columns.map((info, c) =>
    info.missing > 0 && roles.numbers.some(({ column }) => column === c) ? asImputed(info) : info,
  );
  const records = planRecords({ format, audience: 'confidential' }, written, dataset);
  const shared = { roles, shape, plan: records, partitioning, models: fitted, imputations };
  const parts = await context.stage('impute', surveyImputeTask, partItems(dataset, shared));
  return joinCopies(context, records, byCopy(parts), 'imputed');
}

function factsOf({ dataset, models, design }: Fit): Summary {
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
      ...(design ? [["The design's degrees of freedom", design.df]] : []),
      ['Worst R-hat of a mean', Math.max(...models.map(({ worstRhat }) => worstRhat))],
    ],
  };
}

function mixingOf(models: Fit['models']): string[] {
  const poorMixing = `POOR MIXING: R-hat of a population mean is above ${RHAT_LIMIT}. Do not use these files. Raise "warmup" and "draws".`;
  return models.some(({ worstRhat }) => !(worstRhat <= RHAT_LIMIT)) ? [poorMixing] : [];
}

function fewClustersOf({ design }: Fit): string[] {
  const text = `The design has fewer than ${FEW_DF} degrees of freedom, so intervals pooled over many copies are somewhat too narrow.`;
  return design && design.df < FEW_DF ? [text] : [];
}

function absurdityOf(populations?: Populations): string[] {
  if (!populations?.absurd.length) return [];
  return [
    `${populations.absurd.join(', ')}: some copies are far from the weighted sample. The confidential comparison has the figures. Try other "transforms" or "bounds".`,
  ];
}

function warningsOf(fit: Fit, populations?: Populations): string[] {
  const { dataset, roles, models, design } = fit;
  const lonely =
    'Strata with one cluster were joined to others, which tends to overstate the variance.';
  const about = (names: string[] | undefined, text: string): string[] =>
    names?.length ? [`${names.join(', ')}: ${text}`] : [];
  const namesOf = (columns: number[]): string[] =>
    columns.map((column) => dataset.columns[column].name);
  const clipped = roles.numbers.flatMap(({ column, bounds }) => {
    const { min = NaN, max = NaN } = dataset.columns[column];
    return min < (bounds?.[0] ?? -Infinity) || max > (bounds?.[1] ?? Infinity) ? column : [];
  });
  const sampled =
    'Each copy is a sample of the synthetic population, and its weights say so. Set "rows" for another size.';
  return [
    ...mixingOf(models),
    ...absurdityOf(populations),
    ...fewClustersOf(fit),
    ...(design?.lonely ? [lonely] : []),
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
      populations && namesOf(clipped),
      'some real values lie outside "bounds", so the copies and the estimates have the mean of the clipped values, not of the real ones.',
    ),
    ...about(
      populations?.turnedNegative,
      'some synthetic values are negative. Set "bounds" or "transforms" if they must not be.',
    ),
    ...(populations && populations.rows < populations.population ? [sampled] : []),
  ];
}

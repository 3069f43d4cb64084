import {
  type Dataset,
  findIdentifiers,
  loadDataset,
  partItems,
  readLevels,
  requireColumns,
  schemaOf,
  withWeights,
} from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { range, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { sampleSubsets, splitIntoSubsets, subsetItems } from '@lustrum/subsets';
import { type Partitioning, partitioningOf, subsetsOfPartitions } from '../partitions';
import { publishedLevels } from '../protection/rare-levels';
import { exceptedNames, protectionOf } from '../protection/settings';
import { type NumberedDesign, surveyDesignTask } from './design-task';
import {
  type Replicate,
  type Selected,
  surveyRefitTask,
  surveyRowsTask,
  surveySampleTask,
  surveySelectTask,
} from './fit-tasks';
import type { MixtureShape } from './mixture';
import type { SurveyParameters } from './parameters';
import { designColumns, type Roles, rolesOf } from './roles';

/** A task refits about this many rows, over all its replicates. */
const ROWS_A_TASK = 40_000;

export interface Fit {
  dataset: Dataset;
  /** The weight column that the step names, or else the table's own. */
  weights?: string;
  design?: NumberedDesign;
  roles: Roles;
  shape: MixtureShape;
  partitioning: Partitioning;
  /** For each subset. Copies and imputations each use the replicate of their own number. */
  models: (Selected & { replicates: Replicate[] })[];
}

export async function planSurvey(
  given: SurveyParameters,
  context: StepContext,
): Promise<Omit<Fit, 'models'> & { parts: ObjectRef[]; shares: number[] }> {
  const { partition, maxComponents, transforms, bounds, strata } = given;
  const units = designColumns(given);
  const dataset = await loadDataset(context, context.file(given.data), {
    ...given.read,
    columns: given.columns?.concat(given.weights ?? [], partition ?? [], units),
    withWeight: given.weights === undefined,
    guessAt: Object.keys({ ...transforms, ...bounds }).concat(given.weights ?? []),
  });
  requireColumns(
    dataset,
    [partition, units, given.identifiers, given.notIdentifiers, exceptedNames(given.protection)],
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
  const shares = subsetsOfPartitions(dataset.file, partitioning, sizes);
  const design =
    units.length === 0
      ? undefined
      : await context.task('design', surveyDesignTask, {
          dataset: { ...schemaOf(dataset), parts: dataset.parts },
          weights,
          strata,
          clusters: [given.clusters].flat()[0],
        });
  return {
    dataset,
    weights,
    design,
    roles,
    partitioning,
    shape: {
      components: maxComponents,
      width: roles.numbers.length,
      levels: roles.categories.map((c) => c.levels.length),
    },
    parts: results.flatMap(({ rows }) => rows ?? []),
    shares,
  };
}

export function hasGaps({ dataset, roles }: Pick<Fit, 'dataset' | 'roles'>): boolean {
  return [...roles.numbers, ...roles.categories].some(
    ({ column }) => dataset.columns[column].missing > 0,
  );
}

/** Samples each subset's mixture, and refits some of the draws to replicates of the weights. */
export async function fitModels(parameters: SurveyParameters, context: StepContext): Promise<Fit> {
  const { spread, chains, warmup, copies, imputations } = parameters;
  const { parts, shares, ...planned } = await planSurvey(parameters, context);
  const { shape, roles } = planned;
  const subsets = await splitIntoSubsets(context, parts, shares);
  const inputs = subsets.map((subset) => ({ subset, shape, spread }));
  const draws = await sampleSubsets(context, surveySampleTask, inputs, chains, {
    warmup,
    draws: parameters.draws,
  });
  const count = Math.max(copies, hasGaps(planned) ? imputations : 0, 1);
  const selected = await context.stage(
    'select',
    surveySelectTask,
    subsetItems(subsets, (subset, j) => ({ subset, shape, roles, chains, count, draws: draws[j] })),
  );
  const items = selected.flatMap((own, index) => {
    const batch = Math.ceil(ROWS_A_TASK / own.rows);
    const shared = { subset: subsets[index], index, shape, roles, design: planned.design?.ref };
    return range(Math.ceil(count / batch)).map((i) => ({
      partition: `subset ${index + 1}, batch ${i + 1}`,
      input: {
        ...shared,
        draws: own.draws,
        replicates: range(count).slice(i * batch, (i + 1) * batch),
      },
    }));
  });
  const all = (await context.stage('refit', surveyRefitTask, items)).flat();
  const models = selected.map((own, j) => ({
    ...own,
    replicates: all.slice(j * count, (j + 1) * count),
  }));
  return { ...planned, models };
}

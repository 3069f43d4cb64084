import {
  asEmptied,
  asNewText,
  asNewValues,
  columnIndex,
  columnInfo,
  joinCopies,
  planRecords,
} from '@lustrum/dataset';
import type { Output, StepContext, Summary } from '@lustrum/engine';
import { apportion, maxOf, range, sum } from '@lustrum/numerics';
import { type BlockPlan, type GenerateInput, generateTask, sizesTask } from './draw-tasks';
import { comparisonTask, type DrawnBlock, estimatesTask, judge, poolMeans } from './estimates';
import type { Fit } from './fit';
import type { SurveyParameters } from './parameters';

const BLOCK_ROWS = 50_000;
const CELLS_A_TASK = 2_000_000;
const LARGEST_WHOLE_POPULATION = 1_000_000;
const FEWEST_SAMPLED_ROWS = 100_000;

export interface Populations {
  outputs: Output[];
  summary: Summary;
  population: number;
  rows: number;
  /** Columns that have no negative real value, but do have negative synthetic ones. */
  turnedNegative: string[];
  /** Columns in which some copy is far from the weighted sample. */
  absurd: string[];
}

/** Draws the copies, pools their means, and compares them with the sample. */
export async function drawPopulations(
  fit: Fit,
  parameters: SurveyParameters,
  context: StepContext,
): Promise<Populations> {
  const { dataset, weights, roles, models } = fit;
  const { copies, format } = parameters;
  const totalWeight = sum(models.map(({ weight }) => weight));
  const sample = sum(models.map(({ rows }) => rows));
  // Weights that were scaled to add up to less than the sample say nothing of the population's size.
  const population = parameters.population ?? Math.max(Math.round(totalWeight), sample);
  const rows =
    parameters.rows ??
    (population <= LARGEST_WHOLE_POPULATION ? population : Math.max(sample, FEWEST_SAMPLED_ROWS));
  const isSample = rows < population;

  const written = dataset.columns.map((info, c) => {
    if (roles.identifiers.includes(c)) return asNewText(info);
    if (roles.blank.includes(c)) return asEmptied(info);
    if (weights !== undefined && c === columnIndex(dataset, weights))
      return asNewValues(info, 'finer');
    return roles.numbers.some(({ column }) => column === c) ? asNewValues(info) : info;
  });
  // Each record is drawn by itself, so none belongs with another.
  const isOwnWeight = weights === undefined || columnInfo(dataset, weights).name === dataset.weight;
  const plan = planRecords(
    { format },
    written.filter((_, c) => !roles.dropped.includes(c)),
    isOwnWeight ? { weight: dataset.weight } : {},
  );

  // A partition's size is an estimate too, so each copy has that of its own replicate.
  const sizes = await context.task('sizes', sizesTask, {
    rows,
    isSample,
    weights: range(copies).map((r) => models.map(({ replicates }) => replicates[r].sample.weight)),
  });
  const jobs = jobsOf(fit, sizes, plan, String(Number((population / rows).toPrecision(8))));
  const results = await context.stage(
    'generate',
    generateTask,
    jobs.map((input, i) => ({ partition: `block ${i + 1}`, input })),
  );
  const blocksOfCopy = range(copies).map((): DrawnBlock[] => []);
  jobs.forEach(({ blocks, partition }, i) =>
    blocks.forEach(({ copy }, b) => blocksOfCopy[copy].push({ ...results[i][b], partition })),
  );

  const estimates = poolMeans(fit, blocksOfCopy, isSample);
  const comparisons = judge(fit, blocksOfCopy);
  const parts = blocksOfCopy.map((blocks) => blocks.map(({ ref }) => ref));
  const isNegative = (j: number): boolean => results.flat().some((block) => block.isNegative[j]);
  return {
    population,
    rows,
    outputs: [
      ...(await joinCopies(context, plan, parts)),
      await context.task('estimates', estimatesTask, { rows: estimates, format }),
      await context.task('comparison', comparisonTask, { rows: comparisons, format }),
    ],
    summary: {
      title: 'Population means, pooled over the copies',
      columns: ['Column', 'Estimate', 'SE', 'Lower 95%', 'Upper 95%'],
      rows: estimates
        .filter(({ partition }) => partition === null)
        .map(({ column, estimate, se, lower, upper }) => [column, estimate, se, lower, upper]),
    },
    turnedNegative: roles.numbers
      .map(({ column }) => dataset.columns[column])
      .filter(({ type, min = 0 }, j) => type === 'number' && min >= 0 && isNegative(j))
      .map(({ name }) => name),
    absurd: [
      ...new Set(comparisons.filter(({ absurd }) => absurd > 0).map(({ column }) => column)),
    ],
  };
}

/** Cuts each copy into blocks, subset after subset, and gathers those of several copies into tasks. */
function jobsOf(
  { dataset, weights, roles, shape, partitioning, models }: Fit,
  sizes: readonly number[][],
  plan: GenerateInput['plan'],
  weightText: string,
): (GenerateInput & { partition: number })[] {
  const starts = sizes.map(() => 0);
  const { columns } = dataset;
  return models.flatMap(({ partition, replicates }, m) => {
    const constants: GenerateInput['constants'] = [];
    if (weights !== undefined) constants.push([columnIndex(dataset, weights), weightText]);
    if (partitioning.column !== undefined && partition < partitioning.values.length)
      constants.push([columnIndex(dataset, partitioning.column), partitioning.values[partition]]);
    const blocks = sizes.flatMap((ofCopy, copy): BlockPlan[] => {
      const even = range(Math.ceil(ofCopy[m] / BLOCK_ROWS)).map(() => 1);
      return apportion(ofCopy[m], even).map((rows) => {
        const start = (starts[copy] += rows) - rows;
        return { copy, model: replicates[copy].model, start, rows };
      });
    });
    if (blocks.length === 0) return [];
    const batch = Math.ceil(
      CELLS_A_TASK / (maxOf(blocks.map(({ rows }) => rows)) * columns.length),
    );
    return range(Math.ceil(blocks.length / batch)).map((i) => ({
      ...{ roles, shape, plan, partition, constants, columns },
      blocks: blocks.slice(i * batch, (i + 1) * batch),
    }));
  });
}

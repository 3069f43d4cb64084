import {
  auditTreatment,
  judge,
  REPORT_OUTPUTS,
  thresholdsParameter,
  withholding,
} from '@lustrum/audit';
import {
  type Dataset,
  distinctColumns,
  type Part,
  readDatasetTask,
  readPart,
  schemaOf,
  tableFields,
} from '@lustrum/dataset';
import {
  defineMethod,
  defineTask,
  type StepContext,
  summaryOf,
  willWriteFiles,
  willWriteTables,
  writeResults,
  writeResultsTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { checking, loadRecords } from '@lustrum/masking';
import { joinArrays, sum } from '@lustrum/numerics';
import { z } from 'zod';
import { CELL_SIZE_TASKS, countCellSizes, wordsOf } from './cell-sizes';
import { designWarnings, findingsOf } from './findings';
import { riskIntervals } from './interval';
import { expectationsOf } from './margins';
import { estimateUniques, type Estimator, ESTIMATORS, type Sample } from './model';
import { uniquesReportTask } from './report';
import { readSizeTable } from './size-table';

/** A larger sample has enough small cells to do without the margins, which one task must hold. */
const MOST_FOR_MARGINS = 500_000;
const MEASURES = {
  risk: { label: 'The chance that a sample unique is a population unique', isShare: true },
};
const parameters = z.strictObject({
  ...tableFields,
  data: tableFields.data.describe(
    'The sample; or, without "keys", a table of cell_size and cells.',
  ),
  keys: z.array(z.string()).min(1).optional().describe('The columns that an attacker could know.'),
  population: z.number().int().positive().describe('The size of the population that was sampled.'),
  cells: z
    .number()
    .positive()
    .optional()
    .describe('How many cells the keys could form. By default, from the values that occur.'),
  estimator: z
    .enum(ESTIMATORS)
    .default('pf12')
    .describe('The estimator that is listed first. The upper limit is never below it.'),
  maxSmall: z
    .number()
    .int()
    .min(3)
    .max(50)
    .default(5)
    .describe('The largest cell that "small-cells" uses.'),
  thresholds: thresholdsParameter(MEASURES),
});
type Parameters = z.infer<typeof parameters>;

const fitTask = defineTask(
  'risk.uniques-fit',
  async (input: { sample: Sample; estimator: Estimator; maxSmall: number }) =>
    estimateUniques(input.sample, input.estimator, input.maxSmall),
);

const intervalTask = defineTask(
  'risk.uniques-interval',
  async (
    { sample, dataset, keys }: { sample: Sample; dataset: Dataset; keys?: string[] },
    context,
  ) => {
    if (keys === undefined || dataset.rows > MOST_FOR_MARGINS) return riskIntervals(sample);
    const parts: Part[] = [];
    for (const part of dataset.parts)
      parts.push(await readPart(context, { schema: schemaOf(dataset), part }));
    const columns = keys.map((key) => {
      const words = joinArrays(parts.map((part) => wordsOf(part, key)));
      return [0, 1].map((word) => words.filter((_, i) => i % 2 === word));
    });
    return riskIntervals(sample, expectationsOf(columns, dataset.rows));
  },
);

async function check(
  given: Parameters,
  context: StepContext,
): Promise<{ dataset: Dataset; sample: Sample }> {
  const { keys, population } = given;
  const dataset = await loadRecords(context, given, { columns: keys });
  const columns = distinctColumns(dataset, keys ?? []);
  const counted = keys
    ? {
        sizes: await countCellSizes(context, dataset, keys),
        records: dataset.rows,
        cells: columns.reduce(
          (cells, { distinct = dataset.rows, missing }) => cells * (distinct + Math.sign(missing)),
          1,
        ),
      }
    : await readSizeTable(context, dataset);
  const sample = { ...counted, population, cells: given.cells ?? counted.cells };
  const refuse = (problem: string, remedy: string): never => {
    throw new InputError({ file: dataset.file, problem, remedy });
  };
  if (sample.records === 0 || sample.records > population)
    refuse('the sample is empty, or larger than the population', 'Correct "population".');
  if (sample.cells < sum(sample.sizes))
    refuse('more cells are occupied than "cells" allows', 'Correct it, or leave it out.');
  if (!keys && sample.cells === sum(sample.sizes) && !given.cells)
    refuse('the number of empty cells is not given', 'Add a row for size 0, or set "cells".');
  return { dataset, sample };
}

export default defineMethod({
  name: 'risk.uniques',
  summary:
    'Estimates how many people are unique in the population, and how many sample uniques are among them.',
  parameters,
  outputs: [
    {
      name: 'uniques.csv',
      audience: 'confidential',
      description: 'The estimate of each estimator.',
    },
    {
      name: 'cell-sizes.csv',
      audience: 'confidential',
      description: 'Observed and fitted numbers of small cells.',
    },
    {
      name: 'interval.csv',
      audience: 'confidential',
      description: 'The interval of the risk, and the models that it comes from.',
    },
    ...REPORT_OUTPUTS,
  ],
  tasks: [
    readDatasetTask,
    ...CELL_SIZE_TASKS,
    fitTask,
    intervalTask,
    uniquesReportTask,
    writeResultsTask,
  ],
  prepare: checking(check),
  writes: ({ format }) => [
    ...willWriteTables(format, 'confidential', ['uniques', 'cell-sizes', 'interval']),
    ...willWriteFiles('confidential', ...REPORT_OUTPUTS.map(({ name }) => name)),
  ],
  treatment: auditTreatment,
  guarantee: () => ({
    kind: 'none',
    statement: 'Measures risk in the real data, and publishes nothing.',
  }),
  async run(given, context) {
    const { dataset, sample } = await check(given, context);
    const { keys, maxSmall, format } = given;
    const isCensus = sample.records === sample.population;
    const estimators = isCensus ? [] : [...new Set([given.estimator, ...ESTIMATORS])];
    const items = estimators.map((estimator) => ({
      partition: estimator,
      input: { sample, estimator, maxSmall },
    }));
    const fits = isCensus ? [] : await context.stage('fit', fitTask, items);
    const intervals = isCensus
      ? undefined
      : await context.task('interval', intervalTask, { sample, dataset, keys });
    const { held, tables, warnings } = findingsOf(sample, estimators, fits, intervals);
    if (!isCensus) warnings.push(...designWarnings(dataset));
    const headlines = judge(
      MEASURES,
      { risk: [{ value: held.risk, low: held.lower, high: held.upper }] },
      given.thresholds,
    );
    const { records, population } = sample;
    const report = await context.task('report', uniquesReportTask, {
      records,
      population,
      keys,
      headlines,
      ...tables,
      warnings,
    });
    const { uniques, interval, cellSizes } = tables;
    return {
      outputs: [
        ...(await writeResults(context, [uniques, cellSizes, interval], format)),
        ...report,
      ],
      summaries: [
        summaryOf('Uniques', {
          columns: uniques.columns.slice(0, 4),
          rows: uniques.rows.map((row) => row.slice(0, 4)),
        }),
        summaryOf(
          'The risk with its interval; the first upper limit is held to the threshold',
          interval,
        ),
      ],
      warnings,
      withhold: withholding(headlines, 'report.html'),
    };
  },
});

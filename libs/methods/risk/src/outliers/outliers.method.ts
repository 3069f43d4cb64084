import {
  bySide,
  type Comparison,
  comparisonTasks,
  drawSamples,
  loadComparison,
  loadReal,
  REPORT_OUTPUTS,
} from '@lustrum/audit';
import { requireColumns, tableFields } from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  ifKnown,
  joinTables,
  type StepContext,
  summaryOf,
  willWriteFiles,
  willWriteTables,
  writeResults,
  writeResultsTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { sum } from '@lustrum/numerics';
import { z } from 'zod';
import { DETECTORS } from './detectors';
import { outliersReportTask } from './report';
import { fitTask, FLAGGED_COLUMNS, flagTask } from './tasks';

const FEWEST_RECORDS = 20;
const MOST_COLUMNS = 300;

const parameters = z.strictObject({
  ...tableFields,
  columns: z
    .array(z.string())
    .min(1)
    .optional()
    .describe('The answers to judge. By default, all but identifiers and the weight.'),
  fence: z
    .number()
    .min(0)
    .optional()
    .describe(
      'Scores this many interquartile ranges above the upper quartile are flagged. By default, whichever from 0.4 to 1.5 best sets partly random records apart.',
    ),
  radius: z
    .number()
    .positive()
    .optional()
    .describe(
      "DBSCAN's radius, with each column scaled from 0 to 1. By default, from the distances in the file.",
    ),
  neighbours: z
    .number()
    .int()
    .min(2)
    .optional()
    .describe(
      'The records within the radius that make a crowd. By default one in 150, and at least 5.',
    ),
});
type Parameters = z.infer<typeof parameters>;

async function check(
  { data, read, columns, neighbours = 0 }: Parameters,
  context: StepContext,
): Promise<Comparison> {
  const inputs = { real: data, read };
  const real = await loadReal(context, inputs);
  requireColumns(real, columns ?? []);
  const aside = ifKnown(() => [real.weight ?? [], real.group ?? []].flat());
  const comparison = await loadComparison(context, inputs, columns, [], aside);
  const refuse = (problem: string, remedy: string): never => {
    throw new InputError({ file: real.file, problem, remedy });
  };
  if (comparison.names.length > MOST_COLUMNS)
    refuse(`it has over ${MOST_COLUMNS} columns to judge`, 'Choose some under "columns".');
  if (ifKnown(() => real.rows < FEWEST_RECORDS))
    refuse(
      `it has under ${FEWEST_RECORDS} records, too few to say what is usual`,
      'Review them all.',
    );
  if (ifKnown(() => real.rows < neighbours))
    refuse('it has fewer records than "neighbours"', 'Lower it, or leave it out.');
  return comparison;
}

export default defineMethod({
  name: 'risk.outliers',
  summary: 'Flags records with odd or possibly invented answers for review. It never removes one.',
  parameters,
  outputs: [
    { name: 'flagged.csv', audience: 'confidential', description: 'Each flagged record, and why.' },
    {
      name: 'detectors.csv',
      audience: 'confidential',
      description: 'What each detector flags, of the file and of random records.',
    },
    ...REPORT_OUTPUTS,
  ],
  tasks: [...comparisonTasks, fitTask, flagTask, outliersReportTask, writeResultsTask],
  async prepare(given, context) {
    if (!context.isReady(given.data)) return undefined;
    const { names, sides } = await check(given, context);
    return { records: sides[0].dataset.rows, columns: names.length };
  },
  writes: ({ format }) => [
    ...willWriteTables(format, 'confidential', ['flagged', 'detectors']),
    ...willWriteFiles('confidential', ...REPORT_OUTPUTS.map(({ name }) => name)),
  ],
  treatment: () => AGGREGATES,
  guarantee: () => ({
    kind: 'none',
    statement: 'Lists real records for review, and publishes nothing.',
  }),
  async run(given, context) {
    const { radius, neighbours, fence, format } = given;
    const comparison = await check(given, context);
    const { names, identifiers } = comparison;
    const records = comparison.sides[0].dataset.rows;
    const [sample] = await drawSamples(context, comparison);
    const { fitted, caught, settings } = await context.task('fit', fitTask, {
      sample,
      radius,
      neighbours,
      fence,
    });
    const [parts] = await bySide(comparison, { ...fitted, names, format }, (items) =>
      context.stage('flag', flagTask, items),
    );
    const counts = caught.wholly.map((_, d) => sum(parts.map((part) => part.counts[d])));
    const any = DETECTORS.length;
    const detectors = {
      name: 'detectors',
      columns: ['detector', 'flagged', 'share', 'random_share', 'partly_random_share'],
      rows: [...DETECTORS, 'any'].map((name, d) => [
        name,
        counts[d],
        counts[d] / records,
        caught.wholly[d],
        caught.partly[d],
      ]),
    };
    const warnings = [
      ...(given.columns ? [] : identifiers).map(
        (name) =>
          `${name} looks like an identifier, so it is not judged. To judge it, list it under "columns".`,
      ),
      ...(caught.wholly[any] < 0.5
        ? [
            'The detectors miss most records of random answers, so a record without a flag may still be bad. Judge more columns, or lower "fence".',
          ]
        : []),
    ];
    const columns = names
      .map((name, c): [string, number] => [name, sum(parts.map(({ byColumn }) => byColumn[c]))])
      .sort((a, b) => b[1] - a[1]);
    const flagged = {
      name: 'flagged',
      audience: 'confidential' as const,
      format,
      columns: FLAGGED_COLUMNS,
      parts: parts.map(({ rows }) => rows),
    };
    return {
      outputs: [
        ...(await joinTables(context, [flagged])),
        ...(await writeResults(context, [detectors], format)),
        ...(await context.task('report', outliersReportTask, {
          records,
          flagged: counts[any],
          detectors,
          columns,
          settings,
          warnings,
        })),
      ],
      summaries: [
        summaryOf('Records flagged for review, beside the share of random records', detectors),
      ],
      warnings,
    };
  },
});

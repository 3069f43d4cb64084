import {
  type Dataset,
  distinctColumns,
  partItems,
  readDatasetTask,
  requireColumns,
  requireNumbers,
  spelledAsIn,
  tableToWrite,
  warnOfWeight,
} from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  eachOf,
  ifKnown,
  type StepContext,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { checking, loadRecords } from '@lustrum/masking';
import { dimensionsOf } from '../cube';
import { REPORT_OUTPUT, reportTask, willWriteReport } from '../report/page';
import { contributionsTask } from './contributors';
import { findingsOf } from './findings';
import { adjustParameters, type AdjustParameters, MOST_DECIMALS } from './parameters';
import type { Rules } from './sensitivity';
import { solveTask, type Tabulation, tallyTask } from './tasks';

const MOST_CELLS = 200_000;
const MOST_BUCKETS = 32;

async function check(
  given: AdjustParameters,
  context: StepContext,
): Promise<{ dataset: Dataset; tabulation: Tabulation; allowNegative: boolean }> {
  const { protection, direction } = given;
  const columns = [...given.by, given.value, protection, direction].filter(
    (name) => name !== undefined,
  );
  const summed = given.value === undefined ? [] : [given.value];
  const load = (also: string | undefined, stage?: string): Promise<Dataset> =>
    loadRecords(
      context,
      given,
      { columns: columns.concat(also ?? []), guessAt: summed, computesWith: summed },
      stage,
    );
  const named = given.contributor ?? (given.read?.group || undefined);
  const first = await load(named);
  // A group column that the dictionary declares is known only once the file is open.
  const contributor =
    named ?? (given.read?.group === false ? undefined : ifKnown(() => first.group));
  const dataset = contributor === named ? first : await load(contributor, 'read-groups');
  warnOfWeight(context, dataset);
  const used = distinctColumns(dataset, columns);
  if (given.value === undefined && used.some(({ name }) => name === 'count')) {
    throw new InputError({
      file: dataset.file,
      column: 'count',
      problem: 'the table has a column of this name already',
      remedy: 'Rename it.',
    });
  }
  requireColumns(dataset, [contributor], [protection, given.value]);
  if (protection !== undefined) requireNumbers(dataset, protection);
  const value = given.value === undefined ? undefined : requireNumbers(dataset, given.value);
  const decimals = value
    ? (given.decimals ?? Math.min(value.decimals?.[1] ?? 0, MOST_DECIMALS))
    : 0;
  const dimensions = await dimensionsOf(context, dataset, given.by, {
    ...given,
    mostCells: MOST_CELLS,
  });
  const tabulation = {
    dimensions,
    scale: 10 ** decimals,
    value: value?.name,
    protection,
    direction,
    contributor:
      contributor === undefined
        ? undefined
        : { column: contributor, buckets: Math.min(dataset.parts.length, MOST_BUCKETS) },
  };
  return { dataset, tabulation, allowNegative: (value?.min ?? 0) < 0 };
}

/** A minimum count on the totals of an amount leaves a cell of one large contributor exposed. */
function amountWarning(
  { minCount }: AdjustParameters,
  dataset: Dataset,
  { value, dimensions, scale, contributor }: Tabulation,
): string[] {
  if (minCount === undefined || value === undefined || contributor) return [];
  const innerCells = dimensions.reduce((cells, { labels }) => cells * (labels.length - 1), 1);
  if (scale === 1 && dataset.rows <= innerCells) return [];
  return [
    `"minCount" takes the totals of ${value} for counts, and does not count a cell's contributors. If it is an amount, use "percent", or name the "contributor".`,
  ];
}

export default defineMethod({
  name: 'table.adjust',
  summary:
    'The nearest table that adds up and moves every sensitive cell far enough (controlled tabular adjustment).',
  parameters: adjustParameters,
  confidentialParameters: [
    'read',
    'percent',
    'minCountPercent',
    'extraProtection',
    'protection',
    'direction',
  ],
  outputs: [
    { name: 'table.csv', audience: 'public', description: 'Every cell and margin, adjusted.' },
    {
      name: 'adjustments.csv',
      audience: 'confidential',
      description: "Each cell's true value and protection levels.",
    },
    REPORT_OUTPUT,
  ],
  tasks: [readDatasetTask, tallyTask, contributionsTask, solveTask, reportTask],
  prepare: checking(check),
  async writes({ format, by, value }, context) {
    const table = await tableToWrite(context);
    return [
      ...willWriteTables(format, 'public', {
        table: spelledAsIn(table, by.concat(value ?? []))?.concat(
          value === undefined ? 'count' : [],
        ),
      }),
      ...willWriteTables(format, 'confidential', ['adjustments']),
      ...willWriteReport(),
    ];
  },
  treatment: () => AGGREGATES,
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy. Each sensitive cell differs from its true value by at least its protection level; most other cells are true.',
  }),
  async run(given, context) {
    const { dataset, tabulation, allowNegative } = await check(given, context);
    const { minCount, minCountPercent, percent, margins, cost, maxIterations, maxSeconds } = given;
    const { dimensions, contributor, value } = tabulation;
    const parts = await context.stage('tally', tallyTask, partItems(dataset, tabulation));
    const contributions =
      contributor &&
      (await context.stage(
        'contributions',
        contributionsTask,
        eachOf('bucket', contributor.buckets, (b) => ({
          dimensions,
          rows: parts.map(({ rows }) => rows[b]),
        })),
      ));
    const ofWhat = value === undefined ? 'contributors of rows' : 'contributors of amounts';
    const counted: Rules['counted'] = contributor ? ofWhat : 'total';
    const solved = await context.task('solve', solveTask, {
      ...tabulation,
      tallies: parts.map(({ tally }) => tally),
      contributions,
      rules: { minCount, counted, minCountPercent, percent, margins, cost, allowNegative },
      extraProtection: given.extraProtection,
      objective: given.objective,
      effort: { maxIterations, maxSeconds },
      format: given.format,
    });
    const doubts: [boolean, string][] = [
      [
        percent !== undefined && !contributor && solved.hasSharedCells,
        'Each row is taken for a contributor of its own, so one firm in five rows passes for five. Name the column that identifies them under "contributor".',
      ],
      [
        solved.wasCutShort,
        'The search stopped at "maxIterations". The table is safe, but a nearer one may exist.',
      ],
      [
        solved.isBare,
        'No table has room for all of "extraProtection", so cells moved by little or nothing beyond their levels, and whoever guesses the percentage can undo it. See the report, and let the margins move.',
      ],
      [solved.isUnchanged, 'No cell is sensitive, so the table is published as it is.'],
    ];
    const warnings = [
      ...dataset.warnings,
      ...amountWarning(given, dataset, tabulation),
      ...doubts.flatMap(([holds, doubt]) => (holds ? doubt : [])),
    ];
    const findings = findingsOf(given, contributor?.column, solved, warnings);
    return {
      outputs: [...solved.outputs, await context.task('report', reportTask, findings)],
      summaries: [{ title: 'Adjustment', columns: ['measure', 'value'], rows: solved.figures }],
      warnings,
      disclosed: {
        mechanisms: [
          { kind: 'adjust', columns: tabulation.dimensions.map(({ column }) => column) },
        ],
      },
    };
  },
});

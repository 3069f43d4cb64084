import { type Dataset, partItems, readDatasetTask, requireNumbers } from '@lustrum/dataset';
import { defineMethod, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { checking, distinctColumns, loadRecords, tableFields } from '@lustrum/microdata';
import { z } from 'zod';
import { dimensionsOf, labelFields } from '../cube';
import { OBJECTIVES } from './solve';
import { solveTask, type Tabulation, tallyTask } from './tasks';

const MOST_CELLS = 200_000;
const MOST_DECIMALS = 6;

const parameters = z
  .strictObject({
    ...tableFields,
    data: tableFields.data.describe(
      'Records, or one row for each inner cell. Margins are worked out.',
    ),
    by: z.array(z.string()).min(1).describe('The columns to tabulate by.'),
    value: z.string().optional().describe('The column to total. By default rows are counted.'),
    minCount: z
      .number()
      .int()
      .min(2)
      .optional()
      .describe('A count under this must become 0, or at least this.'),
    percent: z
      .number()
      .positive()
      .max(100)
      .optional()
      .describe('The p% rule, with each row as one contributor.'),
    protection: z
      .string()
      .optional()
      .describe('A column of how far each cell must move; empty or 0 if it is safe.'),
    direction: z
      .string()
      .optional()
      .describe('A column of up or down. Where it is empty, the best is found.'),
    objective: z
      .enum(OBJECTIVES)
      .default('l1')
      .describe('Keep the changes small, or keep a measure of association.'),
    margins: z
      .enum(['adjust', 'keep'])
      .default('adjust')
      .describe('Whether margins that are not sensitive may move.'),
    cost: z
      .enum(['equal', 'relative'])
      .default('equal')
      .describe('Relative puts more of the change on large cells.'),
    decimals: z
      .number()
      .int()
      .min(0)
      .max(MOST_DECIMALS)
      .optional()
      .describe('By default, those of the values.'),
    timeLimit: z
      .number()
      .positive()
      .max(3600)
      .default(60)
      .describe('Seconds for each of up to four solves.'),
    ...labelFields,
  })
  .refine(
    ({ minCount, percent, protection }) => minCount ?? percent ?? protection,
    'say which cells are sensitive, by "minCount", "percent" or "protection"',
  )
  .refine(({ percent, value }) => !percent || value, 'the p% rule needs a "value"')
  .refine(
    ({ objective, margins }) => !objective.startsWith('chi') || margins === 'keep',
    'the chi objectives need "margins: keep"',
  );
type Parameters = z.infer<typeof parameters>;

async function check(
  given: Parameters,
  context: StepContext,
): Promise<{ dataset: Dataset; tabulation: Tabulation; allowNegative: boolean }> {
  const { protection, direction } = given;
  const columns = [...given.by, given.value, protection, direction].filter(
    (name) => name !== undefined,
  );
  const dataset = await loadRecords(context, given, { columns });
  const used = distinctColumns(dataset, columns);
  if (given.value === undefined && used.some(({ name }) => name === 'count')) {
    throw new InputError({
      file: dataset.file,
      column: 'count',
      problem: 'the table has a column of this name already',
      remedy: 'Rename it.',
    });
  }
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
  };
  return { dataset, tabulation, allowNegative: (value?.min ?? 0) < 0 };
}

export const adjust = defineMethod({
  name: 'table.adjust',
  summary:
    'The nearest table that adds up and moves every sensitive cell far enough (controlled tabular adjustment).',
  parameters,
  confidentialParameters: ['read', 'percent', 'protection', 'direction'],
  outputs: [
    { name: 'table.csv', audience: 'public', description: 'Every cell and margin, adjusted.' },
    {
      name: 'adjustments.csv',
      audience: 'confidential',
      description: "Each cell's true value and protection levels.",
    },
  ],
  tasks: [readDatasetTask, tallyTask, solveTask],
  prepare: checking(check),
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy. Each sensitive cell differs from its true value by at least its protection level; most other cells are true.',
  }),
  async run(given, context) {
    const { dataset, tabulation, allowNegative } = await check(given, context);
    const { minCount, percent, margins, cost, objective, timeLimit, format } = given;
    const tallies = await context.stage('tally', tallyTask, partItems(dataset, tabulation));
    const rules = { minCount, percent, margins, cost, allowNegative };
    const solved = await context.task('solve', solveTask, {
      ...tabulation,
      tallies,
      rules,
      objective,
      timeLimit,
      format,
    });
    return {
      outputs: solved.outputs,
      summaries: [{ title: 'Adjustment', columns: ['measure', 'value'], rows: solved.figures }],
      warnings: [
        ...dataset.warnings,
        ...(solved.timedOut
          ? [
              'The time limit was reached. The table is safe, but a nearer one may exist, and another run may find a different one.',
            ]
          : []),
        ...(solved.isUnchanged
          ? ['No cell is sensitive, so the table is published as it is.']
          : []),
      ],
      disclosed: {
        mechanisms: [
          { kind: 'adjust', columns: tabulation.dimensions.map(({ column }) => column) },
        ],
      },
    };
  },
});

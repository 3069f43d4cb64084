import {
  type Dataset,
  findName,
  partItems,
  readDatasetTask,
  requireNumbers,
} from '@lustrum/dataset';
import { defineMethod, pathParameter, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  checking,
  distinctColumns,
  loadRecords,
  ownColumns,
  summaryOf,
  tableFields,
  writeResults,
  writeResultsTask,
} from '@lustrum/microdata';
import { z } from 'zod';
import { type Dimension, dimensionsOf, KEY_RANGE, labelFields } from '../cube';
import { countNoiseTable, magnitudeNoise } from './noise-table';
import { SECRET_FILE } from './record-keys';
import { chanceClose } from './risk';
import { perturbTask, secretTask, tallyTask } from './tasks';

const MOST_CELLS = 5_000_000;

const sumNoise = z
  .strictObject({
    share: z
      .number()
      .positive()
      .default(0.1)
      .describe("The noise's SD as a share of the cell's largest contribution."),
    smallShare: z
      .number()
      .positive()
      .optional()
      .describe('A larger share for small contributions.'),
    maxSmall: z
      .number()
      .positive()
      .optional()
      .describe('The largest contribution that counts as small.'),
    maxNoise: z.number().int().min(2).max(10).default(3).describe('In standard deviations.'),
    steps: z
      .number()
      .int()
      .min(1)
      .max(100)
      .default(10)
      .describe('Noise values to a standard deviation.'),
    decimals: z
      .number()
      .int()
      .min(0)
      .max(6)
      .default(2)
      .describe('The places to which sums are published.'),
  })
  .refine(
    ({ smallShare, maxSmall }) => !smallShare === !maxSmall,
    '"smallShare" and "maxSmall" go together',
  )
  .refine(
    ({ share, smallShare = share, maxNoise }) => smallShare >= share && smallShare * maxNoise < 1,
    'each share times "maxNoise" must be under 1, so that no sum changes sign, and "smallShare" no less than "share"',
  );

const parameters = z
  .strictObject({
    ...tableFields,
    tables: z
      .record(z.string().regex(/^[a-z0-9][\w-]{0,63}$/i), z.array(z.string()).min(1))
      .refine((tables) => Object.keys(tables).length > 0, 'must name a table')
      .describe("Each table's name, of letters, digits, - and _, and its dimensions."),
    sums: z
      .array(z.string())
      .default([])
      .describe('Columns to total in every cell, beside the count.'),
    id: z
      .string()
      .optional()
      .describe("The column that identifies a record for good. By default, the row's position."),
    secret: pathParameter()
      .optional()
      .describe(`An earlier run's ${SECRET_FILE}. By default it derives from the master key.`),
    edition: z.coerce
      .string()
      .default('')
      .describe(
        'Another edition derives another secret. Never change it for data already published.',
      ),
    recordKey: z
      .string()
      .optional()
      .describe('A column of record keys that you already have, in place of all the above.'),
    maxNoise: z
      .number()
      .int()
      .min(1)
      .max(30)
      .default(3)
      .describe('The most that a count is changed by.'),
    variance: z.number().min(0.1).default(1.5).describe('The variance of the noise on counts.'),
    sumNoise: sumNoise.prefault({}).describe('The noise on sums.'),
    ...labelFields,
  })
  .refine(
    ({ variance, maxNoise }) => variance < maxNoise,
    'no noise table exists: a count of 1 cannot go below 0, so "variance" must be under "maxNoise"',
  )
  .refine(
    ({ recordKey, id, secret, edition }) => !recordKey || !(id ?? secret ?? edition),
    '"recordKey" takes no "id", "secret" or "edition"',
  )
  .refine(({ secret, edition }) => !(secret && edition), 'give "secret" or "edition", not both')
  .refine(
    ({ tables }) =>
      new Set(Object.keys(tables).map((name) => name.toLowerCase())).size ===
      Object.keys(tables).length,
    'two tables differ only in case',
  );
type Parameters = z.infer<typeof parameters>;

async function check(
  given: Parameters,
  context: StepContext,
): Promise<{ dataset: Dataset; tables: Dimension[][]; sums: string[] }> {
  const identity = given.recordKey ?? given.id ?? [];
  const named = Object.values(given.tables);
  const dataset = await loadRecords(context, given, {
    columns: [...named.flat(), ...given.sums].concat(identity),
  });
  const refuse = (column: string, problem: string, remedy: string): never => {
    throw new InputError({ file: dataset.file, column, problem, remedy });
  };
  const unknown = Object.keys(given.categories).find((name) => findName(named.flat(), name) < 0);
  if (unknown !== undefined)
    refuse(unknown, '"categories" names a column that is in no table', 'Check its spelling.');
  for (const names of named) {
    const clash = distinctColumns(dataset, [...names, ...given.sums].concat(identity)).find(
      ({ name }) => name.toLowerCase() === 'count',
    );
    if (clash) refuse(clash.name, 'the tables have a column of this name already', 'Rename it.');
  }
  for (const { name, type, min = 0, max = 0 } of given.sums.map((column) =>
    requireNumbers(dataset, column),
  )) {
    if (type === 'date' || !Number.isFinite(max - min))
      refuse(name, 'only finite numbers can be summed', 'Name another column.');
  }
  if (given.recordKey !== undefined) {
    const { name, max = 0 } = requireNumbers(dataset, given.recordKey);
    if ((max < 1 ? max : max / KEY_RANGE) < 0.001 ** (1 / dataset.rows) * 0.9) {
      refuse(
        name,
        'the record keys do not fill the range from 0 to 1, or to 2^32',
        'Scale them to it, or the noise would be biased.',
      );
    }
  }
  const tables = await Promise.all(
    named.map((names) =>
      dimensionsOf(context, dataset, names, { ...given, mostCells: MOST_CELLS }),
    ),
  );
  return { dataset, tables, sums: ownColumns(dataset, given.sums) };
}

export const cellkey = defineMethod({
  name: 'table.cellkey',
  summary:
    'Tables of counts and sums in which a cell has the same noise in every table and every run.',
  parameters,
  confidentialParameters: ['read', 'id', 'recordKey', 'edition'],
  outputs: [
    { name: '<table>.csv', audience: 'public', description: 'Every cell and margin, with noise.' },
    {
      name: 'risk.csv',
      audience: 'confidential',
      description: 'Exact risk figures for these parameters.',
    },
    {
      name: SECRET_FILE,
      audience: 'confidential',
      description: 'The secret behind the record keys.',
    },
  ],
  tasks: [readDatasetTask, secretTask, tallyTask, perturbTask, writeResultsTask],
  prepare: checking(check),
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy. The noise is bounded, an empty cell stays empty, and margins need not equal the sum of their cells.',
  }),
  async run(given, context) {
    const { dataset, tables, sums } = await check(given, context);
    const { id, recordKey, edition, format } = given;
    const file = given.secret && context.file(given.secret);
    const keys =
      recordKey === undefined
        ? { id, secret: await context.task('secret', secretTask, { file, edition }) }
        : { column: recordKey };
    const tallies = await context.stage(
      'tally',
      tallyTask,
      partItems(dataset, { tables, sums, keys }),
    );
    const countNoise = countNoiseTable(given.maxNoise, given.variance);
    const sumNoise = {
      ...given.sumNoise,
      ...magnitudeNoise(given.sumNoise.maxNoise, given.sumNoise.steps),
    };
    const names = Object.keys(given.tables);
    const items = names.map((name, t) => ({
      partition: name,
      input: {
        name,
        dimensions: tables[t],
        tallies: tallies.map((part) => part[t]),
        sums,
        countNoise,
        sumNoise,
        format,
      },
    }));
    const results = await context.stage('perturb', perturbTask, items);
    const risk = {
      name: 'risk',
      columns: ['table', 'measure', 'value'],
      rows: [
        ...results.flatMap(({ risks }, t) => risks.map((figure) => [names[t], ...figure])),
        ...(sums.length > 0
          ? [
              [
                '',
                'chance that a large lone contribution is within 3% of its sum',
                chanceClose(sumNoise, sumNoise.share, 1e6, 3e4),
              ],
            ]
          : []),
      ],
    };
    const secret = keys.secret
      ? [{ name: SECRET_FILE, audience: 'confidential' as const, ref: keys.secret }]
      : [];
    const columnsOf = (dimensions: Dimension[]): string[] => dimensions.map(({ column }) => column);
    return {
      outputs: [
        ...results.map(({ output }) => output),
        ...(await writeResults(context, [risk], format)),
        ...secret,
      ],
      summaries: [summaryOf('Risk', risk)],
      warnings: [
        ...dataset.warnings,
        ...((id ?? recordKey) === undefined
          ? [
              'Record keys follow the order of the rows. Set "id", or a file that is sorted again will get new noise.',
            ]
          : []),
        ...(results.some(({ revealing }) => revealing > 0)
          ? ['Differencing reveals the true counts of some row: see the risk table.']
          : []),
      ],
      disclosed: {
        tables: Object.fromEntries(names.map((name, t) => [name, columnsOf(tables[t])])),
        mechanisms: [
          {
            kind: 'cellkey',
            columns: [...new Set(tables.flatMap(columnsOf))],
            noise: { law: 'table', rows: countNoise },
          },
        ],
      },
    };
  },
});

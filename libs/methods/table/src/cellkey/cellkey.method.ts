import {
  columnInfo,
  partItems,
  readDatasetTask,
  spelledAsIn,
  tableToWrite,
} from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  InputRef,
  type StepContext,
  summaryOf,
  wholeFile,
  willWriteFiles,
  willWriteTables,
  writeResults,
  writeResultsTask,
} from '@lustrum/engine';
import { decodeText } from '@lustrum/formats';
import { checking } from '@lustrum/masking';
import type { ObjectRef } from '@lustrum/storage';
import type { Dimension } from '../cube';
import { REPORT_OUTPUT, reportTask, willWriteReport } from '../report/page';
import { check, type Checked, keyWarnings } from './check';
import { findingsOf, UPGRADE_NOTICE } from './findings';
import { importNoiseTable } from './import-table';
import { countNoiseTable, smoothNoise } from './noise-table';
import { cellkeyParameters, type CellkeyParameters } from './parameters';
import { parseSecret, SECRET_FILE } from './record-keys';
import { chanceClose } from './risk';
import { planSums, WEIGHTED_COUNT } from './sum-plans';
import type { SumPlan } from './sums';
import { type KeyMeasure, perturbTask, secretTask, spreadTask, tallyTask } from './tasks';

/** Enough steps to stand for the smooth law in a figure of risk. */
const FINE_STEPS = 500;

async function countNoiseOf(given: CellkeyParameters, context: StepContext): Promise<number[][]> {
  const { noiseTable, maxNoise, variance, minCount } = given;
  return noiseTable
    ? importNoiseTable(context, noiseTable, minCount)
    : countNoiseTable(maxNoise, variance, minCount);
}

async function plansOf(
  given: CellkeyParameters,
  context: StepContext,
  { dataset, tables, sums }: Checked,
  tallies: ObjectRef[][],
): Promise<{ plans: SumPlan[]; doubts: string[] }> {
  const first = Number(given.weights !== undefined);
  const items = sums.flatMap((_, s) =>
    tables.map((dimensions, t) => ({
      partition: `sum ${s + 1}, table ${t + 1}`,
      input: { dimensions, tallies: tallies[t], position: first + s },
    })),
  );
  const found = items.length > 0 ? await context.stage('spread', spreadTask, items) : [];
  const spreads = sums.map((_, s) => found.slice(s * tables.length, (s + 1) * tables.length));
  return planSums(context, dataset, given, sums, spreads);
}

const columnsOf = (dimensions: Dimension[]): string[] => dimensions.map(({ column }) => column);

export default defineMethod({
  name: 'table.cellkey',
  summary:
    'Tables of counts and sums in which a cell has the same noise in every table and every run.',
  parameters: cellkeyParameters,
  confidentialParameters: ['read', 'id', 'recordKey', 'edition'],
  outputs: [
    { name: '<table>.csv', audience: 'public', description: 'Every cell and margin, with noise.' },
    {
      name: 'risk.csv',
      audience: 'confidential',
      description: 'Risk figures, expected and as published.',
    },
    REPORT_OUTPUT,
    {
      name: SECRET_FILE,
      audience: 'confidential',
      description: 'The secret behind the record keys.',
    },
  ],
  tasks: [
    readDatasetTask,
    secretTask,
    tallyTask,
    spreadTask,
    perturbTask,
    writeResultsTask,
    reportTask,
  ],
  async prepare(given, context) {
    const secret = given.secret && wholeFile(context.file(given.secret));
    if (secret) parseSecret(secret.label, decodeText(await context.read(secret.ref)));
    if (given.noiseTable) await countNoiseOf(given, context);
    return checking(check)(given, context);
  },
  async writes({ format, tables, sums, weights, recordKey }, context) {
    const read = await tableToWrite(context);
    const counts = weights === undefined ? ['count'] : ['count', WEIGHTED_COUNT];
    const headingsOf = (by: string[]): string[] | undefined =>
      spelledAsIn(read, by)?.concat(counts, spelledAsIn(read, sums) ?? []);
    return [
      ...Object.entries(tables).flatMap(([name, by]) =>
        willWriteTables(format, 'public', { [name]: headingsOf(by) }),
      ),
      ...willWriteTables(format, 'confidential', ['risk']),
      ...willWriteReport(),
      ...(recordKey === undefined ? willWriteFiles('confidential', SECRET_FILE) : []),
    ];
  },
  treatment: ({ secret, noiseTable, hierarchies }) => ({
    ...AGGREGATES,
    publicInputs: [
      secret,
      noiseTable,
      ...Object.values(hierarchies).filter((tree) => tree instanceof InputRef),
    ],
  }),
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy. The noise is bounded, an empty cell stays empty, and margins need not equal the sum of their cells.',
  }),
  async run(given, context) {
    const checked = await check(given, context);
    const { dataset, tables, sums, hierarchies } = checked;
    const { id, recordKey, edition, weights, format } = given;
    const countNoise = await countNoiseOf(given, context);
    const file = given.secret && wholeFile(context.file(given.secret));
    const keys =
      recordKey === undefined
        ? { id, secret: await context.task('secret', secretTask, { file, edition }) }
        : { column: recordKey };
    // Tables with Lustrum's own noise must keep the 32-bit keys that they were published with.
    const keyMeasure: KeyMeasure =
      given.noiseTable && recordKey !== undefined && (columnInfo(dataset, recordKey).max ?? 0) < 1
        ? 'fraction'
        : 'key';
    const summed = weights === undefined ? sums : [null, ...sums];
    const parts = await context.stage(
      'tally',
      tallyTask,
      partItems(dataset, { tables, sums: summed, weights, keys, keyMeasure }),
    );
    const tallies = tables.map((_, t) => parts.map((part) => part[t]));
    const { plans, doubts } = await plansOf(given, context, checked, tallies);
    const { maxNoise, steps, share } = given.sumNoise;
    const sumNoise = { ...given.sumNoise, ...smoothNoise(maxNoise, steps) };
    const shared = { keyMeasure, plans, countNoise, sumNoise, format };
    const names = Object.keys(given.tables);
    const items = names.map((name, t) => ({
      partition: name,
      input: { ...shared, name, dimensions: tables[t], tallies: tallies[t] },
    }));
    const results = await context.stage('perturb', perturbTask, items);
    const rows = results.flatMap(({ name, risks }) => risks.map((figure) => [name, ...figure]));
    if (plans.some(({ column, hasNoise }) => column !== undefined && hasNoise)) {
      const chance = chanceClose(smoothNoise(maxNoise, FINE_STEPS), share, 1e6, 3e4);
      rows.push(['(any)', 'chance that a large lone contribution is within 3% of its sum', chance]);
    }
    const risk = { name: 'risk', columns: ['table', 'measure', 'value'], rows };
    const secret = keys.secret
      ? [{ name: SECRET_FILE, audience: 'confidential' as const, ref: keys.secret }]
      : [];
    const warnings = [
      ...dataset.warnings,
      ...keyWarnings(given, dataset),
      ...doubts,
      ...(results.some(({ revealing }) => revealing > 0)
        ? ['Differencing reveals the true counts of some row: see the risk table.']
        : []),
      ...(sums.length > 0 && given.upgradeNotice ? [UPGRADE_NOTICE] : []),
    ];
    const findings = findingsOf(given, { countNoise, plans, results, warnings });
    const groups = Object.entries(hierarchies).map(([column, tree]) => [column, tree.groups]);
    const kinds = plans.map(({ name, isCount }) => [name, isCount ? 'count' : 'amount']);
    return {
      outputs: [
        ...results.map(({ output }) => output),
        ...(await writeResults(context, [risk], format)),
        await context.task('report', reportTask, findings),
        ...secret,
      ],
      summaries: [summaryOf('Risk', risk)],
      warnings,
      disclosed: {
        tables: Object.fromEntries(names.map((name, t) => [name, columnsOf(tables[t])])),
        ...(groups.length > 0 && { hierarchies: Object.fromEntries(groups) as object }),
        ...(kinds.length > 0 && { sumKinds: Object.fromEntries(kinds) as object }),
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

import {
  findName,
  joinCopies,
  type OutputColumn,
  planRecords,
  shareOut,
  tableToWrite,
  valueByName,
} from '@lustrum/dataset';
import {
  defineTask,
  eachOf,
  type Output,
  type StepContext,
  type Summary,
  SYNTHESISES,
  willWriteCopies,
  willWriteTables,
  writeTable,
} from '@lustrum/engine';
import {
  costOf,
  definePrivateMethod,
  formalGuarantee,
  type InputPlan,
  mapParts,
  planInput,
  refuse,
  rhoPerRow,
  type Table,
} from '@lustrum/formal';
import { clamp, range, sum } from '@lustrum/numerics';
import { COPY_OUTPUT, MOST_ROWS } from '../copies';
import { columnPlan, forecastOf, inFileOrder, outputColumn } from '../public-categories';
import { type Design, designOf, lengthOfCounts, unitsOf } from './design';
import { type MarginalsParameters, marginalsParameters } from './parameters';
import { UNITS } from './rounds';
import { type Budget, deviationOf } from './spender';
import { countTask, drawTask, fitTask, type Fitted, mergeTask } from './tasks';

const CELLS_A_TASK = 1 << 21;
/** A fixed number, since progress shows it and the file's size is secret. */
const MERGING_TASKS = 8;
/** With more noise than this on a count, the noisy number of records could fill a disk. */
const MOST_NOISE_WITHOUT_ROWS = 1e5;
/** Under this many deviations of a round's noise, even a table of 2 by 5 is out by a tenth. */
const FEW_RECORDS = 40;

interface Plan {
  given: MarginalsParameters;
  input: InputPlan;
  design: Design;
  budget: Budget;
}

function plan(given: MarginalsParameters): Plan {
  const design = designOf(given);
  const names = design.columns.map(({ name }) => name);
  if (given.privacyUnit !== undefined && findName(names, given.privacyUnit) >= 0)
    refuse('"categories" has the column that names the units', 'Leave it out.');
  const budget: Budget = {
    rho: rhoPerRow(given),
    units: unitsOf(design),
    cellsChanged: given.neighbours === 'replace' ? 2 : 1,
  };
  const noise = deviationOf(budget, UNITS.column);
  if (noise > (given.rows === undefined ? MOST_NOISE_WITHOUT_ROWS : MOST_ROWS))
    refuse('the records would be pure noise', 'Raise the privacy cost.');
  const selection = planInput({ ...given, categories: {} }, []);
  // "where" reads a column in its own way, even one that is listed.
  const input = {
    ...selection,
    columns: [...design.columns.map(columnPlan), ...selection.columns],
  };
  return { given, input, design, budget };
}

const describeTask = defineTask(
  'synth.marginals-describe',
  ({ tables, noise }: { tables: string[]; noise: number[] }, context) =>
    writeTable(
      context,
      'measured',
      'csv',
      { table: tables, noise_sd: Float64Array.from(noise, (sd) => Number(sd.toPrecision(4))) },
      'public',
    ),
);

function describe(
  { measurements, spreads }: Fitted,
  names: readonly string[],
  context: StepContext,
): Promise<Output> {
  const all = [
    ...measurements.map(({ scope, deviation }) => ({
      table: scope.map((c) => names[c]).join(' x '),
      deviation,
    })),
    ...spreads.flatMap((own, c) => (own ? { ...own, table: `${names[c]}, within bands` } : [])),
  ];
  const [tables, noise] = [all.map(({ table }) => table), all.map(({ deviation }) => deviation)];
  return context.task('describe', describeTask, { tables, noise });
}

function outputColumns(
  { given, design }: Plan,
  table: Table,
  context: StepContext,
): OutputColumn[] {
  const history = context.history(given.data);
  return design.columns.map((column) => {
    const banded = outputColumn(column, table, history);
    if (!column.pieces) return banded;
    const type = column.pieces.stepsInOne === 1 ? 'integer' : 'number';
    return { ...banded, type: 'number', field: { ...banded.field, name: banded.name, type } };
  });
}

async function drawCopies(
  { given, design }: Plan,
  { scopes, shares, spreads, total }: Fitted,
  columns: readonly OutputColumn[],
  context: StepContext,
): Promise<Output[]> {
  const rows = given.rows ?? clamp(Math.round(total), 1, MOST_ROWS);
  const output = planRecords(given, columns);
  const taskRows = Math.ceil(CELLS_A_TASK / columns.length);
  const blocks = Math.ceil(rows / taskRows);
  const items = eachOf('block', given.copies * blocks, (i) => {
    const [copy, start] = [Math.floor(i / blocks), (i % blocks) * taskRows];
    const block = { copy, start, rows: Math.min(taskRows, rows - start) };
    return { columns: design.columns, scopes, shares, spreads, output, ...block };
  });
  const parts = await context.stage('draw', drawTask, items);
  return joinCopies(context, output, shareOut(parts, given.copies));
}

function brokenRules(counted: readonly { breaking: number[] }[], rules: number): Summary[] {
  const rows = range(rules)
    .map((r) => [r + 1, sum(counted.map(({ breaking }) => breaking[r]))])
    .filter(([, records]) => records > 0);
  const title = 'Confidential: real records that broke a rule, and were left out';
  return rows.length > 0 ? [{ title, columns: ['rule', 'records'], rows }] : [];
}

/** From noisy figures alone. */
function caveatsOf({ budget }: Plan, { total, measurements }: Fitted, names: string[]): string[] {
  const noise = deviationOf(budget, UNITS.measuring);
  const linked = new Set(measurements.flatMap(({ scope }) => (scope.length > 1 ? scope : [])));
  const alone = names.length > 1 ? names.filter((_, c) => !linked.has(c)) : [];
  return [
    total < FEW_RECORDS * noise &&
      `Each measured count has noise of about ${Number(noise.toPrecision(2))}, beside about ${Math.round(total)} records in all, so the copy is mostly noise. Use fewer columns or a larger budget.`,
    alone.length > 0 &&
      `${alone.join(', ')}: measured with no other column, so independent of the rest in the copy, except as rules demand.`,
  ].filter((caveat) => caveat !== false);
}

export default definePrivateMethod({
  name: 'synth.marginals',
  summary:
    'Differentially private synthetic records, from a model of the noisy tables that matter most.',
  parameters: marginalsParameters,
  confidentialParameters: ['read'],
  outputs: [
    { ...COPY_OUTPUT, description: "One copy, with the listed columns in the input's order." },
    {
      name: 'measured.csv',
      audience: 'public',
      description: 'The tables that were measured, in turn, and the noise on their counts.',
    },
  ],
  tasks: [countTask, mergeTask, fitTask, describeTask, drawTask],
  plan,
  guarantee: (given) =>
    formalGuarantee(
      { ...given, categories: {} },
      costOf(given, 'gaussian'),
      'All rows of all copies, and the list of measured tables, are differentially private together.',
    ),
  treatment: () => SYNTHESISES,
  async writes(given, context) {
    const table = await tableToWrite(context, {
      only: { columns: Object.keys(given.categories), parameter: 'categories' },
      changed: ({ name }) =>
        valueByName(given.numbers, name)
          ? { type: 'number' }
          : forecastOf(valueByName(given.categories, name)),
    });
    return [...willWriteCopies(given, table), ...willWriteTables('csv', 'public', ['measured'])];
  },
  sizes: ({ design }) => ({ columns: design.columns.length, rounds: design.rounds }),
  check({ design }, table) {
    inFileOrder(design.columns, table);
  },
  async run(listed, table, context) {
    const design = { ...listed.design, columns: inFileOrder(listed.design.columns, table) };
    const plan = { ...listed, design };
    const counted = await mapParts(context, 'count', countTask, table, design);
    const length = lengthOfCounts(design);
    const shares = shareOut(counted, MERGING_TASKS).map((own) => own.map(({ ref }) => ref));
    const items = eachOf('share', MERGING_TASKS, (i) => ({ refs: shares[i], length }));
    const refs = (await context.stage('merge', mergeTask, items)).flat();
    const fitted = await context.task('fit', fitTask, { design, budget: plan.budget, refs });
    const columns = outputColumns(plan, table, context);
    const names = columns.map(({ name }) => name);
    return {
      outputs: [
        ...(await drawCopies(plan, fitted, columns, context)),
        await describe(fitted, names, context),
      ],
      caveats: caveatsOf(plan, fitted, names),
      summaries: brokenRules(counted, design.rules.length),
      disclosed: { synthesis: 'full', pooling: 'none' },
    };
  },
});

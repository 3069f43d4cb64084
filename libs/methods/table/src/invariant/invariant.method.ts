import {
  defineTask,
  eachOf,
  type StepContext,
  type StepOutcome,
  willWriteTables,
} from '@lustrum/engine';
import { suggest } from '@lustrum/errors';
import {
  addUp,
  allowanceOf,
  type Axis,
  categoriesField,
  cellCount,
  cellLabels,
  cellsOf,
  columnNamed,
  costFields,
  costOf,
  declaredFields,
  definePrivateMethod,
  defineRecordsTask,
  formalGuarantee,
  type InputPlan,
  mapParts,
  planAxes,
  planInput,
  privateTableFields,
  publishTable,
  readSums,
  refuse,
  rowsPerUnit,
  selectionFields,
  writeSums,
} from '@lustrum/formal';
import type { Field, TableFormat } from '@lustrum/formats';
import { concatenate, countByCell } from '@lustrum/numerics';
import { exactly } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import { type Findings, REPORT_OUTPUT, reportTask, willWriteReport } from '../report/page';
import { findingsOf } from './findings';
import { leastChange, type Margins, reachOf, offsetsOver, splitBlocks } from './lattice';
import { exactSampler, exactWork, type LatticeLaw, metropolisSampler } from './samplers';

const MOST_AXES = 12;
const MOST_WORK_A_BLOCK = 1e8;
const MOST_NOISE_TASKS = 64;
const CELLS_A_TASK = 1024;
const APPROXIMATE =
  'The chain only approaches the law of the noise, so the stated cost is nominal and not proven.';

const parameters = z.strictObject({
  ...privateTableFields,
  by: z.array(z.string()).min(1).max(MOST_AXES).describe('The columns that define the cells.'),
  categories: categoriesField,
  totals: z
    .array(z.array(z.string()))
    .min(1)
    .default([[]])
    .describe(
      'The totals to keep exact, each as a list of columns. An empty list is the grand total.',
    ),
  ...costFields,
  sampler: z
    .enum(['exact', 'metropolis'])
    .default('exact')
    .describe(
      'The exact sampler suits few crossing totals. Metropolis takes any, but is approximate.',
    ),
  sweeps: z
    .number()
    .int()
    .min(1)
    .max(1e6)
    .default(2000)
    .describe('For the metropolis sampler: the moves tried for each cell.'),
  where: selectionFields.where,
});

type Parameters = z.infer<typeof parameters>;

interface NoisePlan {
  block: Margins;
  law: LatticeLaw;
  /** Set for the Metropolis sampler. */
  sweeps?: number;
}

interface Plan {
  input: InputPlan;
  format: TableFormat;
  axes: Axis[];
  table: Margins;
  noise: NoisePlan;
}

function plan(given: Parameters): Plan {
  const input = planInput(given, given.by.map(columnNamed));
  // The exact totals define the neighbours, so chance must have no part in them.
  if (input.unit) input.unit.keepsFirst = true;
  const axes = planAxes(input, given.by);
  const names = axes.map(({ name }) => name);
  const bitOf = (name: string): number =>
    names.includes(name)
      ? 1 << names.indexOf(name)
      : refuse(`"totals" has "${name}", which is not in "by"`, suggest(name, names));
  const margins = given.totals.map((columns) =>
    columns.reduce((set, name) => set | bitOf(name), 0),
  );
  const table = { sizes: axes.map(({ categories }) => categories.length), margins };
  const change = leastChange(table);
  if (change === Infinity)
    refuse('the totals fix every cell, so nothing would be protected', 'Keep fewer totals.');
  const allowance = allowanceOf(given);
  // A shift costs epsilon = rate * its l1 norm, or rho = rate * its squared l2 norm.
  const { l1, l2Squared } = reachOf(table, rowsPerUnit(given));
  const rate =
    allowance.noise === 'gaussian'
      ? exactly(allowance.rho).div(l2Squared)
      : exactly(allowance.epsilon).div(l1);
  const law: LatticeLaw = {
    power: allowance.noise === 'gaussian' ? 2 : 1,
    rate: rate.toFraction(),
  };
  const sweeps = given.sampler === 'metropolis' ? given.sweeps : undefined;
  return {
    input,
    format: given.format,
    axes,
    table,
    noise: { block: splitBlocks(table).block, law, sweeps },
  };
}

const pilotTask = defineTask('table.invariant.pilot', async ({ block, law }: NoisePlan) =>
  exactWork(block, law),
);

const countTask = defineRecordsTask(
  'table.invariant.count',
  async (records, input: { axes: Axis[] }, context) =>
    writeSums(context, countByCell(cellsOf(input.axes, records), cellCount(input.axes))),
);

/** It reads no record. The noise is as confidential as the counts. */
const noiseTask = defineTask(
  'table.invariant.noise',
  async ({ block, law, sweeps, from, to }: NoisePlan & { from: number; to: number }, context) => {
    const draw =
      sweeps === undefined ? exactSampler(block, law) : metropolisSampler(block, law, sweeps);
    const key = await context.randomKey();
    const blocks = Array.from({ length: to - from }, (_, i) => draw(key.stream('block', from + i)));
    return writeSums(context, concatenate(blocks));
  },
);

const releaseTask = defineTask(
  'table.invariant.release',
  async (
    {
      plan,
      parts,
      noise,
      fields,
    }: { plan: Plan; parts: ObjectRef[]; noise: ObjectRef[]; fields: Field[] },
    context,
  ): Promise<{ outcome: StepOutcome; findings: Findings }> => {
    const { axes, table, format } = plan;
    const counts = Float64Array.from(await addUp(context, parts, cellCount(axes)), Number);
    const { shared, rest } = splitBlocks(table);
    const cells = offsetsOver(table.sizes, [...shared, ...rest]);
    const truths = counts.slice();
    let at = 0;
    for (const ref of noise)
      for (const value of await readSums(context, ref)) counts[cells[at++]] += value;
    const outcome = await publishTable(
      context,
      'table',
      format,
      [...cellLabels(axes), ['count', counts]],
      fields,
    );
    const warnings = plan.noise.sweeps === undefined ? [] : [APPROXIMATE];
    const names = axes.map(({ name }) => name);
    const findings = findingsOf({ names, table, law: plan.noise.law }, truths, counts);
    return { outcome: { ...outcome, warnings }, findings: { ...findings, warnings } };
  },
);

async function checkWork({ noise }: Plan, context: StepContext): Promise<void> {
  if (
    noise.sweeps !== undefined ||
    (await context.task('pilot', pilotTask, noise)) <= MOST_WORK_A_BLOCK
  )
    return;
  refuse(
    'these totals are too many for the exact sampler',
    'Keep fewer, or accept the approximate "sampler: metropolis".',
  );
}

export default definePrivateMethod({
  name: 'table.invariant',
  summary: 'A table of counts with unbiased whole-number noise that keeps chosen totals exact.',
  parameters,
  outputs: [
    { name: 'table.csv', audience: 'public', description: 'Every cell. Counts can be negative.' },
    REPORT_OUTPUT,
  ],
  tasks: [pilotTask, countTask, noiseTask, releaseTask, reportTask],
  plan,
  writes: ({ format, by }) => [
    ...willWriteTables(format, 'public', { table: [...new Set(by), 'count'] }),
    ...willWriteReport(),
  ],
  guarantee(given) {
    const change = leastChange(plan(given).table);
    const moved = change === 2 ? 'one record moves' : `${change / 2} records move`;
    const changed = given.privacyUnit
      ? `all the rows of ${change === 2 ? 'one value' : `${change / 2} values`} of "${given.privacyUnit}" are changed`
      : `${moved} between cells`;
    const neighbours = `bounded: ${changed}, and the kept totals stay the same`;
    const totals = given.totals.map((columns) =>
      columns.length > 0 ? `by ${columns.join(' and ')}` : 'overall',
    );
    // A total of selected records also shows how many meet the condition.
    const selection = given.where ? ', of the records that meet "where"' : '';
    const kept = totals.join('; ') + selection;
    const statement = `The table is differentially private among tables with the same totals. Its totals (${kept}) are published exactly, outside that guarantee.`;
    const limit = `Its totals (${kept}) are published exactly, so it holds only among tables that agree on them.`;
    const conditions = [{ kind: 'invariants', statement: limit } as const];
    if (given.sampler === 'exact')
      return formalGuarantee(given, costOf(given), statement, { neighbours, conditions });
    return formalGuarantee(given, costOf(given), `Approximate. ${APPROXIMATE} ${statement}`, {
      neighbours,
      conditions,
      approximate: true,
    });
  },
  checkAhead: checkWork,
  check: (plan, _, context) => checkWork(plan, context),
  async run(plan, table, context) {
    const blockCells = plan.noise.block.sizes.reduce((a, b) => a * b);
    const blocks = cellCount(plan.axes) / blockCells;
    const each = Math.ceil(Math.max(CELLS_A_TASK / blockCells, blocks / MOST_NOISE_TASKS));
    const items = eachOf('blocks', Math.ceil(blocks / each), (i) => ({
      ...plan.noise,
      from: i * each,
      to: Math.min(blocks, (i + 1) * each),
    }));
    const [parts, noise] = await Promise.all([
      mapParts(context, 'count', countTask, table, { axes: plan.axes }),
      context.stage('noise', noiseTask, items),
    ]);
    const { outcome, findings } = await context.task('release', releaseTask, {
      plan,
      parts,
      noise,
      fields: declaredFields(table),
    });
    const report = await context.task('review', reportTask, findings);
    return { ...outcome, outputs: [...outcome.outputs, report] };
  },
});

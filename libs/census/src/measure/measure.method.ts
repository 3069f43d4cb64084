import {
  defineMethod,
  formatParameter,
  inputParameter,
  joinTables,
  type StepContext,
  type TableInParts,
} from '@lustrum/engine';
import { epsilonOfRho } from '@lustrum/privacy';
import { z } from 'zod';
import { writeInvariants, writeInvariantsTask } from '../files/output-tables';
import { personsFiles, scatterPersons, scatterPersonsTask } from '../files/persons-file';
import { readUnitsTask, unitsColumns } from '../files/units-file';
import { arrowFolderOutputs, writeIndexTask } from '../measurements/arrow-folder';
import { FLAT_COLUMNS } from '../measurements/flat-file';
import { loadPlan, planParameter } from '../plan/load-plan';
import { DEFAULT_PLAN } from '../plan/built-in-plans';
import { compilePlan } from '../plan/plan';
import { exact, type PlanFile } from '../plan/plan-file';
import type { Cut } from '../tree/cut';
import { companionFormat, measureTasks, measureTree } from './measure-stages';
import { tabulateTask, type TruthPart } from './truth-parts';

const parameters = z.strictObject({
  persons: inputParameter().describe(
    "Counts by leaf and cell, or one row a person in the Census Bureau's PPMF or MDF layout. A folder of such files is read as one.",
  ),
  units: inputParameter().describe(
    "Each leaf's public number of units of each type. It defines the tree and the bounds.",
  ),
  plan: planParameter()
    .prefault(DEFAULT_PLAN)
    .describe(
      'A built-in plan (us-2020-pl94, us-2020-pl94-aian, us-2020-pl94-units), or a plan file.',
    ),
  bypass: z
    .boolean()
    .default(false)
    .describe("Give an only child's budget to its parent, as the 2020 census did."),
  format: formatParameter('arrow').describe(
    'arrow is compact and quick; csv and parquet give a flat measurement folder.',
  ),
});

type Parameters = z.output<typeof parameters>;

async function readTruth(
  given: Parameters,
  context: StepContext,
): Promise<{ plan: PlanFile; cut: Cut; truth: TruthPart[] }> {
  const plan = await loadPlan(context, given.plan);
  const { cut, units } = await context.task('read-units', readUnitsTask, {
    plan,
    file: context.file(given.units, 'units'),
  });
  const persons = await scatterPersons(
    context,
    'read-persons',
    personsFiles(context, given.persons),
    { plan, cut, estimated: false },
  );
  const items = cut.parts.map(({ first }, i) => ({
    partition: first,
    input: { plan, first, units: units[i], persons: persons[i] },
  }));
  return { plan, cut, truth: await context.stage('tabulate', tabulateTask, items) };
}

export const measureMethod = defineMethod({
  name: 'census.measure',
  summary:
    'Differentially private noisy measurements of a census, at every level of its geography.',
  parameters,
  outputs: [
    {
      name: 'measurements.*',
      audience: 'public',
      description: 'The noisy answers; with format arrow, the index of parts/ and top/.',
    },
    { name: 'units.csv', audience: 'public', description: 'The unit counts, exactly as given.' },
    {
      name: 'totals.csv',
      audience: 'public',
      description: 'The totals that the plan publishes exactly.',
    },
    { name: 'plan.json', audience: 'public', description: 'The plan.' },
  ],
  tasks: [
    readUnitsTask,
    scatterPersonsTask,
    tabulateTask,
    ...measureTasks,
    writeIndexTask,
    writeInvariantsTask,
  ],

  async prepare(given, context) {
    if (!context.isReady(given.persons) || !context.isReady(given.units)) return undefined;
    const { plan, cut, truth } = await readTruth(given, context);
    const leaves = truth.reduce((sum, part) => sum + part.leaves, 0);
    const places = truth.reduce((sum, part) => sum + part.places, cut.top.length);
    return { leaves, places, answers: places * compilePlan(plan).schema.answers };
  },

  async guarantee(given, context) {
    const { rho, delta, exactTotals } = await loadPlan(context, given.plan);
    const invariants = `The unit counts${exactTotals ? ` and each ${exactTotals.level}'s total` : ''}`;
    return {
      kind: 'formal',
      neighbours: "bounded: one record's attributes or place are changed",
      cost: {
        rho: exact(rho).toFraction(),
        epsilon: epsilonOfRho(exact(rho).valueOf(), delta),
        delta,
      },
      statement: `The noisy answers satisfy zero-concentrated differential privacy. ${invariants} are published exactly, outside that guarantee.`,
    };
  },

  async run(given, context) {
    const { plan, cut, truth } = await readTruth(given, context);
    const { format, bypass } = given;
    const { top, parts, units, totals } = await measureTree(
      context,
      { plan, format, bypass },
      cut,
      truth,
    );
    const compiled = compilePlan(plan);
    const small = companionFormat(format);
    const tables: TableInParts[] = [
      {
        name: 'units',
        audience: 'public',
        format: small,
        columns: unitsColumns(compiled),
        parts: units,
      },
    ];
    if (format !== 'arrow') {
      tables.unshift({
        name: 'measurements',
        audience: 'public',
        format,
        columns: FLAT_COLUMNS,
        parts: [...top, ...parts],
      });
    }
    const queries = compiled.schema.queries.map(({ name }) => name);
    const outputs = await Promise.all([
      joinTables(context, tables),
      writeInvariants(context, plan, totals, small),
      format === 'arrow'
        ? arrowFolderOutputs(context, { plan, cut, top, parts, totals }, queries)
        : [],
    ]);
    return { outputs: outputs.flat() };
  },
});

import {
  AGGREGATES,
  defineMethod,
  findInputRefs,
  formatParameter,
  type InputFile,
  inputParameter,
  type Output,
  type StepContext,
  willWriteFiles,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { epsilonOfRho } from '@lustrum/privacy';
import { z } from 'zod';
import { readCounts, type TreeCounts, countsTasks } from '../counts/tree-counts';
import { willWriteInvariants } from '../files/forecast';
import { writeInvariants, writeInvariantsTask } from '../files/invariant-outputs';
import { personsFiles } from '../files/persons-file';
import { unitsColumns } from '../files/units-file';
import { joinPlaceTables } from '../join-tables';
import { arrowFolderOutputs, INDEX_NAME, writeIndexTask } from '../measurements/arrow-folder';
import { FLAT_COLUMNS } from '../measurements/flat-file';
import type { MeasurementSet } from '../measurements/measurement-set';
import { NMF_LEVELS } from '../nmf/spine';
import { assertNmfPlan, writeLevelTask, writeNmf } from '../nmf/write-nmf';
import { DEFAULT_PLAN } from '../plan/built-in-plans';
import { classesOf } from '../plan/classes';
import { loadPlan, planParameter } from '../plan/load-plan';
import { compilePlan } from '../plan/plan';
import { exact } from '../plan/plan-file';
import { companionFormat, measureTasks, measureTree } from './measure-stages';
import { previewErrors, previewTasks } from './preview';

/** What an answer takes in the store, with the parts that are kept until its file is joined. */
const BYTES_PER_ANSWER = { arrow: 1.15, csv: 5.2, parquet: 4.2, sav: 100, dta: 100, nmf: 2.3 };

const parameters = z
  .strictObject({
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
      'arrow is compact and quick; the others give a flat measurement folder.',
    ),
    layout: z
      .enum(['nmf'])
      .optional()
      .describe(
        "nmf writes the Parquet folders of the Census Bureau's Noisy Measurement File instead.",
      ),
  })
  .refine(({ layout, format }) => !layout || format === 'arrow' || format === 'parquet', {
    path: ['layout'],
    message: 'nmf is always Parquet',
    params: { remedy: 'Leave out "format".' },
  });

type Parameters = z.output<typeof parameters>;

const isReady = (given: Parameters, context: StepContext): boolean =>
  context.isReady(given.persons) && context.isReady(given.units);

/** The units are published exactly, so they must not be the confidential counts. */
function refuseSharedFile(units: InputFile, persons: readonly InputFile[]): void {
  const secret = new Set(persons.map(({ ref }) => ref.sha256));
  const shared = (units.parts ?? [units]).find(({ ref }) => secret.has(ref.sha256));
  if (shared === undefined) return;
  throw new InputError({
    file: shared.label,
    problem: 'it is given both as the public units and as the confidential persons',
    remedy: 'Give "units" a file of public counts.',
  });
}

async function open(
  given: Parameters,
  context: StepContext,
): Promise<{ truth: TreeCounts; sizes: { leaves: number; places: number; answers: number } }> {
  const plan = await loadPlan(context, given.plan);
  if (given.layout) assertNmfPlan(compilePlan(plan));
  context.warn(classesOf(compilePlan(plan).schema).warnings);
  const units = context.file(given.units, 'units');
  refuseSharedFile(units, personsFiles(context, given.persons));
  const truth = await readCounts(context, plan, given.persons, units);
  const leaves = truth.parts.reduce((sum, part) => sum + part.leaves, 0);
  const places = truth.parts.reduce((sum, part) => sum + part.places, truth.cut.top.length);
  return { truth, sizes: { leaves, places, answers: places * compilePlan(plan).schema.answers } };
}

function writeMeasurements(
  { layout, format }: Parameters,
  context: StepContext,
  set: MeasurementSet,
  truth: TreeCounts,
): Promise<Output[]> {
  if (layout)
    return writeNmf(
      context,
      set,
      truth.parts.map(({ regions }) => regions),
    );
  if (format === 'arrow') return arrowFolderOutputs(context, set);
  return joinPlaceTables(context, [
    {
      name: 'measurements',
      audience: 'public',
      format,
      columns: FLAT_COLUMNS,
      parts: [...set.top, ...set.parts],
    },
  ]);
}

export default defineMethod({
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
    {
      name: '<Level>.parquet/',
      audience: 'public',
      description: 'With layout nmf: the noisy answers and the constraints.',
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
    ...countsTasks,
    ...measureTasks,
    ...previewTasks,
    writeIndexTask,
    writeLevelTask,
    writeInvariantsTask,
  ],

  async prepare(given, context) {
    return isReady(given, context) ? (await open(given, context)).sizes : undefined;
  },

  async preview(given, context) {
    return isReady(given, context)
      ? [await previewErrors(context, (await open(given, context)).truth, given.bypass)]
      : [];
  },

  async writes({ plan: choice, layout, format }, context) {
    const plan = await loadPlan(context, choice);
    const companion = companionFormat(layout ? 'arrow' : format);
    const folder = layout
      ? NMF_LEVELS.map((level) => `${level}.parquet/`)
      : [INDEX_NAME, 'parts/', 'top/'];
    return [
      ...(layout || format === 'arrow'
        ? willWriteFiles('public', ...folder)
        : willWriteTables(format, 'public', { measurements: FLAT_COLUMNS })),
      ...willWriteTables(companion, 'public', { units: unitsColumns(compilePlan(plan)) }),
      ...willWriteInvariants(companion, plan),
    ];
  },
  treatment: ({ units, plan }) => ({ ...AGGREGATES, publicInputs: findInputRefs([units, plan]) }),
  async guarantee(given, context) {
    const { rho, delta, exactTotals } = await loadPlan(context, given.plan);
    const invariants = `The unit counts${exactTotals ? ` and each ${exactTotals.level}'s total` : ''}`;
    return {
      kind: 'formal',
      relation: 'replace',
      neighbours: "bounded: one record's attributes or place are changed",
      cost: {
        rho: exact(rho).toFraction(),
        epsilon: epsilonOfRho(exact(rho).valueOf(), delta),
        delta,
      },
      statement: `The noisy answers satisfy zero-concentrated differential privacy. ${invariants} are published exactly, outside that guarantee.`,
      conditions: [
        {
          kind: 'invariants',
          statement: `${invariants} are published exactly, so it holds only among censuses that agree on them.`,
          about: ['units', ...(exactTotals ? [exactTotals.level] : [])],
        },
        {
          kind: 'assumption',
          statement:
            "The persons file is well formed, and agrees with the public plan and units. One that does not, as with a code that the plan lacks, a structural zero, or too many or too few persons for a place's units, is refused, and that refusal is outside the guarantee.",
        },
      ],
    };
  },

  async run(given, context) {
    const { truth, sizes } = await open(given, context);
    await context.requireSpace(sizes.answers * BYTES_PER_ANSWER[given.layout ?? given.format]);
    const format = given.layout ? 'arrow' : given.format;
    const set = await measureTree(context, truth, { format, bypass: given.bypass });
    const units = {
      name: 'units',
      audience: 'public',
      format: companionFormat(format),
      columns: unitsColumns(compilePlan(set.plan)),
      parts: set.units,
    } as const;
    const outputs = await Promise.all([
      joinPlaceTables(context, [units], 'write-units'),
      writeInvariants(context, set.plan, set.totals, units.format),
      writeMeasurements(given, context, set, truth),
    ]);
    return { outputs: outputs.flat() };
  },
});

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
import { sum } from '@lustrum/numerics';
import { z } from 'zod';
import { readCounts, type TreeCounts, countsTasks } from '../counts/tree-counts';
import {
  EARLIER_STEM,
  earlierColumns,
  type EarlierPart,
  earlierTasks,
} from '../extend/earlier-counts';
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
import { planToMeasure, readExtended } from './extended-counts';
import { extensionGuarantee, measureGuarantee } from './guarantee';
import { measureExtension, measureExtensionTask } from './measure-extension';
import { companionFormat, measureTasks, measureTree } from './measure-stages';
import { previewErrors, previewNoise, previewTasks } from './preview';

/** What an answer takes in the store, with the parts that are kept until its file is joined. */
const BYTES_PER_ANSWER = { arrow: 1.15, csv: 5.2, parquet: 4.2, sav: 100, dta: 100, nmf: 2.3 };

const parameters = z
  .strictObject({
    persons: inputParameter().describe(
      "Counts by leaf and cell, or one row a person: in the plan's own columns, or in the Census Bureau's PPMF or MDF layout. A folder of such files is read as one.",
    ),
    units: inputParameter().describe(
      "Each leaf's public number of units of each type. It defines the tree and the bounds.",
    ),
    plan: planParameter()
      .prefault(DEFAULT_PLAN)
      .describe(
        'A built-in plan (us-2020-pl94, us-2020-pl94-aian, us-2020-pl94-units, us-2020-dhc, us-2020-dhc-aian), or a plan file.',
      ),
    extends: inputParameter()
      .optional()
      .describe(
        'For a second product: an earlier census.denoise step or its folder. The new counts add up to its counts in every leaf. Each of its attributes must be an attribute or a grouping of the plan.',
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
  })
  .refine((given) => !given.layout || !given.extends, {
    path: ['layout'],
    message: 'nmf is only for a first product',
    params: { remedy: 'Leave out "layout".' },
  });

type Parameters = z.output<typeof parameters>;

const isReady = (given: Parameters, context: StepContext): boolean =>
  [given.persons, given.units, given.extends].every((ref) => !ref || context.isReady(ref));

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

interface Opened {
  truth: TreeCounts;
  /** For a second product. */
  earlier?: EarlierPart[];
  sizes: { leaves: number; places: number; answers: number };
}

async function open(given: Parameters, context: StepContext): Promise<Opened> {
  const plan = await planToMeasure(context, given.plan, given.extends);
  const { schema } = compilePlan(plan);
  if (given.layout) assertNmfPlan(compilePlan(plan));
  if (!given.extends) context.warn(classesOf(schema).warnings);
  const units = context.file(given.units, 'units');
  refuseSharedFile(units, personsFiles(context, given.persons));
  const truth = await readCounts(context, plan, given.persons, units);
  const leaves = sum(truth.parts.map((part) => part.leaves));
  const places = sum(truth.parts.map((part) => part.places)) + truth.cut.top.length;
  if (!given.extends) return { truth, sizes: { leaves, places, answers: places * schema.answers } };
  const earlier = await readExtended(context, given.extends, truth);
  const answers = Math.round((sum(earlier.map((part) => part.answers)) * places) / leaves);
  return { truth, earlier, sizes: { leaves, places, answers } };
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
    {
      name: 'earlier.csv',
      audience: 'public',
      description: 'With extends: the counts that stay exact.',
    },
    { name: 'plan.json', audience: 'public', description: 'The plan.' },
  ],
  tasks: [
    ...countsTasks,
    ...measureTasks,
    ...earlierTasks,
    measureExtensionTask,
    ...previewTasks,
    writeIndexTask,
    writeLevelTask,
    writeInvariantsTask,
  ],

  async prepare(given, context) {
    return isReady(given, context) ? (await open(given, context)).sizes : undefined;
  },

  async preview(given, context) {
    if (given.extends) return [previewNoise(compilePlan(await loadPlan(context, given.plan)))];
    return isReady(given, context)
      ? [await previewErrors(context, (await open(given, context)).truth, given.bypass)]
      : [];
  },

  async writes({ plan: choice, layout, format, extends: earlier }, context) {
    const plan = await planToMeasure(context, choice, earlier);
    const companion = companionFormat(layout ? 'arrow' : format);
    const folder = layout
      ? NMF_LEVELS.map((level) => `${level}.parquet/`)
      : [INDEX_NAME, 'parts/', 'top/'];
    return [
      ...(layout || format === 'arrow'
        ? willWriteFiles('public', ...folder)
        : willWriteTables(format, 'public', { measurements: FLAT_COLUMNS })),
      ...willWriteTables(companion, 'public', { units: unitsColumns(compilePlan(plan)) }),
      ...willWriteTables(
        companion,
        'public',
        earlier ? { [EARLIER_STEM]: earlierColumns(plan) } : {},
      ),
      ...willWriteInvariants(companion, plan),
    ];
  },
  treatment: (given) => ({
    ...AGGREGATES,
    publicInputs: findInputRefs([given.units, given.plan, given.extends]),
  }),
  async guarantee(given, context) {
    const plan = await loadPlan(context, given.plan);
    return given.extends
      ? extensionGuarantee(plan, context, given.extends)
      : measureGuarantee(plan);
  },

  async run(given, context) {
    const { truth, earlier, sizes } = await open(given, context);
    await context.requireSpace(sizes.answers * BYTES_PER_ANSWER[given.layout ?? given.format]);
    const options = { format: given.layout ? 'arrow' : given.format, bypass: given.bypass };
    const set = earlier
      ? await measureExtension(context, truth, earlier, options)
      : await measureTree(context, truth, options);
    const common = { audience: 'public', format: companionFormat(options.format) } as const;
    const tables = [
      { ...common, name: 'units', columns: unitsColumns(compilePlan(set.plan)), parts: set.units },
    ];
    if (set.earlier)
      tables.push({
        ...common,
        name: EARLIER_STEM,
        columns: earlierColumns(set.plan),
        parts: set.earlier,
      });
    const outputs = await Promise.all([
      joinPlaceTables(context, tables, 'write-units'),
      writeInvariants(context, set.plan, set.totals, common.format),
      writeMeasurements(given, context, set, truth),
    ]);
    return { outputs: outputs.flat() };
  },
});

import {
  AGGREGATES,
  defineMethod,
  findInputRefs,
  formatParameter,
  inputParameter,
  type Sizes,
  type StepContext,
  type TableInParts,
  unlessKnown,
  willWriteFiles,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import { denoiseExtension } from '../extend/extension-tasks';
import { openExtension, openExtensionTasks, planOfExtension } from '../extend/open-extension';
import { assertRedistrictingSchema } from '../files/bureau-layout';
import { isToCome, planOfFolder, willWriteInvariants } from '../files/forecast';
import { writeInvariants, writeInvariantsTask } from '../files/invariant-outputs';
import { personsColumns, recordsColumns } from '../files/output-tables';
import { rowsPerPart, unitsColumns } from '../files/units-file';
import { joinPlaceTables } from '../join-tables';
import type { MeasurementSet } from '../measurements/measurement-set';
import { openMeasurements, openMeasurementsTasks } from '../measurements/open-measurements';
import { publishedPlan } from '../nmf/spine';
import { planParameter } from '../plan/load-plan';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { type EstimatorName, ESTIMATORS } from './ascent';
import { judgeConflicts } from './conflicts';
import { type DenoisedPart, downPartTask, downTopTask } from './down-tasks';
import { willWriteNote, writeNoteTask } from './estimate-note';
import { denoiseGuarantee } from './guarantee';
import { StandardErrorTable } from './linear-output';
import { mdfTasks, writeMdf } from './mdf';
import { type Passed, runPasses } from './passes';
import { listPersons, recordsTask } from './person-records';
import { storedUpTasks } from './up-tasks';

const BYTES_PER_ROW = 30;
/** Parts end where subtrees do, and so are not full. */
const PART_FILL = 0.7;

const parameters = z
  .strictObject({
    measurements: inputParameter().describe(
      'A census.measure step or its output folder, a flat measurement folder, or the folder of a Noisy Measurement File.',
    ),
    estimator: z
      .enum(ESTIMATORS)
      .default('bluedown')
      .describe(
        "bluedown and topdown (the Census Bureau's baseline) give whole counts that meet every constraint. informed is bluedown with priors learnt from the measurements, and is more accurate at the leaves. linear is unbiased and has standard errors, but its counts are fractional and can be negative.",
      ),
    plan: planParameter()
      .optional()
      .describe(
        "A built-in plan or a plan file. By default the folder's own, or else us-2020-pl94.",
      ),
    totals: inputParameter()
      .optional()
      .describe("A file of exact totals, in place of the folder's own."),
    mdf: z
      .boolean()
      .default(false)
      .describe("Also write one row a person, in the Census Bureau's MDF layout."),
    records: z
      .boolean()
      .default(false)
      .describe("Also write one row a person, in the plan's own columns."),
    conflicts: z
      .enum(['refuse', 'warn'])
      .default('refuse')
      .describe(
        'What to do where the measurements grossly contradict an exact total, a bound or each other.',
      ),
    format: formatParameter(),
  })
  .refine(({ mdf, records, estimator }) => !(mdf || records) || estimator !== 'linear', {
    path: ['estimator'],
    message: 'the linear estimator has no whole persons to list',
    params: { remedy: 'Choose another estimator, or leave out "mdf" and "records".' },
  });

/** About what the counts take, as parts and then joined. A leaf of `linear` fills a type's cells. */
function bytesOfCounts(plan: Plan, parts: number, estimator: EstimatorName): number {
  const { cells, types } = plan.schema;
  const rows = estimator === 'linear' ? cells / types : Math.min(cells, 8);
  return 2 * BYTES_PER_ROW * rows * (parts - 1) * PART_FILL * rowsPerPart(plan);
}

/** The plan, where it can be had without reading the measurements. A Noisy Measurement File has its own. */
async function planAhead(
  { measurements, plan }: z.output<typeof parameters>,
  context: StepContext,
): Promise<PlanFile | undefined> {
  const isNmf = context.files(measurements).some(({ name }) => /\.parquet\//i.test(name));
  if (isNmf) return undefined;
  const extension = await planOfExtension(context, { measurements, plan });
  return extension ?? publishedPlan(await planOfFolder(context, measurements, plan));
}

/** Measurements that are ready to be denoised, whether of a first product or of a second. */
interface Opened {
  set: MeasurementSet<unknown>;
  sizes: Sizes;
  solve(): Promise<Passed<{ errors?: ObjectRef }, DenoisedPart> & { warnings: string[] }>;
}

async function open(given: z.output<typeof parameters>, context: StepContext): Promise<Opened> {
  const ahead =
    given.mdf && isToCome(context, given.measurements) && (await planAhead(given, context));
  if (ahead) assertRedistrictingSchema(compilePlan(ahead), 'an MDF');
  const extension = await planOfExtension(context, given);
  const opened = await (extension
    ? openSecond(given, context, extension)
    : openFirst(given, context));
  if (given.mdf) assertRedistrictingSchema(compilePlan(opened.set.plan), 'an MDF');
  return opened;
}

async function openFirst(
  given: z.output<typeof parameters>,
  context: StepContext,
): Promise<Opened> {
  const { estimator, format, mdf, records } = given;
  const { set, sizes, warnings = [] } = await openMeasurements(context, given);
  async function solve(): ReturnType<Opened['solve']> {
    const doubts: string[] = [];
    const [passed] = await runPasses(context, [set], estimator, {
      up: storedUpTasks,
      topTask: downTopTask,
      top: (input) => ({ ...input, format }),
      partTask: downPartTask,
      part: (input) => ({ ...input, format, keepCounts: mdf || records }),
      judge: (found) =>
        doubts.push(...judgeConflicts(found, given.measurements.label, given.conflicts)),
    });
    return { ...passed, warnings: [...warnings, ...doubts] };
  }
  return { set, sizes, solve };
}

async function openSecond(
  given: z.output<typeof parameters>,
  context: StepContext,
  plan: PlanFile,
): Promise<Opened> {
  const { estimator, format, mdf, records } = given;
  if (estimator === 'linear') {
    throw new InputError({
      file: given.measurements.label,
      problem:
        'these measurements extend earlier counts, and the linear estimator is only for a first product',
      remedy: 'Choose bluedown, informed or topdown.',
    });
  }
  const { set, sizes } = await openExtension(context, given, plan);
  async function solve(): ReturnType<Opened['solve']> {
    const passed = await denoiseExtension(context, set, estimator, {
      format,
      keepCounts: mdf || records,
    });
    return { ...passed, top: [] };
  }
  return { set, sizes, solve };
}

export default defineMethod({
  name: 'census.denoise',
  summary: 'Consistent, accurate counts for every leaf of a census, from its noisy measurements.',
  parameters,
  outputs: [
    { name: 'persons.csv', audience: 'public', description: 'The non-zero cells of each leaf.' },
    {
      name: 'standard-errors.csv',
      audience: 'public',
      description: "With linear: those of every place's cells and total.",
    },
    { name: 'records.csv', audience: 'public', description: 'With records: one row a person.' },
    { name: 'mdf.txt', audience: 'public', description: 'With mdf: one row a person.' },
    {
      name: 'units.csv, totals.csv, plan.json, estimate.json',
      audience: 'public',
      description: 'The constraints that the counts meet, and the estimator.',
    },
  ],
  tasks: [
    ...openMeasurementsTasks,
    ...openExtensionTasks,
    storedUpTasks.part,
    storedUpTasks.top,
    downTopTask,
    downPartTask,
    writeNoteTask,
    ...mdfTasks,
    recordsTask,
    writeInvariantsTask,
  ],

  async prepare(given, context) {
    const ready =
      context.isReady(given.measurements) && (!given.totals || context.isReady(given.totals));
    return ready ? (await open(given, context)).sizes : undefined;
  },

  async writes(given, context) {
    const { format, estimator, mdf } = given;
    const file = await planAhead(given, context).catch(unlessKnown);
    const plan = file && compilePlan(file);
    return [
      ...willWriteTables(format, 'public', {
        persons: plan && personsColumns(plan),
        units: plan && unitsColumns(plan),
        ...(given.records && { records: plan && recordsColumns(plan) }),
      }),
      ...willWriteTables(format, 'public', estimator === 'linear' ? ['standard-errors'] : []),
      ...willWriteInvariants(format, file),
      willWriteNote(estimator),
      ...(mdf ? willWriteFiles('public', 'mdf.txt') : []),
    ];
  },
  treatment: ({ plan, totals }) => ({ ...AGGREGATES, publicInputs: findInputRefs([plan, totals]) }),
  guarantee: (given, context) => denoiseGuarantee(given, context),

  async run(given, context) {
    const { estimator, format, mdf } = given;
    const opened = await open(given, context);
    const { set } = opened;
    const plan = compilePlan(set.plan);
    await context.requireSpace(bytesOfCounts(plan, set.parts.length, estimator));
    const { top, parts, unmeasured, bypassed, warnings } = await opened.solve();
    const common = { audience: 'public', format } as const;
    const tables: TableInParts[] = [
      {
        ...common,
        name: 'persons',
        columns: personsColumns(plan),
        parts: parts.map(({ persons }) => persons),
      },
      {
        ...common,
        name: 'units',
        columns: unitsColumns(plan),
        parts: parts.map(({ units }) => units),
      },
    ];
    if (given.records) tables.push(await listPersons(context, set.plan, parts, format));
    if (estimator === 'linear') {
      const columns = Object.keys(new StandardErrorTable(plan.schema).columns());
      tables.push({
        ...common,
        name: 'standard-errors',
        columns,
        parts: [...top, ...parts].flatMap(({ errors }) => errors ?? []),
      });
    }
    const outputs = await Promise.all([
      joinPlaceTables(context, tables),
      writeInvariants(context, publishedPlan(set.plan), set.totals, format),
      context.task('write-note', writeNoteTask, { estimator, bypass: bypassed }),
      mdf
        ? writeMdf(
            context,
            set.plan,
            parts,
            set.cut.parts.map(({ first }) => first),
          )
        : [],
    ]);
    const gaps = `${unmeasured} places with siblings lack the measurements to determine their tables, and get what their parents have left over. If that is not intended, the measurements may be incomplete.`;
    return { outputs: outputs.flat(), caveats: unmeasured > 0 ? [...warnings, gaps] : warnings };
  },
});

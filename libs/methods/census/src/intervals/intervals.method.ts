import {
  AGGREGATES,
  defineMethod,
  defineTask,
  findFile,
  formatParameter,
  inputParameter,
  type StepContext,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { encodeArrays } from '@lustrum/formats';
import { z } from 'zod';
import { areaParameters, type Areas, chooseAreas } from '../areas/area-stages';
import { screenAreas } from '../areas/screen';
import { findUnmatchedTask, reportUnmatched } from '../areas/unmatched';
import {
  readCountsFolder,
  tabulatePersons,
  type TreeCounts,
  countsTasks,
} from '../counts/tree-counts';
import { downTopTask, integerPart } from '../denoise/down-tasks';
import { type EstimateNote, readNote } from '../denoise/estimate-note';
import type { PartInput } from '../denoise/pass-steps';
import { runPasses } from '../denoise/passes';
import { replacedFiles } from '../files/disclosures';
import { readTotalsTask } from '../files/totals-file';
import { joinPlaceTables } from '../join-tables';
import { type Draw, drawnUpTasks, drawPiece, drawsOf } from '../measure/on-the-spot';
import { compilePlan } from '../plan/plan';
import { writeCoverageTask } from './coverage';
import { findQueries, INTERVAL_COLUMNS, intervalReport } from './interval-rows';

const parameters = z.strictObject({
  counts: inputParameter().describe('A census.denoise step, or its output folder.'),
  ...areaParameters,
  queries: z
    .union([z.string().transform((one) => [one]), z.array(z.string()).min(1)])
    .default(['total'])
    .describe(
      "The plan's queries to give intervals for, such as total, hispanic * cenrace or detailed.",
    ),
  confidence: z
    .number()
    .min(0.5)
    .max(0.999)
    .default(0.9)
    .describe('The share of intervals meant to hold the truth.'),
  replicates: z
    .number()
    .int()
    .min(2)
    .max(200)
    .default(25)
    .describe('How many times to measure and denoise the counts again.'),
  truth: inputParameter()
    .optional()
    .describe('The confidential persons, to measure how often the intervals hold them.'),
  format: formatParameter(),
});

const replicateTask = defineTask(
  'census.replicate-part',
  async (input: PartInput<Draw>, context) => {
    const plan = compilePlan(input.plan);
    const piece = await drawPiece(context, plan, input.piece);
    return context.write('counts', encodeArrays(await integerPart(plan, input, piece, context)));
  },
);

async function open(
  given: z.output<typeof parameters>,
  context: StepContext,
): Promise<{ counts: TreeCounts; truth?: TreeCounts; areas: Areas; note: EstimateNote }> {
  const note = await readNote(context, given.counts);
  if (note === undefined) {
    throw new InputError({
      file: given.counts.label,
      problem: 'this is not the output of census.denoise',
      remedy: 'Give that step, or its whole folder.',
    });
  }
  await screenAreas(context, given, (plan) => findQueries(plan, given.queries));
  const counts = await readCountsFolder(context, given.counts);
  findQueries(compilePlan(counts.plan), given.queries);
  const areas = await chooseAreas(context, given, counts.plan, counts.cut);
  return {
    counts,
    areas,
    note,
    truth: given.truth && (await tabulatePersons(context, counts, given.truth, 'truth')),
  };
}

export default defineMethod({
  name: 'census.intervals',
  summary: 'Confidence intervals for published counts and districts, from replicate runs.',
  parameters,
  outputs: [
    {
      name: 'intervals.csv',
      audience: 'public',
      description: 'A row for each area and answer, but for those that are always zero.',
    },
    {
      name: 'unmatched.csv',
      audience: 'public',
      description: 'With districts: the blocks that are in only one of the two inputs.',
    },
    {
      name: 'coverage.csv',
      audience: 'confidential',
      description:
        'With truth: how often the intervals hold it, and the class that they serve worst.',
    },
    {
      name: 'coverage-by-class.csv',
      audience: 'confidential',
      description:
        'With truth: coverage, error and bias by population, persons a home and group share.',
    },
  ],
  tasks: [
    ...countsTasks,
    readTotalsTask,
    drawnUpTasks.part,
    drawnUpTasks.top,
    downTopTask,
    replicateTask,
    ...intervalReport.tasks,
    findUnmatchedTask,
    writeCoverageTask,
  ],

  async prepare(given, context) {
    if (![given.counts, given.districts, given.truth].every((ref) => !ref || context.isReady(ref)))
      return undefined;
    const { counts } = await open(given, context);
    return {
      leaves: counts.parts.reduce((sum, { leaves }) => sum + leaves, 0),
      replicates: given.replicates,
    };
  },

  writes: ({ format, districts, truth }) => [
    ...willWriteTables(format, 'public', { intervals: INTERVAL_COLUMNS }),
    ...willWriteTables(format, 'public', districts ? ['unmatched'] : []),
    ...willWriteTables(format, 'confidential', truth ? ['coverage', 'coverage-by-class'] : []),
  ],
  treatment: ({ districts, truth }) => ({
    ...AGGREGATES,
    publicInputs: [districts],
    privateInputs: [truth],
  }),
  guarantee: ({ counts }, context) => ({
    kind: 'inherited',
    statement: 'The replicates start from the published counts, at no further cost.',
    conditions: replacedFiles(context, counts, 'estimate.json', ['persons', 'units', 'totals']),
  }),

  async run(given, context) {
    const { queries, confidence, replicates, format } = given;
    const { counts, truth, areas, note } = await open(given, context);
    const { plan } = counts;
    const totals = await context.task('read-totals', readTotalsTask, {
      plan,
      file: findFile(context.files(given.counts), 'totals'),
    });
    const drawsFor = drawsOf(counts, totals, note.bypass);
    const sets = Array.from({ length: replicates }, (_, replicate) => drawsFor(replicate));
    const passed = await runPasses(context, sets, note.estimator, {
      up: drawnUpTasks,
      topTask: downTopTask,
      top: (input) => ({ ...input, format }),
      partTask: replicateTask,
      part: (input) => input,
    });
    const versions = counts.parts.map((part, i) => [
      part.counts,
      ...passed.map(({ parts }) => parts[i]),
      ...(truth ? [truth.parts[i].counts] : []),
    ]);
    const written = await intervalReport.run(context, counts, areas, versions, {
      queries,
      confidence,
      replicates,
      format,
      hasTruth: truth !== undefined,
    });
    const common = { format, audience: 'public' } as const;
    const { outputs, warnings } = await reportUnmatched(context, counts, areas.districts, common);
    outputs.unshift(
      ...(await joinPlaceTables(context, [
        {
          ...common,
          name: 'intervals',
          columns: INTERVAL_COLUMNS,
          parts: written.map(({ rows }) => rows),
        },
      ])),
    );
    if (truth === undefined) return { outputs, warnings };
    const coverage = await context.task('write-coverage', writeCoverageTask, {
      plan,
      queries: findQueries(compilePlan(plan), queries).map(({ name }) => name),
      parts: written.flatMap((part) => part.coverage ?? []),
      format,
    });
    return { outputs: [...outputs, ...coverage.outputs], warnings, summaries: [coverage.summary] };
  },
});

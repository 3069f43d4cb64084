import {
  defineTask,
  findFile,
  type InputFile,
  type Sizes,
  type StepContext,
  type Task,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { sum } from '@lustrum/numerics';
import { Scatter } from '../files/scatter';
import { sumTotals, sumTotalsTask } from '../files/totals-file';
import { readUnitsTask } from '../files/units-file';
import { INDEX_NAME, openArrowFolder } from '../measurements/arrow-folder';
import { readFlatRows } from '../measurements/flat-file';
import { pieceFinder } from '../measurements/measurement-rows';
import type { MeasurementSet } from '../measurements/measurement-set';
import { type MeasurementSource, requiredFile } from '../measurements/open-measurements';
import { withExtension } from '../plan/extended-plan';
import { loadPlan } from '../plan/load-plan';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { Cut } from '../tree/cut';
import { AnswerRows } from './answer-rows';
import { checkEarlierTotals, checkTotalsTasks } from './check-totals';
import { EARLIER_STEM, earlierTasks, readEarlier } from './earlier-counts';
import { type ExtensionPiece, extensionTasks } from './extension-tasks';

const scatterRowsTask = defineTask(
  'census.scatter-extension',
  async ({ cut, file, ...input }: { plan: PlanFile; cut: Cut; file: InputFile }, context) => {
    const scatter = new Scatter(context, cut.parts.length + cut.top.length, () => new AnswerRows());
    const pieceOf = pieceFinder(cut);
    await readFlatRows(
      context.source(file),
      compilePlan(input.plan),
      (geocode, query, variance, answers) =>
        scatter.bucket(pieceOf(geocode)).add(geocode, query, variance, answers),
      scatter.writeIfFull,
    );
    return scatter.finish();
  },
);

export const openExtensionTasks: Task[] = [
  ...earlierTasks,
  ...extensionTasks,
  ...checkTotalsTasks,
  scatterRowsTask,
  sumTotalsTask,
];

/** The plan of a second product's measurements, or undefined if they are of a first. */
export async function planOfExtension(
  context: StepContext,
  { measurements, plan }: MeasurementSource,
): Promise<PlanFile | undefined> {
  const files = context.files(measurements);
  const enclosed = findFile(files, 'plan');
  if (findFile(files, EARLIER_STEM) === undefined && plan !== undefined) {
    const given = await loadPlan(context, plan);
    return given.extends && given;
  }
  const own = await loadPlan(context, enclosed ? undefined : plan, enclosed);
  return own.extends && (plan ? withExtension(await loadPlan(context, plan), own) : own);
}

/** Validates the folder of a second product's measurements, and brings it into pieces. */
export async function openExtension(
  context: StepContext,
  { measurements: folder, totals }: MeasurementSource,
  plan: PlanFile,
): Promise<{ set: MeasurementSet<ExtensionPiece>; sizes: Sizes }> {
  if (totals) {
    throw new InputError({
      file: totals.label,
      problem: 'these measurements extend earlier counts, which fix every total',
      remedy: 'Leave out "totals".',
    });
  }
  const files = context.files(folder);
  const required = (stem: string): InputFile => requiredFile(context, folder, stem);
  const index = files.find(({ name }) => name === INDEX_NAME);
  const [file, units, counts] = [
    index ?? required('measurements'),
    required('units'),
    required(EARLIER_STEM),
  ];
  const listed = index && (await openArrowFolder(context, files, index, plan));
  const geography = await context.task('read-units', readUnitsTask, {
    plan,
    file: units,
    cut: listed?.cut,
  });
  const { cut } = geography;
  const earlier = await readEarlier(context, plan, geography, counts);
  const summed = await sumTotals(context, earlier);
  await checkEarlierTotals(context, plan, findFile(files, 'totals'), summed);
  if (!listed) await context.requireSpace(1.3 * sum(earlier.map(({ answers }) => answers)));
  const sources = listed
    ? [...listed.parts, ...listed.top].map(({ file: { label, ref } }) => ({ label, rows: [ref] }))
    : (await context.task('read-measurements', scatterRowsTask, { plan, cut, file })).map(
        (rows) => ({ label: file.label, rows }),
      );
  return {
    set: {
      plan,
      cut,
      totals: summed,
      parts: cut.parts.map(({ first }, i) => ({
        ...sources[i],
        geocode: first,
        leaves: earlier[i].leaves,
      })),
      top: cut.top.map((geocode, i) => ({ ...sources[cut.parts.length + i], geocode })),
    },
    sizes: { leaves: sum(earlier.map(({ leafCount }) => leafCount)), parts: cut.parts.length },
  };
}

import {
  findFile,
  type InputFile,
  type InputRef,
  NotYetKnown,
  type StepContext,
  type Task,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { readTotalsTask } from '../files/totals-file';
import { readUnitsTask } from '../files/units-file';
import { findNmfFiles, nmfTasks, openNmf } from '../nmf/open-nmf';
import { classesOf } from '../plan/classes';
import { loadPlan, type PlanChoice } from '../plan/load-plan';
import { compilePlan } from '../plan/plan';
import { INDEX_NAME, openArrowFolder } from './arrow-folder';
import { checkInvariantsTask } from './check-invariants';
import { scatterFlatTask } from './flat-file';
import { assemblePieces, assembleTask, requireSpaceForPieces } from './measurement-rows';
import type { OpenedMeasurements } from './piece-source';

export const openMeasurementsTasks: Task[] = [
  readTotalsTask,
  readUnitsTask,
  checkInvariantsTask,
  scatterFlatTask,
  assembleTask,
  ...nmfTasks,
];

export interface MeasurementSource {
  measurements: InputRef;
  plan?: PlanChoice;
  totals?: InputRef;
}

export function requiredFile(context: StepContext, folder: InputRef, stem: string): InputFile {
  const file = findFile(context.files(folder), stem);
  if (file) return file;
  throw new InputError({
    file: folder.label,
    problem: `there is no ${stem} file here`,
    remedy:
      'Give a folder that census.measure wrote, or one with measurements.csv, units.csv and totals.csv.',
  });
}

/** Validates a measurement folder of any form, and brings it into pieces. */
export async function openMeasurements(
  context: StepContext,
  source: MeasurementSource,
): Promise<OpenedMeasurements> {
  const files = context.files(source.measurements);
  const required = (stem: string): InputFile => requiredFile(context, source.measurements, stem);
  const givenTotals = source.totals
    ? context.file(source.totals, 'totals')
    : findFile(files, 'totals');
  // The files of a Noisy Measurement File get their names from its states.
  if (files.some(({ name, forecast }) => forecast && name.endsWith('.parquet/')))
    throw new NotYetKnown();
  const nmfFiles = findNmfFiles(files);
  if (nmfFiles.length > 0)
    return openNmf(context, source.measurements.label, nmfFiles, givenTotals);
  const plan = await loadPlan(context, source.plan, findFile(files, 'plan'));
  classesOf(compilePlan(plan).schema);
  const index = files.find(({ name }) => name === INDEX_NAME);
  const measurements = index ?? required('measurements');
  if (!index && measurements.forecast) required('units');
  const totalsFile = givenTotals ?? (plan.exactTotals && required('totals'));
  const totals = await context.task('read-totals', readTotalsTask, { plan, file: totalsFile });
  if (index) {
    const pieces = await openArrowFolder(context, files, index, plan);
    return { set: { plan, totals, ...pieces }, sizes: { parts: pieces.parts.length } };
  }
  const geography = await context.task('read-units', readUnitsTask, {
    plan,
    file: required('units'),
  });
  const { cut } = geography;
  const leaves = await context.task('check-invariants', checkInvariantsTask, {
    plan,
    totals,
    ...geography,
  });
  await requireSpaceForPieces(context, plan, leaves);
  const rows = await context.task('read-measurements', scatterFlatTask, {
    plan,
    cut,
    file: measurements,
  });
  const pieces = await assemblePieces(context, plan, geography, rows);
  return { set: { plan, totals, cut, ...pieces }, sizes: { leaves, parts: cut.parts.length } };
}

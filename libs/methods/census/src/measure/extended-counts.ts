// The counts that census.measure is given as `extends`.
import { findFile, type InputFile, type InputRef, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { TreeCounts } from '../counts/tree-counts';
import { readNote } from '../denoise/estimate-note';
import { type EarlierPart, readEarlier } from '../extend/earlier-counts';
import { planOfFolder } from '../files/forecast';
import { readUnitsTask } from '../files/units-file';
import { extendedPlan, ownPlan } from '../plan/extended-plan';
import { loadPlan, type PlanChoice } from '../plan/load-plan';
import type { PlanFile } from '../plan/plan-file';

function fileOf(context: StepContext, folder: InputRef, stem: string): InputFile {
  const file = findFile(context.files(folder), stem);
  if (file) return file;
  throw notCounts(folder);
}

const notCounts = ({ label }: InputRef): InputError =>
  new InputError({
    file: label,
    problem:
      'this is not the output of census.denoise, and what "extends" names is published again',
    remedy: 'Give that step, or its whole folder.',
  });

/** The plan as it is measured and published. */
export async function planToMeasure(
  context: StepContext,
  choice: PlanChoice,
  folder?: InputRef,
): Promise<PlanFile> {
  const plan = await loadPlan(context, choice);
  if (folder === undefined) return ownPlan(plan);
  if ((await readNote(context, folder)) === undefined) throw notCounts(folder);
  return extendedPlan(plan, await planOfFolder(context, folder));
}

export async function readExtended(
  context: StepContext,
  folder: InputRef,
  truth: TreeCounts,
): Promise<EarlierPart[]> {
  const listed = await context.task('read-earlier-units', readUnitsTask, {
    plan: await planOfFolder(context, folder),
    file: fileOf(context, folder, 'units'),
    cut: truth.cut,
  });
  return readEarlier(context, truth.plan, truth, fileOf(context, folder, 'persons'), listed.units);
}

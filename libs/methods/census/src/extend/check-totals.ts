import { defineTask, type InputFile, type StepContext, type Task } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { loadTotals, readTotalsTask } from '../files/totals-file';
import type { PlanFile } from '../plan/plan-file';

const compareTotalsTask = defineTask(
  'census.compare-earlier-totals',
  async (input: { stated: ObjectRef; summed: ObjectRef }, context) => {
    const stated = await loadTotals(context, input.stated);
    const { rows } = await loadTotals(context, input.summed);
    const sums = new Map(rows.map(({ geocode, total }) => [geocode, total]));
    // A plan that the step names may hold another level exact.
    const widths = new Set(rows.map(({ geocode }) => geocode.length));
    for (const { geocode, total, row } of stated.rows) {
      const found = sums.get(geocode) ?? 0;
      if (found === total || !widths.has(geocode.length)) continue;
      throw new InputError({
        file: stated.file,
        row,
        column: 'total',
        problem: `${geocode || 'the root'} has an exact total of ${total}, but its earlier counts add up to ${found}`,
        remedy: 'Check that no rows are missing. To publish only a part, remove this row.',
      });
    }
    return null;
  },
);

export const checkTotalsTasks: Task[] = [readTotalsTask, compareTotalsTask];

/** The folder's totals were summed from its earlier counts, so any gap means that rows were lost. */
export async function checkEarlierTotals(
  context: StepContext,
  plan: PlanFile,
  file: InputFile | undefined,
  summed: ObjectRef,
): Promise<void> {
  if (file === undefined) return;
  const stated = await context.task('read-totals', readTotalsTask, { plan, file });
  await context.task('compare-totals', compareTotalsTask, { stated, summed });
}

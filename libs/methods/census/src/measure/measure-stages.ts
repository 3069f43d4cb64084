import { defineTask, type StepContext } from '@lustrum/engine';
import { encodePart, type TableFormat } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import type { TreeCounts } from '../counts/tree-counts';
import { unitsTable } from '../files/output-tables';
import { sumTotals, sumTotalsTask } from '../files/totals-file';
import { FlatRows } from '../measurements/flat-file';
import { type MeasurementSet, partitionName } from '../measurements/measurement-set';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { measureRecipe, type Recipe, recipesFor } from './recipes';

/** The format of the small tables that go with measurements of a given format. */
export const companionFormat = (format: TableFormat): TableFormat =>
  format === 'arrow' ? 'csv' : format;

/** With `arrow` it stores a piece, and otherwise rows of a flat measurements file. */
const measureTask = defineTask(
  'census.measure',
  async (
    { recipe, format, ...input }: { plan: PlanFile; recipe: Recipe; format: TableFormat },
    context,
  ) => {
    const plan = compilePlan(input.plan);
    const piece = await measureRecipe(context, plan, recipe, await context.randomKey());
    const units =
      'truth' in recipe
        ? encodePart(companionFormat(format), unitsTable(plan, piece.leaves()))
        : undefined;
    return {
      piece: await context.write(
        'piece',
        format === 'arrow'
          ? piece.encode()
          : new FlatRows(plan.schema, format).addPiece(piece).encode(),
      ),
      units: units && (await context.write('units', units)),
    };
  },
);

export const measureTasks = [measureTask, sumTotalsTask];

export interface MeasuredTree extends MeasurementSet {
  /** The parts of the tables that go with the measurements. Only a second product has `earlier`. */
  units: ObjectRef[];
  earlier?: ObjectRef[];
}

/** Draws the noisy measurements of the whole tree. */
export async function measureTree(
  context: StepContext,
  truth: TreeCounts,
  { format, bypass }: { format: TableFormat; bypass: boolean },
): Promise<MeasuredTree> {
  const { plan, cut } = truth;
  const recipes = recipesFor(compilePlan(plan), cut, truth.parts, bypass);
  const measure = (
    stage: string,
    list: Recipe[],
  ): Promise<{ piece: ObjectRef; units?: ObjectRef }[]> =>
    context.stage(
      stage,
      measureTask,
      list.map((recipe) => ({
        partition: 'truth' in recipe ? recipe.first : partitionName(recipe.geocode),
        input: { plan, recipe, format },
      })),
    );
  const [top, parts, totals] = await Promise.all([
    measure('measure-top', recipes.top),
    measure('measure', recipes.parts),
    sumTotals(context, truth.parts),
  ]);
  return {
    plan,
    cut,
    totals,
    top: top.map(({ piece }) => piece),
    parts: parts.map(({ piece }) => piece),
    units: parts.flatMap(({ units }) => units ?? []),
  };
}

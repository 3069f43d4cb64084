import { columnIndex, type Dataset, findIdentifiers } from '@lustrum/dataset';
import type { StepContext } from '@lustrum/engine';
import { findMarks } from '../protection/marks';
import { protectionOf } from '../protection/settings';
import { makeRecipe } from './make-recipe';
import type { CartParameters } from './parameters';
import type { Recipe } from './recipe';

/** The recipe, once it is known which columns are identifiers, and which join rows. */
export async function recipeFor(
  given: CartParameters,
  dataset: Dataset,
  context: StepContext,
): Promise<{ recipe: Recipe; reasons: (string | null)[] }> {
  const reasons = [...(await findIdentifiers(context, dataset))];
  const suspected = (): number[] => [...reasons.keys()].filter((c) => reasons[c] !== null);
  const declared = dataset.columns.find(({ name }) => name === dataset.group)?.name;
  const group = given.group ?? declared;
  const first = makeRecipe({ ...given, group }, dataset, suspected());
  if (group !== undefined) return { recipe: first, reasons };

  const known = [...suspected(), ...first.identifiers];
  const found = await findMarks(context, dataset, known);
  const cleared = (given.notIdentifiers ?? []).map((name) => columnIndex(dataset, name));
  const marks = found.filter(({ column }) => !cleared.includes(column));
  const { except } = protectionOf(given.protection, dataset);
  // A column that the step names for some use must stay fit for it.
  const named = [
    ...[...first.rules, ...first.derived].flatMap(({ columns }) => columns),
    ...(first.partial ? first.targets : first.targets.filter((t) => t.smoothing ?? t.topCode)).map(
      (t) => t.column,
    ),
    first.partition,
  ];
  for (const { column, isLabel } of marks) {
    if (isLabel && !except.includes(column) && !named.includes(column))
      reasons[column] ??= 'its values seem to mark persons with several rows';
  }
  // What the members of a household share must stay shared, whether or not it was named as one.
  const household = found.find(
    ({ column, fixes }) =>
      first.partial &&
      (reasons[column] !== null || known.includes(column)) &&
      first.targets.some((target) => fixes.includes(target.column)) &&
      !first.targets.some((target) => target.column === column),
  );
  const name = household && dataset.columns[household.column].name;
  if (name !== undefined) {
    context.warn([
      `Rows with the same ${name} agree in a column that is replaced, so they are drawn as groups. Name the right column under "group" if this is not it.`,
    ]);
  }
  const mark = marks.find(({ column }) => reasons[column] !== null);
  if (mark && !first.partial) {
    context.warn([
      `Rows with the same ${dataset.columns[mark.column].name} seem to belong together, but are drawn one by one. To draw them as households or panels, name it under "group".`,
    ]);
  }
  const recipe = makeRecipe({ ...given, group: name }, dataset, suspected(), marks.at(0)?.column);
  return { recipe, reasons };
}

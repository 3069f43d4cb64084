import { allRows, frameOfTable, rowValues, type Table, type TableColumn } from '@lustrum/dataset';
import { rowsWhere } from '@lustrum/formula';
import { dot, mean } from '@lustrum/numerics';
import { personsOf } from '../protection/persons';
import { Columns } from './columns';
import { describeGroups, type Groups } from './groups/groups';
import { headsOf, type Starts } from './groups/layout';
import type { Recipe } from './recipe';
import { type Flagged, type Setting, type Step, StepFitter } from './step';
import { edgesOf } from './structure';
import { firstSplitDepth, type Tree } from './tree';

/** Fitted on the real records of one partition, and shared by all copies. It holds real values. */
export interface Model {
  table: Table;
  /** The table's, and then the features that are worked out from them. */
  columns: TableColumn[];
  recipe: Recipe;
  /** With groups, the shared columns come first. */
  steps: Step[];
  groups?: Groups;
  weights?: Float64Array;
}

export function fitModel(
  table: Table,
  recipe: Recipe,
  { commonText, random }: Pick<Setting, 'commonText' | 'random'>,
  starts?: Starts,
): Model {
  const isWeighted = recipe.weights !== undefined && !recipe.partial;
  const weights = isWeighted ? rowValues(table.columns[recipe.weights as number]) : undefined;
  const columns = new Columns(table.columns);
  const groups = starts && describeGroups(table, columns, starts, recipe, weights);
  const persons = recipe.mark === undefined ? undefined : personsOf(table.columns[recipe.mark]);
  const counting = { persons, minPersons: recipe.protection.minPersons };
  const fitter = new StepFitter({ recipe, columns, groups, counting, commonText, random });
  const usable = [...recipe.kept, ...recipe.targets.map(({ column }) => column)];

  let targets = flagged(table, recipe, groups);
  if (recipe.partial && !recipe.isOrderFixed) {
    const allBut = (own: number): number[] => usable.filter((column) => column !== own);
    targets = inReitersOrder(targets, (target) => fitter.probe(target, allBut(target.column)));
  } else if (!recipe.isOrderFixed && recipe.money.length > 0) {
    targets = moneyLast(table, targets, recipe.money);
  }
  targets.sort((a, b) => Number(b.isShared) - Number(a.isShared));

  const steps: Step[] = [];
  for (const [position, target] of targets.entries()) {
    // A later column predicts only if some of its real cells stay. Otherwise a column that mirrors
    // this one would hand back the very values that are to be hidden.
    const later = targets.slice(position);
    const hidden = later.filter(({ flags }) => !flags || target.rows.every((row) => flags[row]));
    const [undrawn, unknown] = [later, hidden].map((some) => new Set(some.map((t) => t.column)));
    const spans = steps.flatMap(({ span }) =>
      span && !span.isFixed && !undrawn.has(span.base) ? span.column : [],
    );
    steps.push(fitter.fit(target, [...usable.filter((column) => !unknown.has(column)), ...spans]));
  }
  for (const step of steps.filter(({ guard, span }) => guard?.numbers ?? span)) {
    const links = steps.flatMap(({ column, links: own }) =>
      own
        .filter(({ other }) => other === step.column)
        .map((link) => ({ link, partner: table.columns[column] })),
    );
    if (links.length > 0) step.edges = edgesOf(table.columns[step.column], links);
  }
  return { table, columns: columns.all, recipe, steps, groups, weights };
}

/** The targets that have cells to replace. A shared value is replaced in all members if in any. */
function flagged(table: Table, { targets }: Recipe, groups: Groups | undefined): Flagged[] {
  const all = allRows(table.rows);
  const frame = frameOfTable(table);
  return targets
    .map((target): Flagged => {
      const flags = target.where && rowsWhere(target.where, frame);
      const isShared = groups?.shared.has(target.column) ?? false;
      const everyRow = groups && isShared ? headsOf(groups.starts) : all;
      if (flags && groups && isShared) {
        everyRow.forEach((head, g) => {
          const own = flags.subarray(head, groups.starts[g + 1]);
          own.fill(Number(own.includes(1)));
        });
      }
      const rows = flags ? everyRow.filter((row) => flags[row]) : everyRow;
      return { ...target, flags, rows, everyRow, isShared };
    })
    .filter(({ rows }) => rows.length > 0);
}

/** Most replaced cells first. Among ties, the column that depends least on the others (Reiter, 2005). */
function inReitersOrder(targets: Flagged[], treeOf: (target: Flagged) => Tree): Flagged[] {
  const ranked = targets.map((target) => {
    const tied = targets.filter(
      (other) => other !== target && other.rows.length === target.rows.length,
    );
    const depth =
      tied.length > 0
        ? firstSplitDepth(
            treeOf(target),
            tied.map(({ column }) => column),
          )
        : 0;
    return { target, depth };
  });
  ranked.sort((a, b) => b.target.rows.length - a.target.rows.length || b.depth - a.depth || 0);
  return ranked.map(({ target }) => target);
}

/** The commonest amount follows the other columns, and then the rest by their correlation with it. */
function moneyLast(table: Table, targets: Flagged[], money: readonly number[]): Flagged[] {
  const amounts = targets
    .filter(({ column }) => money.includes(column))
    .map((target) => {
      const values = rowValues(table.columns[target.column]).map((value) => value || 0);
      const centre = mean(values);
      return {
        target,
        nonZero: values.filter(Boolean).length,
        centred: values.map((value) => value - centre),
      };
    })
    .sort((a, b) => b.nonZero - a.nonZero);
  const ranked = amounts.map(({ target, centred }, i) => ({
    target,
    likeness:
      i === 0 ? Infinity : dot(centred, amounts[0].centred) / Math.sqrt(dot(centred, centred)) || 0,
  }));
  ranked.sort((a, b) => b.likeness - a.likeness);
  return [
    ...targets.filter(({ column }) => !money.includes(column)),
    ...ranked.map(({ target }) => target),
  ];
}

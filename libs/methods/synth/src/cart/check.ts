import {
  type Dataset,
  loadDataset,
  parseForColumns,
  partItems,
  positionOfName,
  requireColumns,
  withWeights,
} from '@lustrum/dataset';
import type { Output, StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { sum } from '@lustrum/numerics';
import { holdOut } from '../holdout';
import { exceptedNames } from '../protection/settings';
import { blockRows, type Piece } from './blocks';
import { makeRecipe } from './make-recipe';
import type { CartParameters } from './parameters';
import type { Recipe } from './recipe';
import { recipeFor } from './roles';
import { checkTask } from './tasks';

/** A task holds its part of a copy whole. */
const MOST_CELLS_A_BLOCK = 1e8;

export interface Checked {
  dataset: Dataset;
  recipe: Recipe;
  reasons: (string | null)[];
  pieces: Piece[];
}

/** For a table that is yet to be written. To take a column for an identifier mends no refusal. */
function checkAhead(given: CartParameters, dataset: Dataset): void {
  const {
    columns,
    order,
    leaves,
    partition,
    drop,
    identifiers,
    notIdentifiers,
    orderings = [],
    where = {},
  } = given;
  const { derived = {}, rules = [], smoothing, topCode, money, weights } = given;
  const conditions = typeof where === 'string' ? { '': where } : where;
  const targets = typeof where === 'string' ? [] : Object.keys(where);
  requireColumns(
    dataset,
    [
      columns,
      order,
      leaves?.columns,
      partition,
      drop,
      identifiers,
      notIdentifiers,
      targets,
      given.group,
      exceptedNames(given.protection),
    ],
    [Object.keys({ ...smoothing, ...topCode }), money, weights],
  );
  const names = [...dataset.columns.map(({ name }) => name), ...Object.keys(derived)];
  for (const name of orderings.flat()) positionOfName(dataset.file, names, name);
  const parts = rules.flatMap((rule) => (typeof rule === 'string' ? rule : [rule.if, rule.then]));
  for (const source of [...Object.values(conditions), ...Object.values(derived), ...parts]) {
    parseForColumns(source, dataset.file, names);
  }
  makeRecipe(given, dataset, []);
}

export async function checkTable(given: CartParameters, context: StepContext): Promise<Checked> {
  if (given.holdout !== undefined && (given.columns ?? given.where ?? given.share) !== undefined) {
    throw new InputError({
      problem: 'a partial copy keeps every real record, so none can be held out',
      remedy: 'Remove "holdout", or make a fully synthetic copy.',
    });
  }
  const { smoothing, topCode, money = [] } = given;
  const tailSmoothed = Object.keys(smoothing ?? {}).filter((name) => smoothing?.[name] === 'tail');
  const dataset = await loadDataset(context, context.file(given.data), {
    ...given.read,
    guessAt: [...Object.keys({ ...smoothing, ...topCode }), ...money].concat(given.weights ?? []),
    counts: [...Object.keys(topCode ?? {}), ...money, ...tailSmoothed],
    countsTimes: true,
    computesWith: given.columns,
  });
  if (context.file(given.data).forecast) checkAhead(given, dataset);
  const parameters = withWeights(context, dataset, given);
  const { recipe, reasons } = await recipeFor(parameters, dataset, context);
  const needsCheck =
    recipe.rules.length + recipe.derived.length > 0 || recipe.weights !== undefined;
  const weights = needsCheck
    ? await context.stage('check', checkTask, partItems(dataset, { recipe }))
    : dataset.parts.map(({ rows }) => rows);
  const { file, rows, columns, parts } = dataset;
  if (sum(weights) === 0) {
    throw new InputError({
      file,
      column: parameters.weights,
      problem: 'every weight is zero',
      remedy: 'Name another column.',
    });
  }
  if (recipe.partition !== undefined && columns[recipe.partition].distinct === undefined) {
    const problem = 'the column has too many values to partition by';
    throw new InputError({
      file,
      column: parameters.partition,
      problem,
      remedy: 'Name a coarser one.',
    });
  }
  const mostRows = Math.floor(
    (MOST_CELLS_A_BLOCK / columns.length) *
      Math.max(1, rows / (2 * Math.max(parts[0].rows, blockRows(columns.length)))),
  );
  if ((parameters.rows ?? 0) > mostRows) {
    throw new InputError({
      problem: `this table can give at most ${mostRows} rows a copy`,
      remedy: 'Lower "rows", and make more copies.',
    });
  }
  return {
    dataset,
    recipe,
    reasons,
    pieces: parts.map((part, source) => ({ ...part, source, weight: weights[source] })),
  };
}

/** The records to fit, and the file of the others. */
export async function withoutHoldout(
  whole: Checked,
  parameters: CartParameters,
  context: StepContext,
): Promise<{ checked: Checked; holdout: Output[] }> {
  const { recipe } = whole;
  const { fitted, outputs } = await holdOut(context, whole.dataset, {
    holdout: parameters.holdout,
    // One person's rows on both sides would make the control look exposed.
    group: recipe.mark === undefined ? undefined : recipe.columnNames[recipe.mark],
  });
  if (outputs.length === 0) return { checked: whole, holdout: [] };
  const weights =
    recipe.weights === undefined
      ? fitted.parts.map(({ rows }) => rows)
      : await context.stage('weigh', checkTask, partItems(fitted, { recipe }));
  if (sum(weights) === 0) {
    const problem = 'every record with a weight above zero was held out';
    throw new InputError({ file: fitted.file, problem, remedy: 'Remove "holdout".' });
  }
  const pieces = fitted.parts.map((part, source) => ({ ...part, source, weight: weights[source] }));
  return { checked: { ...whole, dataset: fitted, pieces }, holdout: outputs };
}

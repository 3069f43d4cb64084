import { InputError } from '@lustrum/errors';
import { unitFields } from '@lustrum/formal';
import {
  checkTransition,
  columnsWith,
  MOST_PRAM_CATEGORIES,
  type Transition,
  transitionSchema,
} from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import { z } from 'zod';
import { commonFields, linkedField, linkedOf } from '../common/cures';
import { epsilonOf, evenMatrix } from './transition';

const retention = z.number().min(0).lt(1);

const columnOptions = transitionSchema
  .partial()
  .extend({
    retention: retention
      .optional()
      .describe('The chance that a value stays. Otherwise it moves to any other category.'),
    linked: linkedField('A recoded record takes them from one that truly has its new category.'),
  })
  .refine(
    ({ matrix, categories }) => !matrix || categories,
    'a matrix needs "categories", to order its rows',
  )
  .refine(
    ({ matrix, retention }) => !matrix || retention === undefined,
    'give "matrix" or "retention", not both',
  );

export const parameters = z.strictObject({
  ...commonFields('Its rows that agree are recoded alike.'),
  columns: columnsWith(columnOptions).describe(
    'The columns to recode: a list, or for each its "categories" and a "matrix" or "retention".',
  ),
  retention: retention
    .default(0.9)
    .describe('The chance that a value stays, where a column sets none.'),
  strata: z
    .array(z.string())
    .optional()
    .describe(
      'A value moves only to categories that occur among the records that agree on these columns.',
    ),
  ...unitFields,
  maxRowsPerUnit: unitFields.maxRowsPerUnit.describe(
    "With privacyUnit: the most rows of one unit to publish. The stated epsilon is this many times one row's.",
  ),
  keys: z.array(z.string()).default([]).describe('Other identifying columns, for the risk table.'),
  minCount: z
    .number()
    .positive()
    .default(3)
    .describe(
      'The smallest cell that would be safe unmasked. A cell is safe when its risk is at most its count over this.',
    ),
});
export type Parameters = z.infer<typeof parameters>;

export function transitionOf(given: Parameters, name: string, categories: string[]): Transition {
  if (categories.length < 2 || categories.length > MOST_PRAM_CATEGORIES) {
    throw new InputError({
      column: name,
      problem: `recoding needs from 2 to ${MOST_PRAM_CATEGORIES} categories`,
      remedy: 'Name a column of categories.',
    });
  }
  const { matrix, retention = given.retention } = given.columns[name];
  const transition = { categories, matrix: matrix ?? evenMatrix(categories.length, retention) };
  checkTransition(name, transition);
  return transition;
}

/** The options in use under which one record's outcome depends on others' true values. */
export function tiesOf({ group, strata = [], columns }: Parameters): string[] {
  const used = {
    group: group !== undefined,
    strata: strata.length,
    linked: linkedOf(columns).length,
  };
  return Object.entries(used).flatMap(([name, isUsed]) => (isUsed ? `"${name}"` : []));
}

/** Of the matrices alone. Infinite where categories come from the data, or some move cannot happen. */
export function epsilonOfStep(given: Parameters): number {
  return sum(
    Object.entries(given.columns).map(([name, { categories }]) =>
      categories ? epsilonOf(transitionOf(given, name, categories).matrix) : Infinity,
    ),
  );
}

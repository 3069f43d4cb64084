import { costFields, privateTableFields, rangeSchema, selectionFields } from '@lustrum/formal';
import { RELATIONS } from '@lustrum/ledger';
import { z } from 'zod';
import { copiesParameter, MOST_ROWS } from '../copies';
import { CATEGORIES_HELP, categoriesParameter } from '../public-categories';
import { rulesParameter } from '../rule';

const numberFormat = z.strictObject({
  bounds: rangeSchema.describe('Public [lowest, highest]. Never take them from the data.'),
  decimals: z.number().int().min(0).max(9).default(0).describe('The decimal places to write.'),
});

export const marginalsParameters = z.strictObject({
  ...privateTableFields,
  categories: categoriesParameter.describe(CATEGORIES_HELP),
  ...costFields,
  ...selectionFields,
  neighbours: z
    .enum(RELATIONS)
    .default('add-remove')
    .describe('What one person can change: whether a record is there, or its values.'),
  rows: z
    .number()
    .int()
    .min(1)
    .max(MOST_ROWS)
    .optional()
    .describe('Records in a copy, as a public figure. Default: the noisy number of real ones.'),
  copies: copiesParameter.describe('How many synthetic files to make. They cost no more than one.'),
  numbers: z
    .record(z.string(), numberFormat)
    .default({})
    .describe(
      'Columns with cuts that are written as numbers within their bands, and not as bands.',
    ),
  rules: rulesParameter
    .default([])
    .describe(
      'Public conditions that every record meets, alone or as { if, then }. A real record that breaks one is left out.',
    ),
  tables: z
    .array(z.array(z.string()).min(2).max(6))
    .max(1000)
    .default([])
    .describe(
      'Cross-tables that matter most. Their errors count double in the choice of what to measure.',
    ),
  rounds: z
    .number()
    .int()
    .min(1)
    .max(2000)
    .optional()
    .describe('How many tables to choose and measure. Default: twice the number of columns.'),
  modelCells: z
    .number()
    .int()
    .min(100)
    .max(10_000_000)
    .default(100_000)
    .describe('The most cells in the model. A larger one keeps more links, and takes longer.'),
});

export type MarginalsParameters = z.infer<typeof marginalsParameters>;

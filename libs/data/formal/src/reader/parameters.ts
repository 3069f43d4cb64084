import { tableFields } from '@lustrum/dataset';
import { RELATIONS } from '@lustrum/ledger';
import { z } from 'zod';
import { unitFields } from '../unit';

const LARGEST_BOUND = 1e100;
const SMALLEST_RANGE = 1e-100;

const end = z.number().min(-LARGEST_BOUND).max(LARGEST_BOUND);

export const rangeSchema = z
  .tuple([end, end], { error: 'must be [lowest, highest]' })
  .refine(([low, high]) => high - low > SMALLEST_RANGE, 'the lower bound must be below the upper');

export type Range = [low: number, high: number];

export const positiveSchema = z.number().min(SMALLEST_RANGE, 'must be above 0').max(LARGEST_BOUND);

const category = z.union([z.string(), z.number(), z.boolean().transform(String)]);

export type Category = string | number;

export const privateTableFields = {
  ...tableFields,
  data: tableFields.data.describe('The confidential table.'),
  ...unitFields,
};

export const boundsField = z
  .record(z.string(), rangeSchema)
  .default({})
  .describe(
    'Public [lowest, highest] by column or expression; "*" covers the rest. Never take them from the data.',
  );

export const categoriesField = z
  .record(
    z.string(),
    z
      .array(category)
      .min(1)
      .refine(
        (categories) => new Set(categories.map(String)).size === categories.length,
        'a category is repeated',
      ),
  )
  .default({})
  .describe('The public categories of each categorical column. Other values count as missing.');

const partSchema = z.union([
  z.strictObject({
    column: z.string().describe('The column whose values divide the records.'),
    value: category.describe('The value of the records to use.'),
  }),
  z
    .strictObject({
      index: z.number().int().min(1).describe('Which random part to use, counted from 1.'),
      of: z.number().int().min(2).max(1e6).describe('How many random parts there are.'),
    })
    .refine(({ index, of }) => index <= of, '"index" cannot be above "of"'),
]);

export const selectionFields = {
  neighbours: z
    .enum(RELATIONS)
    .default('replace')
    .describe('What one person can change: the values of a record, or whether it is there.'),
  where: z.string().optional().describe('Use only the records that meet this condition.'),
  part: partSchema
    .optional()
    .describe(
      'Use one part of the records: { column, value }, or { index, of } at random. The ledger composes parts in parallel.',
    ),
};

export type SelectionParameters = z.infer<z.ZodObject<typeof selectionFields>>;

export const sampleField = z
  .number()
  .min(1e-6)
  .max(1)
  .optional()
  .describe('Use a secret sample at this rate, which lowers the cost. Needs epsilon alone.');

export const confidenceField = z
  .number()
  .min(0.5)
  .max(0.9999)
  .default(0.95)
  .describe('The confidence level of the intervals.');

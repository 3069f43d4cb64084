import { columnsWith } from '@lustrum/masking';
import { z } from 'zod';
import { commonFields, linkedField } from '../common/cures';

const search = z.strictObject({
  minGap: z.number().positive().describe('How far inside the overall cap a subgroup must end.'),
  minSupport: z
    .number()
    .min(0.0001)
    .max(1)
    .default(0.01)
    .describe('The smallest share of the records that a subgroup may hold.'),
  minCorrelation: z
    .number()
    .min(0)
    .max(1)
    .default(0.02)
    .describe("A predictor's least squared correlation."),
  maxConditions: z
    .number()
    .int()
    .min(1)
    .max(3)
    .default(2)
    .describe('The most conditions in a rule.'),
  predictors: z
    .array(z.string())
    .optional()
    .describe('The columns that can describe a subgroup. By default, all that are published.'),
});

const columnOptions = z
  .strictObject({
    side: z.enum(['top', 'bottom']).default('top').describe('Which end of the column to cap.'),
    percentile: z
      .number()
      .gt(0)
      .lt(100)
      .optional()
      .describe('The percentile to cap at. By default 99, or 1 at the bottom.'),
    cap: z.number().optional().describe('A fixed overall cap, in place of the percentile.'),
    linked: linkedField('They are left empty wherever it is at a cap.'),
    subgroups: search.optional().describe('Search for subgroups that need a cap of their own.'),
    rules: z
      .array(
        z.strictObject({
          where: z.string().describe('The condition that its records meet.'),
          cap: z.number().optional().describe('Its cap. By default, its own percentile.'),
        }),
      )
      .max(300)
      .default([])
      .describe('Subgroups that you have chosen. Without a cap, each gets its own percentile.'),
  })
  .refine(
    ({ side, percentile }) =>
      percentile === undefined || (side === 'top' ? percentile >= 50 : percentile <= 50),
    'the percentile must be 50 or more at the top, and 50 or less at the bottom',
  );
export type ColumnOptions = z.infer<typeof columnOptions>;

export const topcodeParameters = z.strictObject({
  ...commonFields('A percentile counts it once, and its rows of one value get one cap.'),
  columns: columnsWith(columnOptions).describe('The columns to cap: a list, or each with options.'),
});

export type TopcodeParameters = z.infer<typeof topcodeParameters>;

import { columnsWith } from '@lustrum/masking';
import { z } from 'zod';
import { commonFields } from '../common/cures';

const targeted = z.strictObject({
  keys: z.array(z.string()).min(1).describe('The columns by which a person could be recognised.'),
  k: z
    .number()
    .int()
    .min(2)
    .default(3)
    .describe('A household must leave an area in which fewer people than this are like a member.'),
});

export const parameters = z.strictObject({
  ...commonFields(
    'Whole groups of one size then exchange all the columns, which are areas, widest first.',
  ),
  columns: columnsWith(
    z.strictObject({
      linked: z.array(z.string()).default([]).describe('Columns that move with it.'),
      ordered: z
        .boolean()
        .optional()
        .describe(
          'Whether its numbers are amounts, not codes. By default, unless they have labels or are 20 whole numbers or fewer.',
        ),
    }),
  ).describe('The columns to swap: a list, or each with the "linked" columns that move with it.'),
  strata: z.array(z.string()).default([]).describe('Partners agree on these columns.'),
  share: z.number().gt(0).max(0.8).default(0.05).describe('The share of records to alter.'),
  reach: z
    .number()
    .min(0)
    .max(1)
    .default(0.1)
    .describe(
      'How far in rank an amount may move, as a share of its stratum. With 0 it takes the next value.',
    ),
  targeted: targeted
    .optional()
    .describe('Move every household that has a rare member out of its area, before any other.'),
  minStratum: z
    .number()
    .int()
    .min(1)
    .default(20)
    .describe('The fewest records in a stratum. Smaller ones join their neighbours.'),
  candidates: z
    .number()
    .int()
    .min(1)
    .max(50)
    .default(5)
    .describe('Pairings to draw; the best is kept.'),
  compare: z
    .array(z.string())
    .optional()
    .describe(
      'The columns whose tables with the swapped ones a pairing should keep. By default, 8 of few categories.',
    ),
});
export type Parameters = z.infer<typeof parameters>;

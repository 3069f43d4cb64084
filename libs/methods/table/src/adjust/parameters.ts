import { tableFields } from '@lustrum/dataset';
import { z } from 'zod';
import { labelFields } from '../cube';
import { OBJECTIVES } from './solve';

export const MOST_DECIMALS = 6;

export const adjustParameters = z
  .strictObject({
    ...tableFields,
    data: tableFields.data.describe(
      'Records, or one row for each inner cell. Margins are worked out.',
    ),
    by: z.array(z.string()).min(1).describe('The columns to tabulate by.'),
    value: z.string().optional().describe('The column to total. By default rows are counted.'),
    contributor: z
      .string()
      .optional()
      .describe(
        "The column that names whose row it is, such as the firm. By default the table's group column, or else each row stands alone.",
      ),
    minCount: z
      .number()
      .int()
      .min(2)
      .optional()
      .describe(
        'A cell whose count, or total of "value", is under this must become 0, or at least this. With a "contributor", it counts those.',
      ),
    minCountPercent: z
      .number()
      .positive()
      .max(100)
      .default(20)
      .describe('How far a cell must move if it has under "minCount" contributors.'),
    percent: z.number().positive().max(100).optional().describe('The p of the p% rule.'),
    extraProtection: z
      .number()
      .min(0)
      .max(10)
      .default(0.5)
      .describe(
        'Each level in percent grows by a secret share of itself, up to this. With 0, whoever guesses the percentage can undo it.',
      ),
    protection: z
      .string()
      .optional()
      .describe('A column of how far each cell must move; empty or 0 if it is safe.'),
    direction: z
      .string()
      .optional()
      .describe('A column of up or down. Where it is empty, the best is found.'),
    objective: z
      .enum(OBJECTIVES)
      .default('l1')
      .describe(
        'What to minimise: the absolute or squared changes, or the change in a measure of association.',
      ),
    margins: z
      .enum(['adjust', 'keep'])
      .default('adjust')
      .describe('Whether margins that are not sensitive may move.'),
    cost: z
      .enum(['equal', 'relative'])
      .default('equal')
      .describe('The cost of changing a cell. Relative puts more of the change on large cells.'),
    decimals: z
      .number()
      .int()
      .min(0)
      .max(MOST_DECIMALS)
      .optional()
      .describe('The decimal places to publish. By default, those of the values.'),
    maxIterations: z
      .number()
      .int()
      .min(1)
      .max(2e9)
      .default(200_000)
      .describe('The simplex iterations after which a solve hands on the best table it has.'),
    maxSeconds: z
      .number()
      .positive()
      .default(3600)
      .describe('The time after which a solve fails, and the step with it.'),
    ...labelFields,
  })
  .refine(
    ({ minCount, percent, protection }) => minCount ?? percent ?? protection,
    'say which cells are sensitive, by "minCount", "percent" or "protection"',
  )
  .refine(({ percent, value }) => !percent || value, 'the p% rule needs a "value"')
  .refine(
    ({ objective, margins }) => !objective.startsWith('chi') || margins === 'keep',
    'the chi objectives need "margins: keep"',
  );
export type AdjustParameters = z.infer<typeof adjustParameters>;

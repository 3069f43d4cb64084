import { readParameter } from '@lustrum/dataset';
import { formatParameter, inputParameter } from '@lustrum/engine';
import { z } from 'zod';
import { copiesParameter, MOST_ROWS } from '../copies';
import { holdoutParameter } from '../holdout';
import { protectionParameter } from '../protection/settings';
import { rulesParameter } from '../rule';
import { DONOR_SCHEMES } from './donors';
import { SMOOTHINGS } from './smoothing';

const name = z.string().min(1);
const names = z.array(name).min(1);
const expression = z.string().min(1);

export const cartParameters = z.strictObject({
  data: inputParameter().describe('The confidential table.'),
  read: readParameter(),
  copies: copiesParameter,
  rows: z
    .number()
    .int()
    .min(1)
    .max(MOST_ROWS)
    .optional()
    .describe(
      'Records in a fully synthetic copy. By default as many as the table has or, for several copies with a holdout, as were fitted.',
    ),
  holdout: holdoutParameter,
  group: name
    .optional()
    .describe(
      "The column that joins rows into a household, or a person's waves. By default the table's declared one.",
    ),
  protection: protectionParameter,
  columns: names.optional().describe('Replace only these columns, and keep the others.'),
  where: z
    .union([expression, z.record(z.string(), expression)])
    .optional()
    .describe('Replace only cells that meet a condition: one for all columns, or one by column.'),
  share: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe('Alter only this share of the records, or of the groups, chosen at random.'),
  order: names.optional().describe('Columns to draw first, in this order.'),
  donors: z
    .enum(DONOR_SCHEMES)
    .optional()
    .describe(
      'How donors are drawn in a leaf. By default balanced for one copy, and bayesian for several.',
    ),
  leaves: z
    .strictObject({
      minSize: z
        .number()
        .int()
        .min(1)
        .optional()
        .describe('The fewest records in a leaf: by default 20, or 50 for the tax recipe.'),
      maxShare: z
        .number()
        .gt(0)
        .max(1)
        .optional()
        .describe('The largest share of a leaf that one category may have.'),
      minSpread: z
        .number()
        .min(0)
        .max(1)
        .optional()
        .describe("The least standard deviation in a leaf, as a share of the column's."),
      minDistinct: z
        .number()
        .int()
        .min(1)
        .optional()
        .describe('The fewest different values in a leaf, zeros and missing ones aside.'),
      columns: names
        .optional()
        .describe('The columns that the rules other than minSize apply to. By default all.'),
    })
    .optional()
    .describe('Rules that every leaf of a tree must meet, so that each value has enough donors.'),
  smoothing: z
    .record(z.string(), z.enum([...SMOOTHINGS, 'none']))
    .optional()
    .describe(
      'Noise for numbers and dates, by column: kernel or tail. With none, its values come out as they are.',
    ),
  topCode: z
    .record(z.string(), z.number())
    .optional()
    .describe('By column, a number that stands for itself and all above it.'),
  recipe: z
    .enum(['tax'])
    .optional()
    .describe('Settings for zero-heavy, long-tailed amounts of money.'),
  money: names
    .optional()
    .describe("The tax recipe's amounts. By default, number columns with many values and a zero."),
  partition: name.optional().describe('Fit separate trees for each value of this column.'),
  minPartition: z
    .number()
    .int()
    .min(1)
    .default(500)
    .describe('The fewest records in a partition. Smaller ones are merged with their neighbours.'),
  rules: rulesParameter
    .optional()
    .describe('Conditions that every record must meet, alone or as { if, then }.'),
  orderings: z
    .array(z.array(name).min(2))
    .optional()
    .describe('Lists of columns whose values never fall from one to the next.'),
  derived: z
    .record(z.string(), expression)
    .optional()
    .describe('Columns that are computed from others, by formula.'),
  weights: name
    .optional()
    .describe(
      "The column of survey weights, by default the table's declared one. A fully synthetic copy then stands for the population.",
    ),
  drop: names.optional().describe('Columns to leave out of the copies.'),
  identifiers: names
    .optional()
    .describe('Further columns whose values must never be copied. They get new serial numbers.'),
  notIdentifiers: names.optional().describe('Columns that look like identifiers, but are not.'),
  keepStructure: z
    .boolean()
    .default(true)
    .describe('Keep the skip patterns, nested codes, orderings and spans found in the real data.'),
  format: formatParameter(),
});

export type CartParameters = z.infer<typeof cartParameters>;

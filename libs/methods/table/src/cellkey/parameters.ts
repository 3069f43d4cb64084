import { tableFields } from '@lustrum/dataset';
import { pathParameter } from '@lustrum/engine';
import { z } from 'zod';
import { labelFields } from '../cube';
import { hierarchyFields } from '../hierarchy';
import { SECRET_FILE } from './record-keys';

const [MAX_NOISE, VARIANCE] = [3, 1.5];

const sumNoiseSchema = z
  .strictObject({
    share: z
      .number()
      .positive()
      .default(0.1)
      .describe("The noise's SD as a share of the cell's largest contribution."),
    smallShare: z
      .number()
      .positive()
      .optional()
      .describe('A larger share for small contributions.'),
    maxSmall: z
      .number()
      .positive()
      .optional()
      .describe('The largest contribution that counts as small.'),
    maxNoise: z
      .number()
      .int()
      .min(2)
      .max(10)
      .default(3)
      .describe('The most that a sum is changed by, in standard deviations.'),
    steps: z
      .number()
      .int()
      .min(1)
      .max(100)
      .default(10)
      .describe("Steps of the noise's density to a standard deviation."),
    decimals: z
      .number()
      .int()
      .min(0)
      .max(6)
      .default(2)
      .describe(
        'The most places to which sums are published. They get no more than their column has.',
      ),
  })
  .refine(
    ({ smallShare, maxSmall }) => !smallShare === !maxSmall,
    '"smallShare" and "maxSmall" go together',
  )
  .refine(
    ({ share, smallShare = share, maxNoise }) => smallShare >= share && smallShare * maxNoise < 1,
    'each share times "maxNoise" must be under 1, so that no sum changes sign, and "smallShare" no less than "share"',
  );

export const cellkeyParameters = z
  .strictObject({
    ...tableFields,
    tables: z
      .record(z.string().regex(/^[a-z0-9][\w-]{0,63}$/i), z.array(z.string()).min(1))
      .refine((tables) => Object.keys(tables).length > 0, 'must name a table')
      .describe("Each table's name, of letters, digits, - and _, and its dimensions."),
    sums: z
      .array(z.string())
      .default([])
      .describe('Columns to total in every cell, beside the count.'),
    sumKinds: z
      .record(z.string(), z.enum(['amount', 'count']))
      .default({})
      .describe(
        'For a summed column: "count" gives it the noise of counts too, and "amount" does not. By default its values decide.',
      ),
    weights: z
      .string()
      .optional()
      .describe('A column of survey weights. It adds "weighted_count", and weights the sums.'),
    weightNoise: z
      .boolean()
      .default(true)
      .describe(
        "Whether the cell's mean weight gets noise. An exact mean can give the count away.",
      ),
    id: z
      .string()
      .optional()
      .describe("The column that identifies a record for good. By default, the row's position."),
    secret: pathParameter()
      .optional()
      .describe(`An earlier run's ${SECRET_FILE}. By default it derives from the master key.`),
    edition: z.coerce
      .string()
      .default('')
      .describe(
        'Another edition derives another secret. Never change it for data already published.',
      ),
    recordKey: z
      .string()
      .optional()
      .describe('A column of record keys that you already have, in place of "id" and "secret".'),
    maxNoise: z
      .number()
      .int()
      .min(1)
      .max(30)
      .default(MAX_NOISE)
      .describe('The most that a count is changed by.'),
    variance: z
      .number()
      .min(0.1)
      .default(VARIANCE)
      .describe('The variance of the noise on counts.'),
    minCount: z
      .number()
      .int()
      .min(2)
      .max(30)
      .optional()
      .describe('No count is published above 0 and under this.'),
    noiseTable: pathParameter()
      .optional()
      .describe(
        'A noise table for counts in the layout of tau-Argus, in place of "maxNoise" and "variance".',
      ),
    sumNoise: sumNoiseSchema.prefault({}).describe('The noise on sums.'),
    upgradeNotice: z
      .boolean()
      .default(true)
      .describe('Whether a step with sums says how they differ from those of version 0.1.0.'),
    ...labelFields,
    ...hierarchyFields,
  })
  .refine(
    ({ noiseTable, maxNoise, variance }) =>
      !noiseTable || (maxNoise === MAX_NOISE && variance === VARIANCE),
    '"noiseTable" takes no "maxNoise" or "variance"',
  )
  .refine(
    ({ noiseTable, maxNoise, minCount = 1 }) => noiseTable ?? minCount <= maxNoise,
    'no noise table exists: a count of "minCount" must be able to fall to 0, so "maxNoise" must be at least that',
  )
  .refine(
    ({ variance, maxNoise }) => variance < maxNoise,
    'no noise table exists: a count of 1 cannot go below 0, so "variance" must be under "maxNoise"',
  )
  .refine(
    ({ recordKey, id, secret, edition }) => !recordKey || !(id ?? secret ?? edition),
    '"recordKey" takes no "id", "secret" or "edition"',
  )
  .refine(({ secret, edition }) => !(secret && edition), 'give "secret" or "edition", not both')
  .refine(
    ({ tables }) =>
      new Set(Object.keys(tables).map((name) => name.toLowerCase())).size ===
      Object.keys(tables).length,
    'two tables differ only in case',
  );
export type CellkeyParameters = z.infer<typeof cellkeyParameters>;

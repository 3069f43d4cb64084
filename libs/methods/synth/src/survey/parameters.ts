import { readParameter } from '@lustrum/dataset';
import { formatParameter, inputParameter } from '@lustrum/engine';
import { z } from 'zod';
import { partitionParameter } from '../partitions';
import { protectionParameter } from '../protection/settings';
import { boundsParameter, TRANSFORMS } from '../transform';

export const surveyParameters = z.strictObject({
  data: inputParameter().describe('The survey records. Cells may be missing.'),
  read: readParameter(),
  weights: z
    .string()
    .optional()
    .describe("The column of survey weights. By default the table's declared one."),
  strata: z.string().optional().describe('The column of sampling strata.'),
  clusters: z
    .union([z.string(), z.array(z.string()).min(1).max(8)])
    .optional()
    .describe(
      'The column of clusters within strata, or one for each stage. The variance comes from the first.',
    ),
  columns: z
    .array(z.string())
    .min(1)
    .optional()
    .describe('The columns to synthesise. By default all but the strata and clusters.'),
  partition: partitionParameter,
  copies: z
    .number()
    .int()
    .min(0)
    .max(1_000)
    .default(5)
    .describe('How many synthetic populations to write.'),
  imputations: z
    .number()
    .int()
    .min(0)
    .max(200)
    .default(5)
    .describe('How many completed real files to write.'),
  population: z
    .number()
    .int()
    .min(1)
    .optional()
    .describe("The population's size. By default the sum of the weights."),
  rows: z
    .number()
    .int()
    .min(1)
    .max(2e9)
    .optional()
    .describe(
      'Records in each copy. By default the whole population, if it has at most a million.',
    ),
  transforms: z
    .record(z.string(), z.enum(TRANSFORMS))
    .default({})
    .describe('By column, the scale to model it on.'),
  bounds: z
    .record(z.string(), boundsParameter)
    .default({})
    .describe('By column, public limits for new values, such as [0, null].'),
  identifiers: z
    .array(z.string())
    .default([])
    .describe('Further columns whose values must never be copied. They get new serial numbers.'),
  notIdentifiers: z
    .array(z.string())
    .default([])
    .describe('Columns that look like identifiers, but are not.'),
  spread: z
    .enum(['kish', 'sample-size'])
    .default('kish')
    .describe(
      "Whether the sampler's weights add up to Kish's effective size or to the number of records. Copies vary by the design either way.",
    ),
  withholdAbsurd: z
    .boolean()
    .default(true)
    .describe('Publish nothing if a copy is far from the weighted sample.'),
  maxComponents: z
    .number()
    .int()
    .min(1)
    .max(100)
    .default(10)
    .describe('The most components in the mixture.'),
  chains: z.number().int().min(1).max(64).default(2).describe('Chains for each model.'),
  warmup: z
    .number()
    .int()
    .min(0)
    .max(100_000)
    .default(500)
    .describe('Sweeps dropped from each chain.'),
  draws: z
    .number()
    .int()
    .min(20)
    .max(10_000)
    .default(100)
    .describe('Draws kept from each chain, five sweeps apart.'),
  protection: protectionParameter,
  format: formatParameter(),
});

export type SurveyParameters = z.infer<typeof surveyParameters>;

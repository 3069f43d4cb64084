import { FAMILIES } from '@lustrum/bayes';
import { readParameter } from '@lustrum/dataset';
import { formatParameter, inputParameter } from '@lustrum/engine';
import { z } from 'zod';
import { copyCount } from '../copies';
import { keptTextParameter } from '../protection/settings';
import { partitionParameter } from '../partitions';
import { boundsParameter, TRANSFORMS } from '../transform';

const tuning = {
  weightScale: z
    .number()
    .min(0)
    .max(10)
    .default(1)
    .describe("Multiplies every record's weight. Lower is safer."),
  weightShift: z
    .number()
    .min(-1)
    .max(1)
    .default(0)
    .describe("Is added to every record's weight, which is then kept between 0 and 1."),
};
const share = z.number().min(0).max(1).optional();

export const weightedParameters = z.strictObject({
  data: inputParameter().describe('The real records.'),
  read: readParameter(),
  formula: z
    .string()
    .describe(
      'The column to synthesise and its predictors, such as income ~ age + factor(region).',
    ),
  family: z
    .enum(['mixture', ...FAMILIES])
    .default('mixture')
    .describe('The model: a mixture of normal regressions, or one regression.'),
  transform: z
    .enum(['auto', ...TRANSFORMS])
    .default('auto')
    .describe('The scale on which a continuous column is modelled.'),
  bounds: boundsParameter.optional().describe('Public limits for new values, such as [0, null].'),
  risk: z
    .enum(['match', 'likelihood'])
    .default('match')
    .describe(
      'What a record is downweighted by: its risk of being matched, or its absolute log-likelihood.',
    ),
  keys: z
    .array(z.string())
    .optional()
    .describe("The columns that an intruder knows. By default the formula's factors."),
  radius: z
    .number()
    .positive()
    .max(10)
    .default(0.2)
    .describe(
      'How near a synthetic value must be to count as a match, as a share of the real value.',
    ),
  ...tuning,
  maxLogLikelihood: z
    .number()
    .positive()
    .optional()
    .describe(
      'With risk: likelihood, a record whose weighted absolute log-likelihood is above this gets no weight.',
    ),
  alternatives: z
    .array(z.strictObject(tuning))
    .max(20)
    .default([])
    .describe(
      'Other values of weightScale and weightShift to compare in the report. Their copies are not kept.',
    ),
  maxRisk: share.describe("Publish nothing if any record's expected match risk ends above this."),
  maxMeanRisk: share.describe('Publish nothing if the mean expected match risk ends above this.'),
  maxLocalEpsilon: z
    .number()
    .positive()
    .optional()
    .describe(
      'With risk: likelihood, publish nothing if the local epsilon of all copies is above this.',
    ),
  copies: copyCount.default(20).describe('How many synthetic files to write.'),
  assignment: z
    .enum(['prior', 'posterior'])
    .default('prior')
    .describe(
      "How a record's component of the mixture is drawn. posterior uses its real value, and so lets it show through.",
    ),
  partition: partitionParameter,
  drop: z.array(z.string()).default([]).describe('Columns to leave out of the copies.'),
  publish: z
    .array(z.string())
    .default([])
    .describe('Columns to publish unchanged although they look like identifiers.'),
  protection: keptTextParameter,
  maxComponents: z
    .number()
    .int()
    .min(2)
    .max(50)
    .default(10)
    .describe('The most components in the mixture.'),
  chains: z.number().int().min(1).max(64).default(2).describe('Chains for each model.'),
  warmup: z
    .number()
    .int()
    .min(0)
    .max(100_000)
    .default(400)
    .describe('Sweeps dropped from each chain.'),
  draws: z.number().int().min(20).max(100_000).default(500).describe('Draws kept from each chain.'),
  format: formatParameter(),
});

export type WeightedParameters = z.infer<typeof weightedParameters>;

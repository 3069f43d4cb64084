import { thresholdsParameter } from '@lustrum/audit';
import { readParameter } from '@lustrum/dataset';
import { formatParameter, inputParameter } from '@lustrum/engine';
import { linkingFields } from '@lustrum/linkage';
import { z } from 'zod';

export const MEASURES = {
  reidentified: {
    label: 'The share of the protected records that are re-identified',
    isShare: true,
  },
};

export const linkageParameters = z
  .strictObject({
    protected: inputParameter().describe('The protected file.'),
    external: inputParameter().describe(
      "The attacker's file: a register, or the original as the worst case.",
    ),
    read: readParameter(),
    readExternal: readParameter().describe('The same as "read", for the external file.'),
    keys: linkingFields.keys,
    id: z
      .string()
      .optional()
      .describe('A column of both files that gives the true pairs. It is used only for scoring.'),
    paired: z
      .boolean()
      .default(false)
      .describe(
        'The files hold the same people in the same order, or in one that a mask recorded, in place of "id".',
      ),
    blocking: linkingFields.blocking,
    minProbability: z
      .number()
      .min(0.5)
      .lt(1)
      .default(0.5)
      .describe('The probability above which the attacker claims a link.'),
    chains: z.number().int().min(1).max(64).default(2).describe('Chains of the Bayesian stage.'),
    warmup: z
      .number()
      .int()
      .min(0)
      .max(100_000)
      .default(50)
      .describe('Sweeps that each chain discards.'),
    draws: z
      .number()
      .int()
      .min(15)
      .max(100_000)
      .default(150)
      .describe('Sweeps that each chain keeps.'),
    nearestPairs: z
      .number()
      .int()
      .min(1000)
      .default(20_000)
      .describe(
        'The most true pairs that nearest-record matching tries. Of more, it takes a sample and gives an upper limit.',
      ),
    thresholds: thresholdsParameter(MEASURES),
    format: formatParameter(),
  })
  .refine(({ id, paired }) => !(id && paired), 'give "id" or "paired", not both');
export type LinkageParameters = z.infer<typeof linkageParameters>;

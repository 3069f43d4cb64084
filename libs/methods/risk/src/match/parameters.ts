import { pairedParameter, thresholdsParameter } from '@lustrum/audit';
import { readParameter } from '@lustrum/dataset';
import { inputParameter } from '@lustrum/engine';
import { z } from 'zod';

export const MEASURES = {
  nearCopies: { label: 'Share of records with a near copy, beyond the control', isShare: true },
  nearerShare: {
    label: 'Share of protected records nearer to fitted than to held-out ones (0.5 is chance)',
    isShare: true,
  },
  membershipAuc: {
    label: 'Chance of telling a fitted record from a held-out one (0.5 is chance)',
    isShare: true,
  },
  attributeDisclosure: {
    label: 'Share of records with a value disclosed, beyond the control, in the worst column',
    isShare: true,
  },
  oneRecordValues: {
    label: 'Share of records whose own value came through, beyond the control, in the worst column',
    isShare: true,
  },
  identifiersKept: {
    label: 'Share of real identifiers that came through, in the worst column',
    isShare: true,
    isCounted: true,
  },
  replicatedUniques: { label: 'Replicated uniques' },
  replicatedUniqueShare: {
    label: 'Replicated uniques, as a share of the real records',
    isShare: true,
  },
  replicatedKeyUniques: { label: 'Replicated uniques on the keys' },
  trueMatchRate: { label: 'True match rate', isShare: true },
  falseMatchRate: { label: 'False match rate', isShare: true, atLeast: true },
  disclosedShare: {
    label: 'Share of records with a value disclosed, with no control, in the worst column',
    isShare: true,
  },
  attackerError: {
    label: "The attacker's median relative error, in the worst column",
    atLeast: true,
  },
  simulatedFalseMatchRate: {
    label: 'False-match rate of a released sample, in the worst scenario',
    isShare: true,
    atLeast: true,
  },
};

const columnList = z.array(z.string()).min(1);
const shares = z.array(z.number().gt(0).max(1)).min(1).max(20);
export const simulationSchema = z.strictObject({
  released: shares
    .default([0.01, 0.05, 0.1, 0.25, 0.5, 1])
    .describe('Shares of the records that might be released.'),
  intruder: shares
    .default([0.05, 0.2])
    .describe('Shares of the records that the intruder might hold.'),
  blanks: z
    .number()
    .int()
    .min(0)
    .default(0)
    .describe("How many keys are missing from each of the intruder's records."),
  replicates: z
    .number()
    .int()
    .min(1)
    .max(10_000)
    .default(50)
    .describe('How often each pair of shares is simulated.'),
  target: z.number().min(0).max(1).default(0.5).describe('The false-match rate to aim for.'),
});

export const matchParameters = z.strictObject({
  real: inputParameter().describe('The confidential table.'),
  protected: inputParameter()
    .optional()
    .describe(
      'Its synthetic copies or masked file: { from: step }, a file or a folder. Without them only the simulation runs.',
    ),
  holdout: inputParameter()
    .optional()
    .describe(
      'Real records that the copies were not made from, in the real table or apart from it. By default those that the synthesis held out.',
    ),
  read: readParameter(),
  keys: columnList
    .max(30)
    .optional()
    .describe(
      'The columns that an intruder knows. By default the first five that are not amounts.',
    ),
  sensitive: columnList
    .optional()
    .describe('The columns that an intruder wants. By default the first 20 others.'),
  identifiers: columnList
    .optional()
    .describe('Further columns that name people. Their values are looked for in the release.'),
  notIdentifiers: columnList
    .optional()
    .describe('Columns that look like identifiers, but are not.'),
  paired: pairedParameter,
  simulation: z
    .union([z.literal(false), simulationSchema])
    .optional()
    .describe('The false-match simulation. By default it runs on up to 500,000 records.'),
  thresholds: thresholdsParameter(MEASURES),
});
export type MatchParameters = z.infer<typeof matchParameters>;

import { BARYCENTERS, FAMILIES, FLAT_SCALE, LEVEL_SCALINGS } from '@lustrum/bayes';
import { readParameter } from '@lustrum/dataset';
import { formatParameter, inputParameter } from '@lustrum/engine';
import { z } from 'zod';
import { samplingParameters } from '../sampling-parameters';
import { CALIBRATIONS } from './calibration';
import { LONELY_RULES } from './sampling-tree';

const stages = z.union([z.string(), z.array(z.string()).min(1).max(8)]).optional();

const SPREADS = ['design', 'kish', 'sample-size'] as const;
export type Spread = (typeof SPREADS)[number];

const replicates = z.strictObject({
  columns: z
    .union([z.string(), z.array(z.string()).min(1)])
    .describe(
      'The columns, by name or by a pattern such as repwt#: # is a number, and * any text.',
    ),
  scheme: z
    .enum(['jk1', 'jk2', 'jkn', 'brr', 'fay', 'sdr', 'bootstrap'])
    .optional()
    .describe('How the replicates were made, which sets the scale. sdr is successive differences.'),
  scale: z
    .number()
    .positive()
    .optional()
    .describe(
      'In place of a scheme: what multiplies the sum of squared departures from the full fit.',
    ),
  rho: z.number().min(0).lt(1).optional().describe("Fay's coefficient, for the scheme fay."),
  factors: z
    .array(z.number().min(0))
    .optional()
    .describe("What multiplies each replicate's own squared departure. The scheme jkn needs them."),
  multiply: z
    .boolean()
    .default(false)
    .describe('The columns multiply the main weight, and are not whole weights.'),
  df: z
    .number()
    .min(1)
    .optional()
    .describe("The degrees of freedom. By default one less than the replicate weights' rank."),
});

const calibration = z.strictObject({
  formula: z
    .string()
    .describe('The terms whose totals are known, such as ~ sex * ageband + income.'),
  totals: z
    .record(z.string(), z.number())
    .optional()
    .describe(
      "The population's total of each, named as its coefficient would be. Leave it out if the weights are calibrated already.",
    ),
  method: z
    .enum(CALIBRATIONS)
    .default('linear')
    .describe('How the weights are carried to the totals.'),
});

export const fitParameters = z.strictObject({
  data: inputParameter().describe('The survey records.'),
  read: readParameter(),
  formula: z
    .string()
    .describe(
      'The model, in the notation of R, such as smoker ~ age + factor(region) + (1 | school).',
    ),
  family: z
    .enum([...FAMILIES, 'quasipoisson', 'quasibinomial'])
    .default('gaussian')
    .describe('The distribution of the response. The quasi families take amounts and shares.'),
  domain: z
    .string()
    .optional()
    .describe('A condition that picks the rows to model, such as age >= 20.'),
  weights: z
    .string()
    .optional()
    .describe("The column of survey weights. By default the table's declared one."),
  negativeWeights: z
    .boolean()
    .default(false)
    .describe('Take negative weights as they are, as linear calibration can make them.'),
  groupWeights: z
    .record(z.string(), z.string())
    .optional()
    .describe(
      "For each grouping of random intercepts, the column of its groups' overall weights. By default a group has the mean weight of its members.",
    ),
  levelScaling: z
    .enum(LEVEL_SCALINGS)
    .default('effective')
    .describe(
      "What the weights of a group's members add up to: their effective number, their number, or what they are.",
    ),
  strata: z.string().optional().describe('The column of sampling strata.'),
  clusters: stages.describe('The column of clusters within strata, or one for each stage.'),
  fpc: stages.describe(
    'For the finite population correction: the column of population sizes or of chances of selection, or one for each stage.',
  ),
  lonely: z
    .enum(LONELY_RULES)
    .default('fail')
    .describe('For a stratum of one cluster: stop, centre it on zero, or give it no variance.'),
  replicates: replicates.optional().describe('Replicate weights, in place of strata and clusters.'),
  calibration: calibration.optional().describe('The totals that the weights reproduce, or are to.'),
  tests: z
    .union([z.string(), z.array(z.string()).min(1).max(100)])
    .optional()
    .describe(
      'Terms to test jointly for no effect, such as region + region:age, or a list of such tests.',
    ),
  spread: z
    .enum(SPREADS)
    .optional()
    .describe(
      'What the SDs reflect: the sampling design, the Kish effective size, or a simple random sample. By default design if one is given, and otherwise sample-size.',
    ),
  barycenter: z
    .enum(BARYCENTERS)
    .default('location-scatter')
    .describe(
      'How the posteriors of the subsets are combined: by their means and covariances, or by their quantiles.',
    ),
  recentre: z
    .boolean()
    .default(true)
    .describe(
      "Correct the barycenter's centre and covariance with Newton steps over all the data.",
    ),
  priorScale: z
    .number()
    .positive()
    .max(FLAT_SCALE)
    .default(FLAT_SCALE)
    .describe(
      'The prior SD of the effect of one SD of any combination of the terms. The default is flat; 2.5 is mild.',
    ),
  ...samplingParameters,
  format: formatParameter(),
});

export type FitParameters = z.infer<typeof fitParameters>;

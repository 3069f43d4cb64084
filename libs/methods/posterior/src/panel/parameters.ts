import { BARYCENTERS } from '@lustrum/bayes';
import { readParameter } from '@lustrum/dataset';
import { formatParameter, inputParameter } from '@lustrum/engine';
import { z } from 'zod';
import { samplingParameters } from '../sampling-parameters';

export const panelParameters = z.strictObject({
  data: inputParameter().describe('One row for each establishment and period.'),
  read: readParameter(),
  responses: z
    .array(z.string())
    .min(1)
    .max(16)
    .describe('The columns of counts. Cells may be missing.'),
  unit: z.string().describe('The column that identifies an establishment.'),
  time: z
    .string()
    .describe('The column of periods: numbers, dates, or text that sorts, such as 2024-01.'),
  industry: z
    .string()
    .optional()
    .describe('The column of industries, each with effects of its own.'),
  size: z
    .string()
    .optional()
    .describe("The column that an industry's effect multiplies, such as lagged employment."),
  sizeTransform: z
    .enum(['log', 'none'])
    .default('log')
    .describe('Whether the model uses log(1 + size), or size as it is.'),
  weights: z
    .string()
    .optional()
    .describe("The column of survey weights. By default the table's declared one."),
  spread: z
    .enum(['sample-size', 'kish'])
    .default('sample-size')
    .describe(
      "Whether the weights add up to the number of establishments or to Kish's effective size.",
    ),
  barycenter: z
    .enum(BARYCENTERS)
    .default('location-scatter')
    .describe(
      'How the posteriors of the subsets are combined: by their means and covariances, or by their quantiles.',
    ),
  imputations: z
    .number()
    .int()
    .min(0)
    .max(200)
    .default(5)
    .describe('How many completed files to write.'),
  partOf: z
    .record(z.string(), z.string())
    .optional()
    .describe(
      'By response, the response that is its total, such as { production: employees }. Imputations keep it within that. By default any that no row exceeds; {} for none.',
    ),
  ...samplingParameters,
  format: formatParameter(),
});

export type PanelParameters = z.infer<typeof panelParameters>;

export type PanelSpec = Pick<
  PanelParameters,
  'responses' | 'unit' | 'time' | 'industry' | 'size' | 'sizeTransform' | 'weights'
>;

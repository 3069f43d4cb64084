import {
  partItems,
  readDatasetTask,
  requireNumbers,
  tableFields,
  warnOfCodes,
  warnOfWeight,
} from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  eachOf,
  type StepContext,
  willWriteFiles,
  writeResultsTask,
  writeTextTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { spell } from '@lustrum/formula';
import { checking } from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import type { Multiplier } from '@lustrum/privacy';
import { z } from 'zod';
import {
  INFERENCE_OUTPUTS,
  inherited,
  reportFindings,
  willWriteFindings,
} from '../analysis/estimates';
import {
  confidenceParameter,
  judged,
  loadProblem,
  maskingByColumn,
  multipliersIn,
  type Problem,
} from '../analysis/problem';
import { limitsOfRounding } from '../history/shared-noise';
import { noiseSchema } from '../simex/simulate';
import type { Noising } from './posterior';
import { reportTask } from './report';
import { chainTask, gatherTask, summariseTask } from './tasks';

const CHAINS = 4;
const LEAST_RECORDS = 20;
/** Beyond this, the mixture's own error would outgrow the intervals. */
const MOST_RECORDS = 200_000;

const parameters = z.strictObject({
  ...tableFields,
  column: z.string().describe('The noisy column.'),
  noise: noiseSchema
    .optional()
    .describe(
      '{ law: normal or laplace, sd } if added, { law, spread } if multiplied. By default, from the history of the file.',
    ),
  bounds: z
    .tuple([z.number(), z.number()])
    .refine(([low, high]) => low < high, 'the lower bound must be below the upper')
    .optional()
    .describe('Where noise was added: the [lowest, highest] true value that is possible.'),
  quantiles: z
    .array(z.number().gt(0).lt(1))
    .max(200)
    .default([0.1, 0.25, 0.5, 0.75, 0.9])
    .describe('The quantiles to estimate, as shares.'),
  below: z
    .array(z.number())
    .max(200)
    .default([])
    .describe('Values for which to estimate the share of records below.'),
  draws: z
    .number()
    .int()
    .min(50)
    .max(20_000)
    .default(400)
    .describe('Draws in each of four chains.'),
  confidence: confidenceParameter,
});
type Parameters = z.infer<typeof parameters>;

async function check(
  given: Parameters,
  context: StepContext,
): Promise<Problem & { noise: Noising }> {
  const formula = `${spell({ type: 'column', name: given.column })} ~ 1`;
  const problem = await loadProblem({ ...given, formula }, context);
  const { dataset, columns, events } = problem;
  requireNumbers(dataset, columns[0]);
  warnOfCodes(context, dataset, columns);
  warnOfWeight(context, dataset, 'Each record counts the same.');
  const factor = given.noise;
  if (factor && 'sd' in factor) return { ...problem, noise: factor };
  if (given.bounds) {
    const remedy = 'Leave them out.';
    throw new InputError({ problem: '"bounds" are for noise that was added', remedy });
  }
  const entries = factor
    ? columns.map((name): [string, Multiplier] => [name, factor])
    : multipliersIn(events);
  const [factors] = maskingByColumn(problem, entries, 'noise').values();
  return { ...problem, noise: { factors } };
}

export default defineMethod({
  name: 'infer.deconvolve',
  summary:
    'The quantiles, shares and moments of a column, from values that each carry known noise.',
  parameters,
  outputs: [
    ...INFERENCE_OUTPUTS.filter(({ name }) => name !== 'test.csv'),
    { name: 'report.html', audience: 'confidential', description: 'The same, with a chart.' },
  ],
  tasks: [
    readDatasetTask,
    gatherTask,
    chainTask,
    summariseTask,
    reportTask,
    writeResultsTask,
    writeTextTask,
  ],
  prepare: checking(check),
  writes: (given) => [
    ...willWriteFindings(given),
    ...willWriteFiles('confidential', 'report.html'),
  ],
  treatment: () => AGGREGATES,
  guarantee: inherited,
  async run(given, context) {
    const problem = await check(given, context);
    const { dataset, columns, noise } = problem;
    const { bounds, quantiles, below, draws, confidence } = given;
    const rate = Math.min(1, MOST_RECORDS / dataset.rows);
    const items = partItems(dataset, { column: columns[0], rate }).map((item, index) => ({
      ...item,
      input: { ...item.input, index },
    }));
    const parts = await context.stage('gather', gatherTask, items);
    const records = sum(parts.map(({ count }) => count));
    if (records < LEAST_RECORDS) {
      throw new InputError({
        file: dataset.file,
        column: columns[0],
        problem: `it has fewer than ${LEAST_RECORDS} values`,
        remedy: 'Use a larger file.',
      });
    }
    const [refs, request] = [
      parts.map(({ ref }) => ref),
      { noise, bounds, quantiles, below, draws },
    ];
    const chains = await context.stage(
      'chains',
      chainTask,
      eachOf('chain', CHAINS, (chain) => ({ refs, request, chain })),
    );
    const { estimates, unsettled } = await context.task('summarise', summariseTask, {
      ...{ refs, chains, request, confidence },
    });
    const warnings = [
      ...dataset.warnings,
      rate < 1 &&
        `A random sample of ${records} values was used, and the intervals are for that size.`,
      rate === 1 && records < dataset.rows && 'Records with a missing value are left out.',
      unsettled.length > 0 &&
        `The chains disagree on ${unsettled.join(', ')}, so those intervals are rough. Raise "draws"${'sd' in noise && !bounds ? ', or give "bounds"' : ''}.`,
    ].filter((warning) => warning !== false);
    const mask = 'factors' in noise ? { kind: 'multiply' as const, columns } : undefined;
    const places = [...quantiles.map((_, q) => estimates[q].estimate), ...below];
    const figures = places.map((at, f) => ({ term: estimates[f].term, at }));
    const uncorrected = limitsOfRounding(problem.events, columns[0], figures);
    const found = judged({ estimates, warnings, uncorrected }, problem, 'distribution', {
      rule: 'single',
      inflation: 1,
      mask,
    });
    const outcome = await reportFindings(context, given, found);
    const report = await context.task('report', reportTask, {
      ...{ column: columns[0], records, quantiles, confidence, estimates },
      warnings: outcome.warnings ?? [],
    });
    return { ...outcome, outputs: [...outcome.outputs, report] };
  },
});

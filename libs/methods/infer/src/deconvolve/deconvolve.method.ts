import { diagnose, MIXING_LIMITS } from '@lustrum/bayes';
import {
  type PartInput,
  partItems,
  readDatasetTask,
  readPart,
  requireNumbers,
  tableFields,
  warnOfCodes,
  warnOfWeight,
} from '@lustrum/dataset';
import {
  AGGREGATES,
  defineMethod,
  defineTask,
  eachOf,
  type StepContext,
  type TaskContext,
  willWriteFiles,
  writeResultsTask,
  writeTextTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { spell } from '@lustrum/formula';
import { checking } from '@lustrum/masking';
import { concatenate, sortedQuantile, sum, variance } from '@lustrum/numerics';
import { lognormalVariance, type Multiplier } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import {
  type Estimate,
  INFERENCE_OUTPUTS,
  inherited,
  type Interval,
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
import { momentsOf, quantileOf, shareBelow } from './plain-figures';
import { drawFigures, type Noising, type Request } from './posterior';
import { reportTask } from './report';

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

const gatherTask = defineTask(
  'infer.deconvolve-gather',
  async (input: PartInput & { column: string; rate: number; index: number }, context) => {
    const all = (await readPart(context, input)).numbers(input.column);
    const random = (await context.randomKey()).stream('sample', input.index);
    const values = all.filter((value) => Number.isFinite(value) && random.uniform() < input.rate);
    return { ref: await context.write('values', encodeArrays({ values })), count: values.length };
  },
);

async function readSorted(context: TaskContext, refs: readonly ObjectRef[]): Promise<Float64Array> {
  const parts = await Promise.all(refs.map((ref) => context.read(ref)));
  return concatenate(
    parts.map((bytes) => decodeArrays<{ values: Float64Array }>(bytes).values),
  ).sort();
}

const chainTask = defineTask(
  'infer.deconvolve-chain',
  async (
    { refs, request, chain }: { refs: ObjectRef[]; request: Request; chain: number },
    context,
  ) => {
    const random = (await context.randomKey()).stream('chain', chain);
    const draws = concatenate(drawFigures(await readSorted(context, refs), request, random));
    return context.write('draws', encodeArrays({ draws }));
  },
);

const summariseTask = defineTask(
  'infer.deconvolve-summarise',
  async (
    input: { refs: ObjectRef[]; chains: ObjectRef[]; request: Request; confidence: number },
    context,
  ) => {
    const { request, confidence } = input;
    const { noise, quantiles, below, draws } = request;
    const sorted = await readSorted(context, input.refs);
    const chains = await Promise.all(
      input.chains.map(
        async (ref) => decodeArrays<{ draws: Float64Array }>(await context.read(ref)).draws,
      ),
    );
    const naive = [
      ...quantiles.map((share) => quantileOf(sorted, share, confidence)),
      ...below.map((value) => shareBelow(sorted, value, confidence)),
      ...momentsOf(sorted, 1, confidence),
    ];
    const terms = [
      ...quantiles.map((share) => `(quantile ${share})`),
      ...below.map((value) => `(share below ${value})`),
      ...['(mean)', '(variance)'],
    ];
    const unsettled: string[] = [];
    const found = terms.slice(0, chains[0].length / draws).map((term, f): Interval => {
      const own = concatenate(chains.map((chain) => chain.subarray(f * draws, (f + 1) * draws)));
      const { rhat, bulkEss } = diagnose(own, chains.length);
      if (variance(own) > 0 && (rhat > MIXING_LIMITS.rhat || bulkEss < 100)) unsettled.push(term);
      const [lower, upper] = [1 - confidence, 1 + confidence].map((p) =>
        sortedQuantile(own.sort(), p / 2),
      );
      return { estimate: sortedQuantile(own, 0.5), se: Math.sqrt(variance(own)), lower, upper };
    });
    // A heavy tail would make the mixture's moments a guess, and factors of mean 1 need no model.
    if ('factors' in noise)
      found.push(
        ...momentsOf(sorted, Math.exp(sum(noise.factors.map(lognormalVariance))), confidence),
      );
    const estimates = terms.map((term, f): Estimate => ({ term, ...found[f], naive: naive[f] }));
    return { estimates, unsettled };
  },
);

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

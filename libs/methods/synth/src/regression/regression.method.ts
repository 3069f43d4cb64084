import {
  asNewValues,
  asNumbers,
  type ColumnInfo,
  columnInfo,
  distinctColumns,
} from '@lustrum/dataset';
import { defineMethod, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  checking,
  columnList,
  COPY_OUTPUTS,
  loadSubject,
  maskFields,
  maskTreatment,
  quantityColumns,
  rewriteTable,
  SHARED_TASKS,
  type Subject,
  willRewrite,
} from '@lustrum/masking';
import { z } from 'zod';
import { copyCount } from '../copies';
import { alteredBy, KEPT_TEXT_TASKS, withholdKeptText } from '../protection/kept-text';
import { keptTextParameter, protectionOf } from '../protection/settings';
import { CHAIN_TASKS, drawTask, equationsTask, keptWarning } from './chain';
import { type Chain, fitChain } from './fit';

const MOST_PREDICTOR_LEVELS = 50;

const parameters = z.strictObject({
  ...maskFields,
  columns: columnList.describe('The numeric columns to replace, in the order they are drawn.'),
  predictors: z
    .array(z.string())
    .optional()
    .describe(
      'The columns to draw from. By default each other published one that is numeric or has up to 50 categories, with its gaps as a flag or a category.',
    ),
  copies: copyCount.default(5).describe('How many copies to make.'),
  protection: keptTextParameter,
  ridge: z
    .number()
    .min(0)
    .default(0)
    .describe('Shrinks the slopes of the standardised predictors.'),
  scoreNoise: z
    .number()
    .min(0)
    .default(0)
    .describe(
      'The scale of Laplace noise on the estimating equations. It gives no formal privacy.',
    ),
});

function suitsAsPredictor({ missing, type, distinct = Infinity }: ColumnInfo): boolean {
  return (
    distinct + Math.sign(missing) > 1 && (type !== 'text' || distinct <= MOST_PREDICTOR_LEVELS)
  );
}

async function check(
  given: z.infer<typeof parameters>,
  context: StepContext,
): Promise<Subject & Chain & { columns: string[]; predictors: string[] }> {
  const subject = await loadSubject(given, context, given.columns, 'all');
  const { dataset, layout } = subject;
  distinctColumns(dataset, [...given.columns, ...(given.predictors ?? [])]);
  protectionOf(given.protection, dataset);
  const targets = quantityColumns(dataset, given.columns);
  const binary = targets.find(({ distinct = Infinity }) => distinct === 2);
  if (binary) {
    throw new InputError({
      file: dataset.file,
      column: binary.name,
      problem: 'a normal model does not suit a column of two values',
      remedy: 'Draw it with synth.cart.',
    });
  }
  const columns = targets.map(({ name }) => name);
  const chosen = given.predictors
    ? distinctColumns(dataset, [...columns, ...given.predictors]).slice(columns.length)
    : dataset.columns.filter(
        (info) =>
          !targets.includes(info) && layout.columns.includes(info.name) && suitsAsPredictor(info),
      );
  const withGaps = given.predictors ? [] : chosen.filter(({ missing }) => missing > 0);
  const [whole, others] = [chosen.filter((info) => !withGaps.includes(info)), withGaps].map(
    (some) => some.map(({ name }) => name),
  );
  const chain = await fitChain(context, dataset, columns, whole, others);
  return { ...subject, ...chain, columns, predictors: [...whole, ...chain.filled] };
}

export default defineMethod({
  name: 'synth.regression',
  summary: 'Copies in which numeric columns are drawn from a chain of Bayesian linear regressions.',
  parameters,
  confidentialParameters: ['read'],
  outputs: COPY_OUTPUTS,
  tasks: [...SHARED_TASKS, ...CHAIN_TASKS, ...KEPT_TEXT_TASKS],
  prepare: checking(check),
  writes: (given, context) =>
    willRewrite(
      given,
      context,
      { kind: 'regression', columns: given.columns },
      asNumbers(given.columns),
    ),
  treatment: (given) => maskTreatment(given, { synthesised: given.columns }),
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy, with or without noise on the estimating equations: the fit uses exact cross-products of the real data. Columns that are not replaced are real.',
  }),
  async run(given, context) {
    const subject = await check(given, context);
    const { model, moments, columns, predictors, flagged, layout } = subject;
    const { copies, ridge, scoreNoise } = given;
    const withheld = await withholdKeptText(context, subject.dataset, {
      columns: subject.audience === 'public' ? layout.columns : [],
      needed: predictors,
      protection: protectionOf(given.protection, subject.dataset),
    });
    const chains = await context.task('parameters', equationsTask, {
      moments,
      copies,
      targets: columns.length,
      posterior: { ridge, scoreNoise },
    });
    const targets = columns.map((column) => ({ column }));
    const drawings = chains.map((equations, copy) => ({ model, targets, equations, copy }));
    const unused = layout.columns.filter((name) => ![...columns, ...predictors].includes(name));
    return rewriteTable(
      context,
      subject,
      drawTask,
      drawings,
      { kind: 'regression', columns },
      {
        changed: columns.map((name) => asNewValues(columnInfo(subject.dataset, name))),
        withheld,
        disclosed: { pooling: copies > 1 ? 'partial' : 'none', predictors },
        // The history keeps these even where the step is confidential, as a later file's analyst needs them.
        effect: {
          ...alteredBy(withheld),
          mechanism: { kind: 'regression', columns, predictors, flagged, ridge, scoreNoise },
        },
        warnings: [...subject.warnings, ...keptWarning(layout.columns, columns)],
        caveats: [
          ...(unused.length > 0
            ? [`Not predictors, so their links to the new values are lost: ${unused.join(', ')}.`]
            : []),
          ...(ridge > 0
            ? ['The ridge biases slopes towards zero, and pooled intervals do not allow for that.']
            : []),
        ],
      },
    );
  },
});

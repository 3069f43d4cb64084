import { asNewValues, asNumbers, columnInfo } from '@lustrum/dataset';
import { defineMethod, type StepContext, type StepOutcome } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  fitModel,
  glmLikelihood,
  logExcessTask,
  paretoSample,
  parseModelFormula,
  planModel,
  responseColumn,
  responseNames,
} from '@lustrum/fitting';
import { formulaColumns } from '@lustrum/formula';
import {
  checking,
  columnList,
  COPY_OUTPUTS,
  loadSubject,
  maskFields,
  maskTreatment,
  type Plugin,
  quantityColumns,
  rewriteTable,
  type RewriteTask,
  SHARED_TASKS,
  type Subject,
  willRewrite,
  type Withheld,
} from '@lustrum/masking';
import { range } from '@lustrum/numerics';
import { z } from 'zod';
import { copyCount } from '../copies';
import { alteredBy, KEPT_TEXT_TASKS, withholdKeptText } from '../protection/kept-text';
import { keptTextParameter, protectionOf } from '../protection/settings';
import { CHAIN_TASKS, drawTask, keptWarning } from '../regression/chain';
import { exactFit, fitChain, fitWithGaps } from '../regression/fit';
import { equationFor } from '../regression/equations';
import { dottedGaps } from './dot';
import { drawParetoTask } from './pareto';

/** Rounding to this share of the residual SD adds under a hundred-thousandth to the variance. */
const FINENESS = 0.01;

const parameters = z
  .strictObject({
    ...maskFields,
    model: z
      .enum(['normal', 'regression', 'pareto'])
      .optional()
      .describe(
        'The model to draw from. By default regression where there is a formula, and otherwise normal.',
      ),
    columns: columnList
      .optional()
      .describe('Normal: the columns to replace. Pareto: the one column.'),
    formula: z.string().optional().describe('Regression: y ~ x or log(y) ~ x. Only y is replaced.'),
    copies: copyCount.default(1).describe('How many copies to make. Inference is exact for one.'),
    protection: keptTextParameter,
    scale: z.number().positive().optional().describe('Pareto: the lower limit, if it is public.'),
    shape: z.number().positive().optional().describe('Pareto: the shape, if it is public.'),
    priorShape: z
      .number()
      .min(0)
      .optional()
      .describe('Pareto, with a scale: draw the shape from its posterior under this gamma prior.'),
  })
  .superRefine(({ formula, model = formula ? 'regression' : 'normal', ...given }, context) => {
    const need = (holds: unknown, message: string): void => {
      if (!holds) context.addIssue({ code: 'custom', message });
    };
    const { columns, copies, scale, shape, priorShape } = given;
    if (!formula && !columns) return need(false, 'say what to replace, by "columns" or "formula"');
    if (model === 'regression')
      need(formula && !columns, 'a regression takes "formula", not "columns"');
    else need(columns && !formula, `the ${model} model takes "columns", not "formula"`);
    if (model !== 'pareto') {
      return need(
        (scale ?? shape ?? priorShape) === undefined,
        'only the pareto model takes a scale or shape',
      );
    }
    need(columns?.length === 1 && copies === 1, 'the pareto model makes one copy of one column');
    need(!(scale && shape), 'with both scale and shape given, nothing is left to fit');
    need(priorShape === undefined || scale, '"priorShape" needs "scale"');
  });
type Parameters = z.infer<typeof parameters>;

/** A fitted model, and how to publish draws from it. */
interface Fitted extends Subject {
  draw(withheld: Withheld): Promise<StepOutcome>;
}

function fitted<Input extends object>(
  context: StepContext,
  subject: Subject,
  synthesis: Plugin,
  [task, copies]: [RewriteTask<Input>, Input[]],
  warnings: string[],
  gaps?: { flagged: string[]; unused: string[] },
): Fitted {
  const { columns } = synthesis;
  const mechanism = { kind: 'plugin' as const, columns, synthesis };
  const more = {
    changed: columns.map((name) => asNewValues(columnInfo(subject.dataset, name), 'finer')),
    warnings: [...warnings, ...keptWarning(subject.layout.columns, columns)],
    disclosed: copies.length > 1 ? { pooling: 'partial' } : {},
  };
  const draw: Fitted['draw'] = (withheld) => {
    const effect = {
      ...alteredBy(withheld),
      ...(gaps && { mechanism: { ...mechanism, ...gaps } }),
    };
    return rewriteTable(context, subject, task, copies, mechanism, { ...more, withheld, effect });
  };
  return { ...subject, draw };
}

async function fitNormal(
  given: Parameters,
  context: StepContext,
  subject: Subject,
): Promise<Fitted> {
  const columns = quantityColumns(subject.dataset, given.columns ?? []).map(({ name }) => name);
  const { model, moments, warnings } = await fitChain(context, subject.dataset, columns, []);
  const equations = columns.map((_, t) => equationFor(moments, t));
  const targets = columns.map((column, t) => ({ column, step: FINENESS * equations[t].sd }));
  const copies = range(given.copies).map((copy) => ({ model, targets, equations, copy }));
  return fitted(context, subject, { model: 'normal', columns }, [drawTask, copies], warnings);
}

async function fitRegression(
  given: Parameters,
  context: StepContext,
  subject: Subject,
): Promise<Fitted> {
  const { dataset } = subject;
  const formula = parseModelFormula(given.formula ?? '', dataset);
  const response = responseColumn(formula);
  if (response === undefined) {
    throw new InputError({
      problem: 'the response must be one column, or its logarithm, and not also a predictor',
      remedy: 'Write y ~ x or log(y) ~ x.',
    });
  }

  const [{ name: column, min = 1, max = 1 }] = quantityColumns(dataset, [response.column]);
  const { rest, withGaps } = dottedGaps(given.formula ?? '', formula, dataset);
  const chain =
    withGaps.length > 0 ? await fitWithGaps(context, dataset, rest, withGaps) : undefined;
  const { model, records, warnings } =
    chain ?? (await planModel(context, [dataset], { formula, family: 'gaussian' }));
  const fit = await fitModel({ context, stage: 'fit', dataset, input: { model } }, records[0]);
  const sd = Math.sqrt(fit.dispersion);
  const { isLog } = response;
  if (!(sd > 1e-9 * (isLog ? 1 : Math.max(-min, max)))) throw exactFit(dataset.file, column);
  const targets = [{ column, isLog, step: FINENESS * sd * (isLog ? min * Math.exp(-6 * sd) : 1) }];
  const equations = [{ coefficients: fit.coefficients, sd }];
  const copies = range(given.copies).map((copy) => ({ model, targets, equations, copy }));
  const synthesis = { model: 'regression' as const, columns: [column], formula: given.formula };
  const gaps = chain && {
    flagged: chain.flagged,
    unused: withGaps.filter((name) => !chain.filled.includes(name)),
  };
  return fitted(context, subject, synthesis, [drawTask, copies], warnings, gaps);
}

async function fitPareto(
  given: Parameters,
  context: StepContext,
  subject: Subject,
): Promise<Fitted> {
  const { scale, shape, priorShape } = given;
  const [{ name: column }] = quantityColumns(subject.dataset, given.columns ?? []);
  const sample = await paretoSample(context, subject.dataset, column, scale);
  const synthesis = { model: 'pareto' as const, columns: [column], scale, shape, priorShape };
  const warnings = scale
    ? []
    : [
        `${column}: the smallest new value lies just above one person's real one. Prefer a public "scale".`,
      ];
  return fitted(
    context,
    subject,
    synthesis,
    [drawParetoTask, [{ ...sample, column, shape, priorShape }]],
    warnings,
  );
}

async function check(given: Parameters, context: StepContext): Promise<Fitted> {
  const fit = given.model === 'pareto' ? fitPareto : given.formula ? fitRegression : fitNormal;
  const subject = await loadSubject(given, context, given.columns ?? responseNames(given.formula));
  protectionOf(given.protection, subject.dataset);
  return fit(given, context, subject);
}

export default defineMethod({
  name: 'synth.plugin',
  summary:
    'One synthetic file from a fitted normal, regression or Pareto model, with exact inference.',
  parameters,
  confidentialParameters: ['read'],
  outputs: COPY_OUTPUTS,
  tasks: [
    ...SHARED_TASKS,
    ...CHAIN_TASKS,
    ...glmLikelihood.tasks,
    logExcessTask,
    drawParetoTask,
    ...KEPT_TEXT_TASKS,
  ],
  prepare: checking(check),
  writes(given, context) {
    const columns = given.columns ?? responseNames(given.formula);
    const { formula, model = formula ? 'regression' : 'normal', scale, shape, priorShape } = given;
    const facts = model === 'pareto' ? { scale, shape, priorShape } : formula && { formula };
    const synthesis = { model, columns, ...facts };
    return willRewrite(given, context, { kind: 'plugin', columns, synthesis }, asNumbers(columns));
  },
  treatment: (given) => maskTreatment(given, { synthesised: given.columns }),
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy. The replaced columns are drawn from a model fitted to the real data, and the others are real.',
  }),
  async run(given, context) {
    const subject = await check(given, context);
    const { dataset, audience, layout } = subject;
    const withheld = await withholdKeptText(context, dataset, {
      columns: audience === 'public' ? layout.columns : [],
      needed: given.formula ? formulaColumns(parseModelFormula(given.formula, dataset)) : [],
      protection: protectionOf(given.protection, dataset),
    });
    return subject.draw(withheld);
  },
});

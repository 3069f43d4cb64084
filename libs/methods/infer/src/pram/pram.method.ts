import { keysOf } from '@lustrum/cells';
import { AGGREGATES, defineMethod, NotYetKnown, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  fitModel,
  type Model,
  planModel,
  type PlannedModel,
  requireConverged,
} from '@lustrum/fitting';
import { columnsOf, formulaColumns, planDesign } from '@lustrum/formula';
import {
  checking,
  checkTransition,
  isInvertible,
  protectedFiles,
  type Transition,
  transitionSchema,
} from '@lustrum/masking';
import { inverseInformation } from '@lustrum/models';
import { range } from '@lustrum/numerics';
import { z } from 'zod';
import { combineFits } from '../analysis/across-files';
import {
  INFERENCE_OUTPUTS,
  inherited,
  reportFindings,
  willWriteFindings,
} from '../analysis/estimates';
import { hypothesisOf } from '../analysis/hypothesis';
import {
  frequencyParameter,
  judged,
  loadCopies,
  maskingByColumn,
  MODEL_TASKS,
  modelFields,
  type Problem,
  requireOneResponse,
  touches,
} from '../analysis/problem';
import { bearingOn, mechanismsOf } from '../history/events';
import { composeTransitions } from './compose';
import { countClasses, countStates, pramLikelihood, type PramModel, type Recoded } from './states';

const MOST_STATES = 256;
const MOST_PARAMETERS = 600;
const MOST_SATURATED_PARAMETERS = 200;

const parameters = z.strictObject({
  ...modelFields,
  transitions: z
    .record(z.string(), transitionSchema)
    .optional()
    .describe(
      'The categories and matrix of each recoded column. By default, from the history of the file.',
    ),
  frequency: frequencyParameter,
});
type Parameters = z.infer<typeof parameters>;

/** One law for each cell of the other covariates if they are categories of few cells; else their main effects. */
function lawOf(
  { formula, design }: Model,
  recoded: readonly Recoded[],
): Pick<PramModel, 'law' | 'precision'> {
  const columns = recoded.map(({ column }) => column);
  const others = range(formula.variables.length).filter(
    (v) => !touches({ columns }, columnsOf(formula.variables[v])),
  );
  const cells = others.reduce((count, v) => count * (design.levels[v]?.length ?? Infinity), 1);
  const classes = countClasses(recoded);
  const isSaturated =
    others.length > 0 && classes > 1 && cells * (classes - 1) <= MOST_SATURATED_PARAMETERS;
  const terms = isSaturated ? [others] : classes > 1 ? others.map((v) => [v]) : [];
  return {
    law: planDesign({ ...formula, terms, intercept: !isSaturated }, design.levels),
    precision: isSaturated ? 1e-2 : 1e-6,
  };
}

async function check(
  given: Parameters,
  context: StepContext,
): Promise<Problem & PlannedModel & { input: PramModel; size: number }> {
  const problem = await loadCopies(given, context);
  const { dataset, formula } = problem;
  requireOneResponse(formula);
  const refuse = (cause: string, remedy: string, column?: string): never => {
    throw new InputError({ file: dataset.file, column, problem: cause, remedy });
  };
  // Where a step to come takes its categories from the cells, its matrix is not known yet.
  const lacksMatrix = bearingOn(problem.events, problem.columns).some(
    (event) => event.type === 'mask' && event.kind === 'pram' && !event.mechanism,
  );
  if (lacksMatrix && !given.transitions && protectedFiles(context, given.data)[0].forecast)
    throw new NotYetKnown();
  const masks = bearingOn(problem.events, problem.columns).filter((event) => event.type === 'mask');
  const stratified = masks.find(({ kind, obstacle }) => kind === 'pram' && obstacle);
  if (
    stratified &&
    !given.transitions &&
    !masks.some(({ mechanism }) => mechanism?.kind === 'pram')
  ) {
    refuse(
      `no correction fits the recoding by ${stratified.name}, ${stratified.obstacle}`,
      'Use infer.pool for the plain fit, which may be biased.',
    );
  }
  const entries = mechanismsOf(problem.events, 'pram').flatMap(({ columns, transitions }) =>
    columns.map((column, c): [string, Transition] => [column, transitions[c]]),
  );
  const masked = maskingByColumn(
    problem,
    given.transitions ? Object.entries(given.transitions) : entries,
    'transitions',
  );
  const inResponse = columnsOf(...formula.responses);
  const recoded = [...masked].map(([column, transitions]) => {
    for (const one of transitions) checkTransition(column, one);
    const transition = transitions.reduce(composeTransitions);
    if (!isInvertible(transition))
      refuse(
        'the transition matrix is singular, so the true values leave no trace',
        'Leave the column out.',
        column,
      );
    const isResponse = touches({ columns: [column] }, inResponse);
    const isPredictor = touches(
      { columns: [column] },
      formulaColumns({ ...formula, responses: [] }),
    );
    if (isResponse && (transition.categories.length > 2 || inResponse.length > 1 || isPredictor)) {
      refuse(
        'a recoded response must be one column of two categories, and no predictor as well',
        'Choose another response.',
        column,
      );
    }
    return { ...transition, column, isResponse };
  });
  await keysOf(
    context,
    dataset,
    [...masked.keys()],
    recoded.map(({ categories }) => categories),
  );
  const planned = await planModel(context, problem.datasets, {
    formula,
    frequency: given.frequency,
  });
  const { model } = planned;
  hypothesisOf(given.test, model.design.columns);
  if (model.family !== 'binomial') {
    refuse(
      'recoded columns can be corrected for in a logistic regression only',
      'Use a response of two outcomes, such as income > 50000.',
    );
  }
  const input = { model, recoded, ...lawOf(model, recoded) };
  const size = model.design.columns.length + input.law.columns.length * (countClasses(recoded) - 1);
  if (countStates(recoded) > MOST_STATES || size > MOST_PARAMETERS) {
    refuse(
      `the recoded columns need over ${MOST_STATES} combinations or ${MOST_PARAMETERS} parameters`,
      'Use fewer of them.',
    );
  }
  return {
    ...problem,
    ...planned,
    input,
    size,
  };
}

export default defineMethod({
  name: 'infer.pram',
  summary: 'Logistic regression by EM, when the response or covariates were recoded at random.',
  parameters,
  outputs: INFERENCE_OUTPUTS,
  tasks: [...MODEL_TASKS, ...pramLikelihood.tasks],
  prepare: checking(check),
  writes: willWriteFindings,
  treatment: () => AGGREGATES,
  guarantee: inherited,
  async run(given, context) {
    const problem = await check(given, context);
    const { datasets, model, input, size, records, warnings, variance } = problem;
    const cause =
      'a coefficient grows without bound, as when an outcome is no more common in some group than recoding alone would make it';
    const fits = await Promise.all(
      datasets.map(async (dataset, f) => {
        const suffix = f === 0 ? '' : `-copy-${f + 1}`;
        const naive = await fitModel(
          { context, stage: `naive${suffix}`, dataset, input: { model } },
          records[f],
        );
        const start = range(size).map((j) => naive.coefficients[j] ?? 0);
        const found = await pramLikelihood.maximise(
          { context, stage: `fit${suffix}`, dataset, input },
          { start },
        );
        const top = requireConverged(found, dataset.file, model.design, cause);
        return {
          coefficients: top.point,
          covariance: inverseInformation(top),
          df: Infinity,
          naive,
        };
      }),
    );
    const found = combineFits(given, model.design.columns, variance, fits, fits[0].naive, warnings);
    const mask = { kind: 'pram' as const, columns: input.recoded.map(({ column }) => column) };
    return reportFindings(
      context,
      given,
      judged(found, problem, model.family, { ...variance, mask }),
    );
  },
});

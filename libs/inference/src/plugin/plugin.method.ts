import { findName } from '@lustrum/dataset';
import { defineMethod, defineTask, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { type Formula, parseFormula, spell } from '@lustrum/formula';
import {
  checking,
  fitModel,
  logExcessTask,
  type ModelFit,
  momentsOf,
  momentsTask,
  type ParetoSample,
  paretoSample,
  planModel,
  type Plugin,
  pluginSchema,
  responseColumn,
} from '@lustrum/microdata';
import { z } from 'zod';
import {
  type Findings,
  INFERENCE_OUTPUTS,
  inherited,
  reportFindings,
  sideBySide,
  waldIntervals,
} from '../shared/estimates';
import { type Hypothesis, hypothesisOf, waldTest } from '../shared/hypothesis';
import {
  loadProblem,
  MODEL_TASKS,
  modelFields,
  type Problem,
  recordedMechanisms,
  unknownMasking,
} from '../shared/problem';
import {
  coefficientIntervals,
  type FitDf,
  paretoEstimator,
  type ParetoFacts,
  varianceEstimate,
} from './exact';
import { contrastLaw } from './pivots';

const parameters = z.strictObject({
  ...modelFields,
  synthesis: pluginSchema
    .optional()
    .describe('How the file was made. By default, from mechanism.json.'),
});
type Parameters = z.infer<typeof parameters>;

interface NormalInput {
  terms: { name: string }[];
  fit: ModelFit;
  records: number;
  confidence: number;
  hypothesis?: Hypothesis;
  /** A vector of means, or a regression on real or on synthetic predictors. */
  kind: 'means' | 'real' | 'synthetic';
}

const normalTask = defineTask(
  'infer.plugin-normal',
  async (input: NormalInput): Promise<Omit<Findings, 'warnings'>> => {
    const { terms, fit, records, confidence, hypothesis, kind } = input;
    const fitDf: FitDf = kind === 'synthetic' ? 'synthetic predictors' : fit.df;
    const estimates = sideBySide(
      terms,
      coefficientIntervals(fit, confidence, fitDf),
      waldIntervals(fit, confidence),
    );
    if (kind !== 'means')
      estimates.push(varianceEstimate(fit, confidence, kind === 'real' ? fit.df : records - 1));
    if (hypothesis === undefined) return { estimates };
    // For means this is Hotelling's statistic, as their covariance is estimated too.
    const df = kind === 'means' ? records - hypothesis.positions.length : fit.df;
    const naive = waldTest(hypothesis, {
      ...fit,
      df,
      covariance: fit.covariance.map((v) => (v * fit.df) / df),
    });
    const p = Math.max(0, 1 - contrastLaw(naive.df, df, fitDf)(naive.statistic));
    return { estimates, test: { ...naive, p, naiveP: naive.p } };
  },
);

const paretoTask = defineTask(
  'infer.plugin-pareto',
  async (input: { sample: ParetoSample; synthesis: ParetoFacts; confidence: number }) =>
    paretoEstimator(input.sample.count, input.synthesis, input.confidence)(input.sample),
);

async function check(
  given: Parameters,
  context: StepContext,
): Promise<Problem & { synthesis: Plugin; warnings: string[] }> {
  const problem = await loadProblem(given, context);
  const { own, warnings } = await recordedMechanisms(
    context,
    given.data,
    problem.columns,
    'plugin',
  );
  const synthesis = given.synthesis ?? (own.length === 1 ? own[0].synthesis : undefined);
  if (synthesis === undefined) throw unknownMasking(problem.dataset.file, 'synthesis');
  return { ...problem, synthesis, warnings };
}

/** The same for formulas that differ only in case and in the order of their terms. */
function signature({ responses, variables, terms, intercept, offsets }: Formula): string {
  const names = terms.map((term) =>
    term
      .map((v) => spell(variables[v]))
      .sort()
      .join(':'),
  );
  return JSON.stringify([
    responses.map(spell),
    names.sort(),
    intercept,
    offsets.map(spell),
  ]).toLowerCase();
}

function inexactness({ formula, columns }: Problem, synthesis: Plugin): string[] {
  if (synthesis.model === 'regression') {
    const { formula: theirs } = synthesis;
    const dot = columns.filter((name) => findName(synthesis.columns, name) < 0);
    if (theirs === undefined || signature(parseFormula(theirs, dot)) === signature(formula))
      return [];
    return [
      `The intervals are exact only for the model that made the file, ${theirs}. A link that it left out is lost.`,
    ];
  }
  const isLinear = [...formula.responses, ...formula.variables].every(
    ({ type }) => type === 'column',
  );
  if (
    isLinear &&
    formula.terms.every((term) => term.length === 1) &&
    columns.every((name) => findName(synthesis.columns, name) >= 0)
  )
    return [];
  return [
    `The file keeps only the means and covariances of ${synthesis.columns.join(', ')}. Any other link is lost, and its interval is not valid.`,
  ];
}

async function findings(given: Parameters, context: StepContext): Promise<Findings> {
  const problem = await check(given, context);
  const { dataset, formula, synthesis } = problem;
  const { confidence } = given;
  const isMeanOnly = formula.intercept && formula.terms.length + formula.offsets.length === 0;
  if (synthesis.model === 'pareto') {
    if (!isMeanOnly || responseColumn(formula)?.isLog !== false || given.test) {
      const remedy = `Use the formula ${spell({ type: 'column', name: synthesis.columns[0] })} ~ 1, with no test.`;
      throw new InputError({
        problem: 'a Pareto file keeps only the shape and scale of one column',
        remedy,
      });
    }
    const sample = await paretoSample(context, dataset, problem.columns[0], synthesis.scale);
    const estimates = await context.task('intervals', paretoTask, {
      sample,
      synthesis,
      confidence,
    });
    return { estimates, warnings: [...dataset.warnings, ...problem.warnings] };
  }
  const isMeans = formula.responses.length > 1;
  if (isMeans && !(isMeanOnly && synthesis.model === 'normal')) {
    throw new InputError({
      problem: 'several responses suit only the means of a normal file',
      remedy: 'Write cbind(a, b) ~ 1.',
    });
  }
  const {
    model,
    records: [records],
    warnings,
  } = await planModel(context, [dataset], { formula, family: 'gaussian' });
  let fit: ModelFit;
  if (isMeans) {
    const { means, products } = await momentsOf(context, dataset, model);
    const covariance = products.map((product) => product / (records * (records - 1)));
    fit = { coefficients: means, covariance, dispersion: 1, df: records - 1 };
  } else {
    fit = await fitModel({ context, stage: 'fit', dataset, input: { model } }, records);
  }
  const terms = isMeans
    ? formula.responses.map((node) => ({ name: spell(node), term: spell(node) }))
    : model.design.columns;
  const kind = isMeans
    ? 'means'
    : synthesis.model === 'normal' && !isMeanOnly
      ? 'synthetic'
      : 'real';
  const hypothesis = hypothesisOf(given.test, terms);
  return {
    ...(await context.task('intervals', normalTask, {
      terms,
      fit,
      records,
      confidence,
      hypothesis,
      kind,
    })),
    warnings: [...warnings, ...problem.warnings, ...inexactness(problem, synthesis)],
  };
}

export const plugin = defineMethod({
  name: 'infer.plugin',
  summary:
    'Exact intervals and tests from one plug-in synthetic file: normal, regression or Pareto.',
  parameters,
  outputs: INFERENCE_OUTPUTS,
  tasks: [...MODEL_TASKS, momentsTask, logExcessTask, normalTask, paretoTask],
  prepare: checking(check),
  guarantee: inherited,
  run: async (given, context) => reportFindings(context, given, await findings(given, context)),
});

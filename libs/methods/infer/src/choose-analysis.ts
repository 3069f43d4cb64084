// Which analyst's method suits a published step, from its history.
import { copiesAmong } from '@lustrum/dataset';
import type { History } from '@lustrum/engine';
import { InputError, suggest } from '@lustrum/errors';
import { namedColumns, responseColumn } from '@lustrum/fitting';
import { formulaColumns, parseFormula } from '@lustrum/formula';
import { type Mechanism, mechanismSchema } from '@lustrum/masking';
import type { POOLING_RULES } from '@lustrum/models';
import { z } from 'zod';
import { touches } from './analysis/problem';
import { bearingOn, type Event, eventsOf, mechanismsOf, synthesesIn } from './history/events';
import type { Uncorrected } from './history/uncorrected';
import { neededRule, type VarianceRule } from './history/variance';

export interface PublishedStep {
  method: string;
  /** The names of its files, without the step's folder. */
  files: string[];
  disclosed?: Record<string, unknown>;
}

export interface Question {
  formula?: string;
  family?: string;
  /** The law of values that were multiplied by noise. */
  model?: string;
  table?: string;
  /** A column whose distribution is wanted, in place of a formula. */
  distribution?: string;
  quantiles?: number[];
  below?: number[];
}

export interface Analysis {
  method: string;
  parameters: Record<string, unknown>;
  /** The files that the method is to read. */
  files: string[];
  /** Why this method, in a sentence. */
  reason: string;
  warnings: string[];
  /** The fit to give, with what it leaves out, if the correction cannot be made. */
  fallback?: Analysis;
}

const disclosedSchema = z.object({
  mechanisms: z.array(mechanismSchema).default([]),
  tables: z.record(z.string(), z.array(z.string())).default({}),
});

const RULE_NAMES: Record<(typeof POOLING_RULES)[number], string> = {
  missing: 'imputed files',
  partial: 'partially synthetic copies',
  full: 'fully synthetic samples',
  population: 'synthetic populations',
  'two-stage': 'files that were imputed and then synthesised',
};

const UNALTERED =
  "No column of the formula was altered, so the naive interval is right. That takes the office's input for real records.";

export function isAnalysable({ disclosed, files }: PublishedStep): boolean {
  return disclosed?.mechanisms !== undefined || copiesOf(files).length > 0;
}

function copiesOf(files: readonly string[]): string[] {
  return copiesAmong(files.map((name) => ({ name }))).map(({ name }) => name);
}

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem, remedy });
}

export function chooseAnalysis(
  step: PublishedStep,
  history: readonly History[],
  question: Question,
): Analysis {
  const disclosed =
    disclosedSchema.safeParse(step.disclosed ?? {}).data ??
    refuse('the manifest describes a masking that this Lustrum does not know', 'Upgrade.');
  const deconvolution = chooseForDistribution(step, history, question);
  if (deconvolution) return deconvolution;
  const [first] = disclosed.mechanisms;
  if (first?.kind === 'cellkey') {
    const names = Object.keys(disclosed.tables);
    const table =
      question.table ??
      (names.length === 1
        ? names[0]
        : refuse('the step has several tables', `Choose one with --table: ${names.join(', ')}.`));
    if (!names.includes(table)) refuse(`the step has no table "${table}"`, suggest(table, names));
    if (question.formula) refuse('a table of counts takes no formula', 'Leave it out.');
    return {
      method: 'infer.counts',
      parameters: { noise: first.noise, labels: disclosed.tables[table] },
      files: step.files.filter((name) => name.startsWith(`${table}.`)),
      reason:
        'The counts carry cell key noise, so each gets its posterior under the published noise table.',
      warnings: [],
    };
  }
  if (first?.kind === 'adjust')
    refuse(
      'an adjusted table has no correction: how far its cells moved is secret',
      'Use it as it is.',
    );
  const formula =
    question.formula ?? refuse('a formula is needed', "Give one, as in 'income ~ age + sex'.");
  const chosen = chooseForRecords(step, eventsOf(history), { ...question, formula });
  if (question.model !== undefined && chosen.method !== 'infer.multiplied') {
    // An earlier step's noise or copies can rule the likelihood out, and the analyst could not know.
    if (step.method !== 'mask.multiply' && chosen.method !== 'infer.simex')
      refuse(MODEL_ONLY, 'Leave it out.');
    chosen.warnings.push(`${MODEL_ONLY}, so it was passed over.`);
  }
  return chosen;
}

function chooseForDistribution(
  step: PublishedStep,
  history: readonly History[],
  { distribution: column, quantiles, below, formula, family, model }: Question,
): Analysis | undefined {
  if (column === undefined) {
    if (quantiles ?? below)
      refuse('--quantiles and --below need a column', 'Name it with --distribution.');
    return undefined;
  }
  if (formula ?? family ?? model)
    refuse('--distribution takes no formula, family or model', 'Leave them out.');
  if (!mechanismsOf(eventsOf(history), 'multiply').some((one) => touches(one, [column]))) {
    refuse(
      `no noise is on record for ${column}`,
      'Check its name. For noise that was added elsewhere, run infer.deconvolve as a step, and give its law.',
    );
  }
  return {
    method: 'infer.deconvolve',
    parameters: { column, quantiles, below },
    files: onlyFirst(step.files, copiesOf(step.files)),
    reason: 'The column was multiplied by noise, so its distribution is deconvolved.',
    warnings: [],
  };
}

const MODEL_ONLY =
  '--model applies only where the response, and nothing else, was multiplied by noise';

/** The reason, once it is known what the method left out. It vouches only where that is nothing. */
export function verdictOn({ reason }: Analysis, left: readonly Uncorrected[]): string {
  if (left.length === 0) return reason;
  const isOnlyUnknown = left.every(({ kind }) => kind === 'unknown-history');
  if (reason === UNALTERED) {
    return isOnlyUnknown
      ? 'No recorded step altered a column of the formula, but not all of the history is known. Both intervals are the naive one.'
      : 'No correction is known for what was done to this file, so both intervals are the naive one, and may be wrong.';
  }
  return isOnlyUnknown
    ? `${reason} Not all of the history is known, so that may not be enough.`
    : `${reason} That leaves something out, so the estimates or their intervals may be wrong.`;
}

type Choice = Pick<Analysis, 'method' | 'parameters' | 'reason'>;

function chooseForRecords(
  step: PublishedStep,
  all: readonly Event[],
  question: Question & { formula: string },
): Analysis {
  const { formula, family } = question;
  const named = namedColumns(formula);
  const events = bearingOn(all, named);
  const copies = copiesOf(step.files);
  const variance = neededRule(all, named, copies.length);
  const isPooled = variance.rule !== 'single';
  if (
    copies.length > 0 &&
    !isPooled &&
    variance.beyond.some((one) => one === all.at(-1) && one.method !== 'synth.regression')
  ) {
    refuse(
      `the manifest gives no rule for these copies from ${step.method}`,
      'Ask the office for two or more copies that can be pooled.',
    );
  }
  const ofCopies = describeRule(variance, copies.length);
  const analysis = ({ method, parameters, reason }: Choice): Analysis => ({
    method,
    parameters: { formula, ...parameters },
    reason,
    files: isPooled ? step.files : onlyFirst(step.files, copies),
    warnings: variance.inflation > 1 && method !== 'infer.plugin' ? [LARGE_SAMPLE] : [],
  });
  const { rule, nests, inflation } = variance;
  const plain = analysis({
    method: 'infer.pool',
    parameters: { family, rule, nests, inflation },
    reason: ofCopies ?? UNALTERED,
  });

  const mask = events.findLast(
    (event) => event.type === 'mask' && ['multiply', 'pram'].includes(event.mechanism?.kind ?? ''),
  );
  const syntheses = synthesesIn(events);
  if (mask?.type !== 'mask') {
    const isPlugin = !isPooled && syntheses.length === 1 && syntheses[0].plugin !== undefined;
    if (!isPlugin || (family ?? 'gaussian') !== 'gaussian' || !hasPlainResponse(formula))
      return plain;
    const reason = 'The file is one draw from a fitted model, so plug-in intervals are used.';
    const exact = analysis({ method: 'infer.plugin', parameters: {}, reason });
    return syntheses[0] === all.at(-1) ? exact : { ...exact, fallback: plain };
  }
  // Where the step's own mask cannot be corrected for, the cause is more use than a biased fit.
  const isAlone =
    mask === all.at(-1) && events.every((one) => one === mask || one.type === 'unknown-history');
  const otherwise = isAlone ? undefined : plain;
  const corrected = (choice: Choice, fallback?: Analysis): Analysis => {
    const reason = [choice.reason, ofCopies ?? []].flat().join(' ');
    return { ...analysis({ ...choice, reason }), fallback };
  };
  // The likelihood needs the noisy values' own law, which a later synthesis does not keep.
  const keepsLaw =
    !isPooled && syntheses.every((one) => events.indexOf(one) < events.findIndex(isMultiplied));
  const noises = mechanismsOf(events, 'multiply');
  const forNoise =
    noises.length > 0
      ? corrected(chooseForMultiplied(noises, question, keepsLaw), otherwise)
      : otherwise;
  if (mask.kind === 'pram' && (family ?? 'binomial') === 'binomial')
    return corrected(RECODED, forNoise);
  return (
    forNoise ??
    refuse(
      'recoded columns can be corrected for in a logistic regression only',
      'Leave out --family.',
    )
  );
}

const isMultiplied = (event: Event): boolean => event.type === 'mask' && event.kind === 'multiply';

const LARGE_SAMPLE =
  'The factor for one copy is a large-sample one, and is too cautious if some columns are real. Pooled copies give better intervals.';

const RECODED: Choice = {
  method: 'infer.pram',
  parameters: {},
  reason: 'Categories were recoded at random, so the fit averages over their true values.',
};

function describeRule({ rule, inflation }: VarianceRule, files: number): string | undefined {
  if (rule === 'single')
    return inflation > 1
      ? `One synthetic copy is used, with its variance times ${inflation}.`
      : undefined;
  const earlier =
    inflation > 1
      ? `, with the variance within each times ${inflation} for an earlier synthesis`
      : '';
  return `The ${files} files are pooled by the rule for ${RULE_NAMES[rule]}${earlier}.`;
}

function onlyFirst(files: readonly string[], copies: readonly string[]): string[] {
  return files.filter((name) => !copies.slice(1).includes(name));
}

function hasPlainResponse(source: string): boolean {
  const formula = parseFormula(source, ['\0']);
  return formula.responses.length > 1 || responseColumn(formula) !== undefined;
}

/** Likelihood needs the law of the true values, so it is used only where the analyst implies one. */
function chooseForMultiplied(
  mechanisms: readonly Mechanism[],
  { formula: source, family, model }: Question & { formula: string },
  keepsLaw: boolean,
): Choice {
  const formula = parseFormula(
    source,
    mechanisms.flatMap(({ columns }) => columns),
  );
  const predictors = formulaColumns({ ...formula, responses: [] });
  const response = formula.responses.length > 0 ? responseColumn(formula) : undefined;
  const isResponseOnly =
    response && !mechanisms.some((mechanism) => touches(mechanism, predictors));
  if (
    keepsLaw &&
    isResponseOnly &&
    (family ?? 'gaussian') === 'gaussian' &&
    (model ?? response.isLog)
  ) {
    return {
      method: 'infer.multiplied',
      parameters: { model },
      reason: 'The response was multiplied by noise, so the likelihood averages over that noise.',
    };
  }
  return {
    method: 'infer.simex',
    parameters: { family, exact: true },
    reason: 'Columns were multiplied by noise, so the fit is extrapolated back to none.',
  };
}

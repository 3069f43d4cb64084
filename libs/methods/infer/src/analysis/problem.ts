// What every analysis of one protected file starts from.
import {
  columnInfo,
  type Dataset,
  findName,
  ownColumns,
  readDatasetTask,
  tableFields,
} from '@lustrum/dataset';
import {
  type History,
  historyAhead,
  type InputFile,
  type InputRef,
  type StepContext,
  writeResultsTask,
  writeTextTask,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  glmLikelihood,
  loadForFormula,
  namedColumns,
  parseModelFormula,
  learnTask,
  scanModelTask,
} from '@lustrum/fitting';
import { type Formula, formulaColumns } from '@lustrum/formula';
import { type Mechanism, protectedFiles, recordsFile } from '@lustrum/masking';
import type { Multiplier } from '@lustrum/privacy';
import { z } from 'zod';
import { type Event, eventsOf, mechanismsOf, synthesesIn } from '../history/events';
import { caveatsIn, type Correction, uncorrectedIn } from '../history/uncorrected';
import { neededRule, type VarianceRule } from '../history/variance';
import { type Findings, sideBySide, waldIntervals } from './estimates';
import { hypothesisOf, requireTestable, testParameter, waldTest } from './hypothesis';

export const confidenceParameter = z
  .number()
  .min(0.5)
  .max(0.9999)
  .default(0.95)
  .describe('The confidence level of the intervals.');

export const modelFields = {
  ...tableFields,
  formula: z.string().describe("The model, in R's notation."),
  confidence: confidenceParameter,
  test: testParameter,
};
export type ModelParameters = z.infer<z.ZodObject<typeof modelFields>>;

export const familyParameter = z
  .enum(['gaussian', 'binomial', 'poisson'])
  .optional()
  .describe(
    "The model's family. By default binomial for a response of two outcomes, and otherwise gaussian.",
  );

export const frequencyParameter = z
  .string()
  .optional()
  .describe('A column of how many records each row stands for.');

export const MODEL_TASKS = [
  readDatasetTask,
  learnTask,
  scanModelTask,
  ...glmLikelihood.tasks,
  writeResultsTask,
  writeTextTask,
];

export interface Problem {
  /** The first of `datasets`. */
  dataset: Dataset;
  datasets: Dataset[];
  formula: Formula;
  /** The columns that the formula reads, as the file names them. */
  columns: string[];
  /** What was done to the first file. Of steps yet to run, it has what `historyAhead` has. */
  events: Event[];
  /** The same for each file of another origin. */
  otherEvents: Event[][];
  /** The rule that the history asks for. */
  variance: VarianceRule;
}

type Given = ModelParameters & { frequency?: string };

export async function loadProblem(
  given: Given,
  context: StepContext,
  files: InputFile[] = [recordsFile(context, given.data)],
): Promise<Problem> {
  const datasets = await Promise.all(
    files.map((file, f) =>
      loadForFormula(context, file, given, files.length > 1 ? `read-${f + 1}` : 'read'),
    ),
  );
  const [dataset] = datasets;
  const formula = parseModelFormula(given.formula, dataset, given.frequency);
  const columns = ownColumns(dataset, formulaColumns(formula));
  // Several responses are tested by their own names.
  if (files[0].forecast && formula.responses.length === 1)
    requireTestable(given.test, formula, dataset);
  const heads = new Set(files.flatMap((file) => historiesOf(context, given.data, file)));
  const [events = [], ...otherEvents] = [...heads].map((head) => eventsOf([head]));
  const variance = neededRule(events, columns, files.length);
  return { dataset, datasets, formula, columns, events, otherEvents, variance };
}

export function historiesOf(context: StepContext, data: InputRef, file: InputFile): History[] {
  const own = historyAhead(context, data, file.name);
  // A folder that is read as one table has a name that none of its files has.
  return own.length > 0 ? own : historyAhead(context, data);
}

/** The only table, or all the copies where the history gives a rule for them. */
export async function loadCopies(given: Given, context: StepContext): Promise<Problem> {
  const files = protectedFiles(context, given.data);
  const events = files.length > 1 ? eventsOf(historiesOf(context, given.data, files[0])) : [];
  const { rule } = neededRule(events, namedColumns(given.formula), files.length);
  // A synthesis names its rule only once it has run.
  const mayPool = files[0]?.forecast !== undefined && synthesesIn(events).length > 0;
  return loadProblem(given, context, rule === 'single' && !mayPool ? undefined : files);
}

/** The findings, with all that the history holds and the correction leaves out. */
export function judged(
  found: Findings,
  { dataset, datasets, formula, columns, events, otherEvents }: Problem,
  family: string,
  correction: Omit<Correction, 'files'>,
): Findings {
  const model = { formula, family, columns: columns.map((name) => columnInfo(dataset, name)) };
  const applied = { ...correction, files: datasets.length };
  const left = [events, ...otherEvents].flatMap((one) => uncorrectedIn(one, model, applied));
  return {
    ...found,
    warnings: [...found.warnings, ...caveatsIn(events, columns)],
    uncorrected: [...left, ...(found.uncorrected ?? [])],
  };
}

export function requireOneResponse({ responses }: Formula): void {
  if (responses.length === 1) return;
  throw new InputError({
    problem: 'the formula has several responses',
    remedy: 'Analyse one at a time.',
  });
}

export function touches(
  { columns }: Pick<Mechanism, 'columns'>,
  names: readonly string[],
): boolean {
  return columns.some((column) => findName(names, column) >= 0);
}

export function multipliersIn(events: readonly Event[]): [string, Multiplier][] {
  return mechanismsOf(events, 'multiply').flatMap(({ columns, law, spread }) =>
    columns.map((column): [string, Multiplier] => [column, { law, spread }]),
  );
}

/** The maskings of each column that the formula reads, in their order. None at all is refused. */
export function maskingByColumn<T>(
  problem: Problem,
  entries: [string, T][],
  parameter: string,
): Map<string, T[]> {
  const byColumn = new Map<string, T[]>();
  for (const [name, masking] of entries) {
    const column = problem.columns[findName(problem.columns, name)] as string | undefined;
    if (column !== undefined) byColumn.set(column, [...(byColumn.get(column) ?? []), masking]);
  }
  if (byColumn.size === 0) throw unknownMasking(problem.dataset.file, parameter);
  return byColumn;
}

export function unknownMasking(file: string, parameter: string): InputError {
  return new InputError({
    file,
    problem: 'no masking of this kind is known for the columns of the analysis',
    remedy: `Give "${parameter}", or point "data" at the step or folder that holds mechanism.json.`,
  });
}

type Fit = Parameters<typeof waldTest>[1];

/** Intervals, and the test if there is one, from two fits with their covariances. */
export function waldFindings(
  { confidence, test }: Pick<ModelParameters, 'confidence' | 'test'>,
  columns: readonly { name: string; term: string }[],
  corrected: Fit,
  naive: Fit,
  warnings: string[],
): Findings {
  const hypothesis = hypothesisOf(test, columns);
  return {
    estimates: sideBySide(
      columns,
      waldIntervals(corrected, confidence),
      waldIntervals(naive, confidence),
    ),
    test: hypothesis && {
      ...waldTest(hypothesis, corrected),
      naiveP: waldTest(hypothesis, naive).p,
    },
    warnings,
  };
}

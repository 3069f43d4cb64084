// A formula bound to a table: its columns, its levels and each part's design matrix.
import {
  type Dataset,
  findName,
  loadDataset,
  type Part,
  type PartInput,
  partItems,
  type ReadingOptions,
  readPart,
  requireNumbers,
} from '@lustrum/dataset';
import { defineTask, type InputFile, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  completeRows,
  type Design,
  designMatrix,
  flaggedRows,
  type Formula,
  formulaColumns,
  type Frame,
  levelsIn,
  mergeLevels,
  modelFrame,
  type ModelFrame,
  observedLevels,
  parseFormula,
  planDesign,
  recode,
  sortLevels,
  spell,
} from '@lustrum/formula';
import { type GlmFamily, sum } from '@lustrum/numerics';
import { partFrame } from './frames';
import { pick } from './groups';

export const MOST_MODEL_COEFFICIENTS = 300;

/** All that a task needs to turn a part into numbers. It is plain data, and confidential. */
export interface Model {
  formula: Formula;
  design: Design;
  family: GlmFamily;
  /** For a response of text: the failure, then the success. */
  outcomes?: string[];
  /** The column that says how many records a row stands for. */
  frequency?: string;
}

/** The records that a model can use. `x` is row-major. */
export interface ModelRows {
  rows: Int32Array;
  x: Float64Array;
  /** One array for each response. */
  responses: Float64Array[];
  weights: Float64Array;
  offset: Float64Array;
}

const ANY_COLUMN = '\0';

/** The columns that a formula names, or undefined where a dot stands for all of them. */
export function namedColumns(formula: string): string[] | undefined {
  const names = formulaColumns(parseFormula(formula, [ANY_COLUMN]));
  return names.includes(ANY_COLUMN) ? undefined : names;
}

/** Reads only the columns that a formula needs. */
export function loadForFormula(
  context: StepContext,
  file: InputFile,
  { formula, read, frequency }: { formula: string; read?: ReadingOptions; frequency?: string },
  stage = 'read',
): Promise<Dataset> {
  const columns = namedColumns(formula)?.concat(frequency ?? []);
  return loadDataset(context, file, { ...read, columns }, stage);
}

export function parseModelFormula(source: string, dataset: Dataset, frequency?: string): Formula {
  const named = formulaColumns({ ...parseFormula(source, [ANY_COLUMN]), variables: [] });
  const others = dataset.columns
    .map(({ name }) => name)
    .filter((name) => findName(named.concat(frequency ?? []), name) < 0);
  const formula = parseFormula(source, others);
  if (formula.responses.length === 0 || formula.groups.length > 0) {
    throw new InputError({
      problem: 'the formula needs a response, and can have no random effects',
      remedy: 'Write it as y ~ x + z.',
    });
  }
  return formula;
}

/** The column of a response `y` or `log(y)`, provided that it is no predictor as well. */
export function responseColumn(formula: Formula): { column: string; isLog: boolean } | undefined {
  const [response, ...others] = formula.responses;
  const isLog = response.type === 'call' && response.name === 'log' && response.args.length === 1;
  const inner = isLog ? response.args[0].value : response;
  if (inner.type !== 'column' || others.length > 0) return undefined;
  const predictors = formulaColumns({ ...formula, responses: [] });
  return findName(predictors, inner.name) < 0 ? { column: inner.name, isLog } : undefined;
}

export function frameFor(formula: Formula, part: Part): Frame {
  return partFrame(part, formulaColumns(formula));
}

export const scanModelTask = defineTask(
  'microdata.scan-model',
  async (input: PartInput & Pick<Model, 'formula' | 'frequency'>, context) => {
    const part = await readPart(context, input);
    const frame = modelFrame(input.formula, frameFor(input.formula, part));
    const rows = flaggedRows(completeRows(frame));
    const [response] = frame.responses;
    const weights = weightsOf(input, part, rows);
    return {
      levels: observedLevels(frame, rows),
      outcomes: response.kind === 'text' ? levelsIn(response, rows) : undefined,
      isBinary:
        response.kind === 'text' ||
        rows.every((row) => response.values[row] === 0 || response.values[row] === 1),
      rows: rows.length,
      records: sum(weights),
    };
  },
);

export interface PlannedModel {
  model: Model;
  /** The number of complete records in each table. */
  records: number[];
  warnings: string[];
}

/**
 * Fixes one design for one or more tables. Without a `family`, a response of two outcomes is
 * binomial and any other is gaussian.
 */
export async function planModel(
  context: StepContext,
  datasets: readonly Dataset[],
  { formula, family, frequency }: Pick<Model, 'formula' | 'frequency'> & { family?: GlmFamily },
): Promise<PlannedModel> {
  if (frequency !== undefined) datasets.forEach((dataset) => requireNumbers(dataset, frequency));
  const items = datasets.flatMap((dataset) => partItems(dataset, { formula, frequency }));
  const scans = await context.stage('scan', scanModelTask, items);
  const queue = [...scans];
  const records = datasets.map(({ parts }) =>
    sum(queue.splice(0, parts.length).map((scan) => scan.records)),
  );
  const refuse = (problem: string, remedy: string): never => {
    throw new InputError({ file: datasets[0].file, problem, remedy });
  };
  if (records.includes(0))
    refuse('no record is complete', 'Leave out a column with missing values.');
  const design = planDesign(
    formula,
    mergeLevels(
      formula,
      scans.map(({ levels }) => levels),
    ),
  );
  const width = design.columns.length;
  if (width === 0) refuse('the model has no coefficient', 'Give it an intercept or a term.');
  if (width > MOST_MODEL_COEFFICIENTS) {
    refuse(
      `the model has over ${MOST_MODEL_COEFFICIENTS} coefficients`,
      'Merge levels, or drop a term.',
    );
  }
  if (Math.min(...records) <= width) {
    refuse('there are no more complete records than coefficients', 'Use a smaller model.');
  }
  const outcomes =
    scans[0].outcomes && sortLevels([...new Set(scans.flatMap((scan) => scan.outcomes ?? []))]);
  const chosen = family ?? (scans.every((scan) => scan.isBinary) ? 'binomial' : 'gaussian');
  if (outcomes && (outcomes.length !== 2 || chosen !== 'binomial')) {
    refuse(
      `the response ${spell(formula.responses[0])} is read as text`,
      "Text suits a binomial model of two outcomes only. Write a condition, as in y == 'yes', or correct the column.",
    );
  }
  const incomplete = sum(datasets.map(({ rows }) => rows)) > sum(scans.map(({ rows }) => rows));
  return {
    model: { formula, design, family: chosen, outcomes, frequency },
    records,
    warnings: [
      ...new Set(datasets.flatMap(({ warnings }) => warnings)),
      ...(incomplete ? ['Records with a missing value in the model are left out of the fit.'] : []),
    ],
  };
}

function weightsOf(
  { frequency }: Pick<Model, 'frequency'>,
  part: Part,
  rows: Int32Array,
): Float64Array {
  if (frequency === undefined) return new Float64Array(rows.length).fill(1);
  const weights = pick(part.numbers(frequency), rows);
  const bad = weights.findIndex((weight) => !(weight >= 0 && weight < Infinity));
  if (bad < 0) return weights;
  throw new InputError({
    file: part.schema.file,
    row: part.rowNumbers[rows[bad]],
    column: frequency,
    problem: 'a frequency is missing or negative',
    remedy: 'Give the number of records that the row stands for.',
  });
}

const RESPONSE_RANGES: Record<GlmFamily, [number, number, string]> = {
  gaussian: [-Number.MAX_VALUE, Number.MAX_VALUE, 'finite'],
  binomial: [0, 1, 'from 0 to 1'],
  poisson: [0, Number.MAX_VALUE, 'zero or more'],
};

/** The numbers of a part's complete records, or of `rows`. Values that no fit can use are refused. */
export function modelRows(
  model: Model,
  part: Part,
  frame: ModelFrame = modelFrame(model.formula, frameFor(model.formula, part)),
  rows: Int32Array = flaggedRows(completeRows(frame)),
): ModelRows {
  const refuse = (at: number, problem: string): never => {
    const remedy = 'Correct the record, or change the formula.';
    throw new InputError({
      file: part.schema.file,
      row: part.rowNumbers[rows[at]],
      problem,
      remedy,
    });
  };
  const { columns } = model.design;
  const x = designMatrix(model.design, frame, rows);
  for (let i = 0; i < x.length; i++) {
    if (Number.isFinite(x[i])) continue;
    const { term } = columns[i % columns.length];
    refuse(
      Math.floor(i / columns.length),
      `${term} is not finite, or has a level that the file lacks`,
    );
  }
  const [least, most, allowed] = RESPONSE_RANGES[model.family];
  const responses = frame.responses.map((response, r) => {
    const y =
      response.kind === 'text'
        ? Float64Array.from(pick(recode(response, model.outcomes ?? []), rows))
        : pick(response.values, rows);
    const bad = y.findIndex((value) => !(value >= least && value <= most));
    if (bad >= 0) refuse(bad, `${spell(model.formula.responses[r])} must be ${allowed}`);
    return y;
  });
  const offset = frame.offset ? pick(frame.offset, rows) : new Float64Array(rows.length);
  const bad = offset.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) refuse(bad, 'the offset is not finite');
  return { rows, x, responses, offset, weights: weightsOf(model, part, rows) };
}

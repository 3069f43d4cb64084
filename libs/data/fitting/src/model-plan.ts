// Fixing one design for one or more tables, from a scan of their parts.
import {
  type Dataset,
  type PartInput,
  partItems,
  readPart,
  requireNumbers,
  warnOfCodes,
  warnOfDeclaredText,
  warnOfLabelledPredictors,
  warnOfWeight,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  completeRows,
  flaggedRows,
  formulaColumns,
  levelsIn,
  mergeLevels,
  modelFrame,
  observedLevels,
  planDesign,
  sortLevels,
  spell,
} from '@lustrum/formula';
import type { GlmFamily } from '@lustrum/models';
import { sum } from '@lustrum/numerics';
import { learnFormula } from './learn-formula';
import { frameFor, type Model } from './model';
import { frequenciesOf } from './weights';

export const MOST_MODEL_COEFFICIENTS = 300;

export const scanModelTask = defineTask(
  'regression.scan-model',
  async (input: PartInput & Pick<Model, 'formula' | 'frequency'>, context) => {
    const part = await readPart(context, input);
    const frame = modelFrame(input.formula, frameFor(input.formula, part));
    const rows = flaggedRows(completeRows(frame));
    const [response] = frame.responses;
    const weights = frequenciesOf(part, input.frequency, rows);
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
 * Fixes one design for one or more tables. Use the model's formula, which has been learnt. Without a `family`, a response of two outcomes is
 * binomial and any other is gaussian.
 */
export async function planModel(
  context: StepContext,
  datasets: readonly Dataset[],
  given: Pick<Model, 'formula' | 'frequency'> & { family?: GlmFamily },
): Promise<PlannedModel> {
  const { family, frequency } = given;
  if (frequency !== undefined) datasets.forEach((dataset) => requireNumbers(dataset, frequency));
  for (const dataset of datasets) {
    warnOfCodes(context, dataset, formulaColumns(given.formula));
    warnOfDeclaredText(context, dataset, formulaColumns(given.formula));
    warnOfLabelledPredictors(context, dataset, given.formula);
    if (frequency === undefined)
      warnOfWeight(context, dataset, 'Its model gives each record the same weight.');
  }
  const formula = await learnFormula(context, {
    formula: given.formula,
    tables: datasets,
    frequency,
  });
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

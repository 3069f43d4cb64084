import type { Records } from '@lustrum/audit';
import { frameOfTable } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import {
  completeRows,
  type Design,
  designMatrix,
  flaggedRows,
  type Formula,
  learnFrom,
  levelsIn,
  mergeLevels,
  type ModelFrame,
  modelFrame,
  observedLevels,
  planDesign,
  responseValues,
  sortLevels,
} from '@lustrum/formula';
import { fitGlm, type GlmFamily, isResponseOf, poolEstimates } from '@lustrum/models';
import {
  gram,
  mean,
  normalQuantile,
  NotPositiveDefiniteError,
  sandwich,
  take,
} from '@lustrum/numerics';

export type Interval = [low: number, high: number];

export interface TermOverlap {
  term: string;
  real: Interval;
  /** Pooled over the copies, where there are several. */
  protected: Interval;
  /** By copy. */
  overlaps: number[];
}

/** The mean share of each interval that the other covers (Karr et al., 2006). Below 0 if they are apart. */
export function intervalOverlap([lowA, highA]: Interval, [lowB, highB]: Interval): number {
  const shared = Math.min(highA, highB) - Math.max(lowA, lowB);
  return (shared / (highA - lowA) + shared / (highB - lowB)) / 2;
}

export interface Estimates {
  values: number[];
  variances: number[];
}

/**
 * A model that is planned on the real table, and can then be fitted to it and to its copies. A copy that
 * cannot bear it is a finding, so this fits in memory and does not refuse as `fitModel` does.
 */
export class ComparedModel {
  readonly design: Design;
  readonly real: Estimates;
  private readonly formula: Formula;
  /** Of a response that is text: the last counts as a success. */
  readonly #outcomes: string[] = [];

  constructor(
    written: Formula,
    private readonly family: GlmFamily,
    table: Records,
  ) {
    const formula = (this.formula = learnFrom(written, frameOfTable(table)));
    const model = modelFrame(formula, frameOfTable(table));
    const rows = flaggedRows(completeRows(model));
    const [response] = model.responses;
    if (response.kind === 'text') this.#outcomes = sortLevels(levelsIn(response, rows));
    if (response.kind === 'text' && (family !== 'binomial' || this.#outcomes.length !== 2)) {
      refuse(
        'its response is text, which only the binomial family takes, and with two values',
        'Write the response as a condition.',
      );
    }
    this.design = planDesign(formula, mergeLevels(formula, [observedLevels(model, rows)]));
    try {
      this.real =
        this.#fit(model, table.weights) ??
        refuse(
          'it cannot be fitted to the real table',
          'Check the family, and look for separation or too few complete rows.',
        );
    } catch (error) {
      if (!(error instanceof NotPositiveDefiniteError)) throw error;
      refuse(
        `its term ${this.design.columns[error.pivot].term} is collinear with the others`,
        'Remove it.',
      );
    }
  }

  /** NaN throughout where the copy cannot bear the model. */
  fitTo(table: Records): Estimates {
    const failed = this.design.columns.map(() => NaN);
    try {
      return (
        this.#fit(modelFrame(this.formula, frameOfTable(table)), table.weights) ?? {
          values: failed,
          variances: failed,
        }
      );
    } catch (error) {
      if (error instanceof NotPositiveDefiniteError) return { values: failed, variances: failed };
      throw error;
    }
  }

  #fit(model: ModelFrame, allWeights?: Float64Array): Estimates | undefined {
    const [response] = model.responses;
    const width = this.design.columns.length;
    const outcomes = responseValues(response, this.#outcomes);
    const complete = flaggedRows(completeRows(model));
    const all = designMatrix(this.design, model, complete);
    const rows = complete.filter(
      (row, i) =>
        allWeights?.[row] !== 0 &&
        Number.isFinite(outcomes[row]) &&
        all.subarray(i * width, (i + 1) * width).every(Number.isFinite),
    );
    const y = take(outcomes, rows);
    if (rows.length <= width || !y.every((value) => isResponseOf(this.family, value)))
      return undefined;
    const offset = model.offset && take(model.offset, rows);
    const x = designMatrix(this.design, model, rows);
    const given = allWeights && take(allWeights, rows);
    const usual = given ? mean(given) : 1;
    const weights = given?.map((weight) => weight / usual);
    const fit = fitGlm({ family: this.family, x, y, offset, weights });
    if (!fit.converged) return undefined;
    // A constant weight, as in a copy that stands for the population, is no weight.
    const isWeighted = weights?.some((weight) => weight !== weights[0]);
    const covariance =
      weights && isWeighted ? robustCovariance(fit, x, y, weights) : fit.covariance;
    const values = Array.from(fit.coefficients);
    return { values, variances: values.map((_, j) => covariance[j * width + j]) };
  }
}

/** The sandwich of Binder (1983), for records drawn one by one with these weights. */
function robustCovariance(
  { covariance, dispersion, fitted, coefficients: { length: width } }: ReturnType<typeof fitGlm>,
  x: Float64Array,
  y: Float64Array,
  weights: Float64Array,
): Float64Array {
  const scores = weights.map((weight, i) => (weight * (y[i] - fitted[i])) ** 2);
  const bread = covariance.map((entry) => entry / (dispersion || 1));
  const correction = y.length / (y.length - 1);
  return sandwich(bread, gram(x, width, scores), width).map((entry) => entry * correction);
}

function refuse(problem: string, remedy: string): never {
  throw new InputError({ problem: `the model is at fault: ${problem}`, remedy });
}

export function compareIntervals(
  { design, real }: ComparedModel,
  copies: readonly Estimates[],
): TermOverlap[] {
  const around = (centre: number, halfWidth: number): Interval => [
    centre - halfWidth,
    centre + halfWidth,
  ];
  return design.columns.map(({ name }, j) => {
    const intervalOf = ({ values, variances }: Estimates): Interval =>
      around(values[j], normalQuantile(0.975) * Math.sqrt(variances[j]));
    const values = copies.map((copy) => copy.values[j]);
    const pooled =
      copies.length > 1 &&
      !Number.isNaN(mean(values)) &&
      poolEstimates(
        'partial',
        values,
        copies.map((copy) => copy.variances[j]),
      );
    return {
      term: name,
      real: intervalOf(real),
      protected: pooled ? around(pooled.estimate, pooled.halfWidth) : intervalOf(copies[0]),
      overlaps: copies.map((copy) => intervalOverlap(intervalOf(real), intervalOf(copy))),
    };
  });
}

// Weights that reproduce known totals (Deville and Särndal, 1992), and the variables that they hold fixed.
import { basisOf, firstCollinear, inBasis, triangleOf } from '@lustrum/bayes';
import { InputError } from '@lustrum/errors';
import {
  type Design,
  designMatrix,
  type Formula,
  mergeLevels,
  type ModelFrame,
  observedLevels,
  planDesign,
} from '@lustrum/formula';
import { dot, gram, joinArrays, maximiseSync, multiply, sum } from '@lustrum/numerics';

export const CALIBRATIONS = ['linear', 'raking'] as const;

export interface Calibration {
  formula: Formula;
  /** By the names of the formula's columns. Left out, the weights are calibrated already. */
  totals?: Record<string, number>;
  method: (typeof CALIBRATIONS)[number];
}

const MOST_TOTALS = 400;
const MOST_CELLS = 2e8;

function refuse(problem: string, remedy: string, value?: string): never {
  throw new InputError({ problem: `under "calibration", ${problem}`, remedy, value });
}

/** The calibration variables of every weighted row, and their totals, in an orthonormal basis. */
export interface Auxiliary {
  z: Float64Array;
  width: number;
  totals?: Float64Array;
}

export function auxiliaryOf(
  { formula, totals }: Calibration,
  parts: readonly { model: ModelFrame; rows: Int32Array }[],
): Auxiliary {
  const levels = parts.map(({ model, rows }) => observedLevels(model, rows));
  const design = planDesign(formula, mergeLevels(formula, levels));
  const width = design.columns.length;
  if (width > MOST_TOTALS || width * sum(parts.map(({ rows }) => rows.length)) > MOST_CELLS)
    refuse('there are too many totals', 'Merge levels, or use replicate weights.');
  const x = joinArrays(parts.map(({ model, rows }) => designMatrix(design, model, rows)));
  const triangle = triangleOf(x, width);
  const dependent = design.columns.at(firstCollinear(triangle) ?? width);
  if (dependent) {
    const remedy = 'Remove it. If levels never occur together in the sample, merge them.';
    refuse(`${dependent.term} follows from the terms before it`, remedy, dependent.name);
  }
  const basis = basisOf(triangle);
  return { z: inBasis(x, basis), width, totals: totals && inBasis(inOrder(totals, design), basis) };
}

function inOrder(totals: Record<string, number>, { columns }: Design): Float64Array {
  const remedy =
    'Name each as its coefficient is named: (Intercept) for the population, age for a sum, and sexmale for a count. The first level has none.';
  const known = new Map(Object.entries(totals));
  const ordered = Float64Array.from(
    columns,
    ({ name, term }) => known.get(name) ?? refuse(`a total of ${term} is missing`, remedy, name),
  );
  const extra = [...known.keys()].find((key) => !columns.some(({ name }) => name === key));
  if (extra !== undefined) refuse('a total matches no column of the formula', remedy, extra);
  return ordered;
}

/** What multiplies each row's weight, under Lagrange's multipliers `lambda`. */
export function adjustments(
  z: Float64Array,
  lambda: ArrayLike<number>,
  method: Calibration['method'],
): Float64Array {
  const scores = multiply(z, Float64Array.from(lambda), lambda.length);
  return scores.map(method === 'raking' ? Math.exp : (score) => 1 + score);
}

/** The multipliers that carry `weights` to the totals. `column` says whose weights they are. */
export function calibrate(
  { z, width }: Auxiliary,
  totals: Float64Array,
  weights: Float64Array,
  method: Calibration['method'],
  column?: string,
): number[] {
  // On the scale of a log-likelihood, which the search's tolerances expect.
  const unit = weights.length / sum(weights);
  const [base, target] = [weights, totals].map((values) => values.map((value) => value * unit));
  const evaluate = (
    lambda: Float64Array,
  ): { value: number; gradient: Float64Array; information: Float64Array } => {
    const by = adjustments(z, lambda, method);
    const adjusted = base.map((weight, row) => weight * by[row]);
    const reached = multiply(adjusted, z, base.length);
    return {
      value: dot(lambda, target) - (method === 'raking' ? sum(adjusted) : dot(adjusted, by) / 2),
      gradient: target.map((total, j) => total - reached[j]),
      information: gram(z, width, method === 'raking' ? adjusted : base),
    };
  };
  const start = new Array<number>(width).fill(0);
  const { point } = maximiseSync({ evaluate }, { start, isQuadratic: method === 'linear' });
  const { gradient } = evaluate(Float64Array.from(point));
  if (dot(gradient, gradient) < 1e-14 * dot(target, target)) return point;
  throw new InputError({
    column,
    problem: 'no weights of this kind reach the totals under "calibration"',
    remedy: 'Check the totals and their units, or merge rare levels.',
  });
}

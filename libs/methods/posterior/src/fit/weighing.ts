// Each row's weight and place in the sampling design, which take the whole table to work out.
import { columnOf } from '@lustrum/bayes';
import { cellError, type Part, partFrame } from '@lustrum/dataset';
import { categoriesOf, numbersOf, requireFinite } from '@lustrum/fitting';
import {
  completeRows,
  flaggedRows,
  formulaColumns,
  type ModelFrame,
  modelFrame,
  type TextVariable,
} from '@lustrum/formula';
import { gram, invertPositiveDefinite, joinArrays, take } from '@lustrum/numerics';
import { adjustments, auxiliaryOf, calibrate, type Calibration } from './calibration';
import { joinCategories } from './join-categories';
import { replicateWeights } from './replicates';
import { buildSamplingTree, type DesignFacts } from './sampling-tree';
import type { Screened } from './screen';
import type { FitSpec } from './spec';

/** Of a part's drawn rows, only the few columns that describe the design. */
export interface DrawnRows {
  isUsed: Int32Array;
  weight: Float64Array;
  categories: TextVariable[];
  sizes: Float64Array[];
  /** With calibration: the rows that have a weight, and their replicates if those are to be calibrated. */
  weighted?: { model: ModelFrame; rows: Int32Array; replicates?: Float64Array };
}

export const someOf = (variable: TextVariable, rows: Int32Array): TextVariable => ({
  ...variable,
  codes: take(variable.codes, rows),
});

/** A column that must be above zero in `rows`. */
export function positiveIn(part: Part, name: string, rows: Int32Array, what: string): Float64Array {
  const values = numbersOf(part, name);
  const row = rows.find((i) => !(values[i] > 0));
  if (row === undefined) return take(values, rows);
  const value = Number.isNaN(values[row]) ? undefined : values[row];
  throw cellError(part, row, name, `${what} must be positive`, 'Correct it.', value);
}

export function drawnRowsOf(part: Part, spec: FitSpec, screened: Screened): DrawnRows {
  const { clusters, strata, fpc, calibration } = spec;
  const { weights, drawn, isUsed } = screened;
  return {
    isUsed: drawn.map((row) => isUsed[row]),
    weight: take(weights, drawn),
    categories: clusters
      .concat(strata ?? [])
      .map((name) => someOf(categoriesOf(part, name), drawn)),
    sizes: fpc.map((name) => positiveIn(part, name, drawn, 'a population size')),
    weighted: calibration && weightedRowsOf(part, spec, calibration, screened),
  };
}

function weightedRowsOf(
  part: Part,
  { replicates }: FitSpec,
  { formula }: Calibration,
  { weights, drawn }: Screened,
): DrawnRows['weighted'] {
  const rows = drawn.filter((row) => weights[row] !== 0);
  const frame = partFrame(part, formulaColumns(formula));
  const model = modelFrame(formula, frame);
  const complete = completeRows(model);
  const row = rows.find((i) => !complete[i]);
  if (row !== undefined) {
    const names = formulaColumns(formula);
    const column = names.find((name) => categoriesOf(part, name).codes[row] < 0) ?? names[0];
    const remedy = 'Every row with a weight needs one, whether or not the model uses it.';
    throw cellError(part, row, column, 'a calibration variable is missing', remedy);
  }
  requireFinite(part, formula, model, rows);
  return {
    model,
    rows,
    replicates: replicates && replicateWeights(part, replicates, weights, rows),
  };
}

/** What calibration adds to a row. */
export interface CalibratedRows {
  auxiliary: Float64Array;
  /** Its weight before, and after. */
  base: Float64Array;
  calibrated: Float64Array;
}

export interface Weighing extends Omit<DesignFacts, 'cellWeight'> {
  /** This and `cell` are of the used rows. */
  weight: Float64Array;
  calibration?: {
    used: CalibratedRows;
    /** The rows that the model leaves out still have residuals. */
    unused: Omit<CalibratedRows, 'base'> & { cell: Int32Array };
    /** Of the auxiliary variables' products, under the weights before. */
    inverse: number[];
    /** For each replicate, Lagrange's multipliers. */
    lambdas?: number[][];
  };
}

export function weigh(spec: FitSpec, parts: readonly DrawnRows[]): Weighing {
  const named = (name: string, c: number): TextVariable & { name: string } => ({
    ...joinCategories(parts.map(({ categories }) => categories[c])),
    name,
  });
  const used = new Uint8Array(joinArrays(parts.map((part) => part.isUsed)));
  const { cell, cellWeight, ...facts } = buildSamplingTree({
    used,
    lonely: spec.lonely,
    strata: spec.strata === undefined ? undefined : named(spec.strata, spec.clusters.length),
    stages: spec.clusters.map(named),
    populations: spec.fpc.map((name, s) => ({
      name,
      values: joinArrays(parts.map((part) => part.sizes[s])),
    })),
  });
  const isImplied = spec.weights === undefined && spec.fpc.length > 0;
  const given = isImplied ? take(cellWeight, cell) : joinArrays(parts.map(({ weight }) => weight));
  const usedRows = flaggedRows(used);
  const plain = { ...facts, cell: take(cell, usedRows), weight: take(given, usedRows) };
  if (spec.calibration === undefined) return plain;

  const { method } = spec.calibration;
  const weighted = parts.flatMap((part) => part.weighted ?? []);
  const rows = flaggedRows(Uint8Array.from(given, (weight) => Number(weight !== 0)));
  const auxiliary = auxiliaryOf(spec.calibration, weighted);
  const { z, width, totals } = auxiliary;
  const before = take(given, rows);
  const by = totals && adjustments(z, calibrate(auxiliary, totals, before, method), method);
  const after = before.map((weight, row) => weight * (by?.[row] ?? 1));
  // Where only the calibrated weights are known, they stand in for those before.
  const base = before.map(Math.abs);
  const [inside, outside] = [1, 0].map((flag) =>
    flaggedRows(Uint8Array.from(rows, (row) => Number(used[row] === flag))),
  );
  const at = (some: Int32Array): Omit<CalibratedRows, 'base'> => ({
    auxiliary: take(z, some, width),
    calibrated: take(after, some),
  });
  const lambdas =
    totals &&
    spec.replicates?.columns.map((column, r, { length }) => {
      const own = weighted.map(({ replicates }) => columnOf(replicates as Float64Array, length, r));
      return calibrate(auxiliary, totals, joinArrays(own), method, column);
    });
  return {
    ...plain,
    weight: take(after, inside),
    calibration: {
      used: { ...at(inside), base: take(base, inside) },
      unused: { ...at(outside), cell: take(take(cell, rows), outside) },
      inverse: [...invertPositiveDefinite(gram(z, width, base), width)],
      lambdas,
    },
  };
}

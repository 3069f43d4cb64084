import { type Triangle, triangleOf } from '@lustrum/bayes';
import { type Part, type PartInput, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { designMatrix } from '@lustrum/formula';
import { columnMoments, type Moments, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readArrays, writeArrays } from '@lustrum/subsets';
import { adjustments } from './calibration';
import { pilesOf } from './level-counts';
import type { Profile, StructureRows } from './profile';
import { type Replicates, replicateWeights } from './replicates';
import { responseOf, screen, type Screened } from './screen';
import type { FitSpec } from './spec';

/** All that a subset needs of a row, in the data's own units. */
export interface FitRows extends StructureRows {
  x: Float64Array;
  y: Float64Array;
  trials?: Float64Array;
  offset?: Float64Array;
  pile: Int32Array;
  /** What each replicate multiplies the row's weight by. */
  replicates?: Float64Array;
}

type MatrixInput = PartInput &
  Pick<Profile, 'design' | 'levelCounts' | 'outcomes'> & {
    spec: FitSpec;
    structure: ObjectRef;
    lambdas?: number[][];
  };

export const matrixTask = defineTask(
  'posterior.fit.matrix',
  async (input: MatrixInput, context): Promise<{ rows: ObjectRef; x: Triangle; y: Moments }> => {
    const { spec, design } = input;
    const part = await readPart(context, input);
    const screened = screen(part, spec);
    const { model, used } = screened;
    const response = responseOf(part, spec, screened, input.outcomes);
    const offset = model.offset && take(model.offset, used);
    const isGaussian = spec.family === 'gaussian';
    // A gaussian offset comes off the response, so that the two are standardised together.
    const y = isGaussian && offset ? response.y.map((value, i) => value - offset[i]) : response.y;
    const structure = await readArrays<StructureRows>(context, input.structure);
    const rows: FitRows = {
      ...structure,
      replicates:
        spec.replicates && multipliersOf(part, spec.replicates, screened, structure, input),
      x: designMatrix(design, model, used),
      y,
      trials: response.trials,
      offset: isGaussian ? undefined : offset,
      pile: pilesOf(input.levelCounts, model, used, y, !isGaussian),
    };
    return {
      rows: await writeArrays(context, 'rows', rows),
      x: triangleOf(rows.x, design.columns.length),
      y: columnMoments(y, 1),
    };
  },
);

function multipliersOf(
  part: Part,
  replicates: Replicates,
  { weights, used }: Screened,
  { auxiliary, calibrated }: StructureRows,
  { spec: { calibration }, lambdas }: MatrixInput,
): Float64Array {
  const table = replicateWeights(part, replicates, weights, used);
  const main = calibrated ?? take(weights, used);
  replicates.columns.forEach((_, r, { length }) => {
    const by =
      calibration && auxiliary && lambdas && adjustments(auxiliary, lambdas[r], calibration.method);
    main.forEach((weight, row) => (table[row * length + r] *= (by?.[row] ?? 1) / weight));
  });
  return table;
}

// The model's design for each candidate pair, as if the two records were one.
import { takeBlock } from '@lustrum/bayes';
import {
  type Dataset,
  findName,
  frameOfTable,
  readTable,
  schemaOf,
  selectRows,
} from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { MOST_MODEL_COEFFICIENTS } from '@lustrum/fitting';
import { encodeArrays } from '@lustrum/formats';
import {
  columnsOf,
  completeRows,
  designMatrix,
  flaggedRows,
  type Formula,
  formulaColumns,
  mergeLevels,
  modelFrame,
  observedLevels,
  planDesign,
} from '@lustrum/formula';
import { readCandidates, type Shortlist } from '@lustrum/linkage';
import {
  cholesky,
  choleskySolve,
  dot,
  firstDependent,
  gram,
  groupRows,
  independentColumns,
  range,
  take,
  variance,
} from '@lustrum/numerics';
import { logDensities, type PairedRows } from './regression';

const MOST_CELLS = 1e8;
const COLLINEAR = 1e-10;

/** What is left of `y` after least squares on those of the `columns` that are independent. */
function residualsOn(x: Float64Array, y: Float64Array, columns: number[]): Float64Array {
  const width = x.length / y.length;
  const pick = (some: number[]): Float64Array => takeBlock(x, width, some);
  const kept = independentColumns(gram(pick(columns), columns.length), columns.length, COLLINEAR);
  const [own, size] = [pick(kept.map((k) => columns[k])), kept.length];
  const cross = Float64Array.from(kept, (_, j) =>
    y.reduce((total, value, row) => total + value * own[row * size + j], 0),
  );
  const coefficients = choleskySolve(cholesky(gram(own, size), size), size, cross);
  return y.map(
    (value, row) => value - dot(own.subarray(row * size, (row + 1) * size), coefficients),
  );
}

/** `datasets` hold the formula's columns. Of one that both have, the first file's is used. */
export const pairsTask = defineTask(
  'infer.linked-pairs',
  async (
    { datasets, formula, candidates }: Shortlist & { datasets: Dataset[]; formula: Formula },
    context,
  ) => {
    const refuse = (problem: string, remedy: string): never => {
      throw new InputError({ file: datasets[0].file, problem, remedy });
    };
    const { first, second } = await readCandidates(context, candidates);
    const tables = await Promise.all(
      datasets.map(async (dataset, side) =>
        selectRows(
          await readTable(context, schemaOf(dataset), dataset.parts),
          [first, second][side],
        ),
      ),
    );
    const joined = frameOfTable({
      ...tables[0],
      columns: tables.flatMap(({ columns }) => columns),
    });
    const frame = modelFrame(formula, {
      rows: joined.rows,
      names: formulaColumns(formula),
      column: (name) => joined.column(joined.names[findName(joined.names, name)]),
    });
    const rows = flaggedRows(completeRows(frame));
    const { groupOf, firstRows } = groupRows([take(first, rows)], rows.length);
    const tooFew = (): never =>
      refuse(
        'too few complete records can be linked to fit the model',
        'Check that the files share people, and that the keys are coded alike.',
      );
    if (firstRows.length < 3) tooFew();
    const [response] = frame.responses;
    if (response.kind !== 'number')
      return refuse('the response is not a number', 'This method fits linear models only.');
    const design = planDesign(formula, mergeLevels(formula, [observedLevels(frame, rows)]));
    const width = design.columns.length;
    if (width > MOST_MODEL_COEFFICIENTS || width * first.length > MOST_CELLS)
      refuse(
        'the model has too many coefficients for these files',
        'Merge levels, or drop a term.',
      );
    if (firstRows.length <= width + 2) tooFew();
    const [x, y] = [designMatrix(design, frame, rows), take(response.values, rows)];
    const offset = frame.offset ? take(frame.offset, rows) : new Float64Array(rows.length);
    if (![x, y, offset].every((values) => values.every(Number.isFinite)))
      refuse(
        'a term of the model is not finite for some record',
        'Correct the record, or change the formula.',
      );
    const dependent = firstDependent(gram(x, width), width, COLLINEAR);
    if (dependent !== undefined)
      refuse(`${design.columns[dependent].term} follows from the terms before it`, 'Drop it.');

    // A record without a partner still has its own file's predictors.
    const ownNames = datasets[0].columns.map(({ name }) => name);
    const ownTerms = range(width).filter((j) =>
      columnsOf(
        ...design.columns[j].factors.map(({ variable }) => formula.variables[variable]),
      ).every((name) => findName(ownNames, name) >= 0),
    );
    const responses = take(y, firstRows);
    const unexplained = residualsOn(take(x, firstRows, width), responses, ownTerms);
    if (!(variance(responses) > 0 && variance(unexplained) > COLLINEAR * variance(responses)))
      refuse('the response is constant, or follows from its own file', 'Change the formula.');
    const marginals = logDensities(unexplained);
    const paired: PairedRows = {
      x: new Float64Array(first.length * width),
      y: new Float64Array(first.length).fill(NaN),
      logMarginal: new Float64Array(first.length),
    };
    rows.forEach((pair, i) => {
      paired.x.set(x.subarray(i * width, (i + 1) * width), pair * width);
      paired.y[pair] = y[i] - offset[i];
      paired.logMarginal[pair] = marginals[groupOf[i]];
    });
    return {
      terms: design.columns.map(({ name }) => name),
      hasGaps: rows.length < first.length,
      rows: await context.write('pairs', encodeArrays(paired)),
    };
  },
);

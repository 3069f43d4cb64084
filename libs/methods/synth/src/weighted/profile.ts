import { cellError, type Dataset, type Part, partFrame, readPart } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  categoriesOf,
  isCount,
  learnFromParts,
  NOT_A_COUNT,
  numbersOf,
  requireFinite,
} from '@lustrum/fitting';
import {
  columnsOf,
  completeRows,
  designMatrix,
  flaggedRows,
  type Formula,
  formulaColumns,
  mergeLevels,
  type ModelFrame,
  modelFrame,
  observedLevels,
  planDesign,
} from '@lustrum/formula';
import { joinArrays, Numbering, sortedQuantile, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { type DealtRows, writeArrays } from '@lustrum/subsets';
import { type Partitioning, partitionOfRows } from '../partitions';
import type { Transform } from '../transform';
import type { WeightedParameters } from './parameters';

/** The records that have a value to protect. `unit` numbers them from 0, and `pile` is the partition. */
export interface WeightedRows extends DealtRows {
  /** NaN where a predictor is missing. */
  x: Float64Array;
  y: Float64Array;
  /** Numbers the different combinations of what the intruder knows. */
  pattern: Int32Array;
}

export interface WeightedProfile {
  records: number;
  lackingPredictors: number;
  /** For each partition. */
  sizes: number[];
  keys: string[];
  transform: Transform;
  /** Whether zeros have a model of their own. */
  zeros: boolean;
  /** WeightedRows, for each part of the table that has any. */
  parts: (ObjectRef | null)[];
}

interface ProfileInput extends Pick<WeightedParameters, 'family' | 'transform' | 'keys'> {
  dataset: Pick<Dataset, 'file' | 'rows' | 'columns' | 'parts'>;
  formula: Formula;
  target: string;
  partitioning: Partitioning;
}

const MOST_COEFFICIENTS = 200;
/** From this share on, zeros are a heap and not the low end of a continuum. */
const HEAP_OF_ZEROS = 0.005;

export const weightedProfileTask = defineTask(
  'posterior.weighted.profile',
  async (given: ProfileInput, context): Promise<WeightedProfile> => {
    const { dataset, partitioning } = given;
    const formula = await learnFromParts(context, { formula: given.formula, tables: [dataset] });
    const input = { ...given, formula };
    const [levels, values] = [[], []] as [ReturnType<typeof observedLevels>[], Float64Array[]];
    for (const ref of dataset.parts) {
      const { model, rows, y } = present(
        await readPart(context, { schema: dataset, part: ref }),
        input,
      );
      levels.push(observedLevels(model, rows));
      values.push(y);
    }
    const all = joinArrays(values);
    if (all.every((value) => value === all[0])) {
      const problem = 'the column to synthesise is empty or constant';
      throw new InputError({
        file: dataset.file,
        column: input.target,
        problem,
        remedy: 'Choose another.',
      });
    }
    const design = planDesign(formula, mergeLevels(formula, levels));
    if (design.columns.length > MOST_COEFFICIENTS) {
      const problem = `the model has more than ${MOST_COEFFICIENTS} coefficients`;
      throw new InputError({
        problem,
        remedy: 'Leave out the largest factor, or make it the partition.',
      });
    }
    const keys =
      input.keys ?? columnsOf(...formula.variables.filter((_, v) => design.levels[v] !== null));

    const patterns = new Numbering<string>();
    const sizes = new Array<number>(partitioning.values.length + 1).fill(0);
    const parts = [];
    let [records, lackingPredictors] = [0, 0];
    for (const ref of dataset.parts) {
      const part = await readPart(context, { schema: dataset, part: ref });
      const { model, rows, y } = present(part, input);
      const complete = completeRows(model);
      lackingPredictors += rows.filter((row) => !complete[row]).length;
      const pile = take(partitionOfRows(part, partitioning), rows);
      for (const partition of pile) sizes[partition]++;
      const facts = keys.map((name) => categoriesOf(part, name));
      const held: WeightedRows = {
        record: rows.map((row) => ref.start + row),
        unit: rows.map(() => records++),
        pile,
        x: designMatrix(design, model, rows),
        y,
        pattern: rows.map((row) =>
          patterns.of(JSON.stringify(facts.map((f) => f.levels[f.codes[row]]))),
        ),
      };
      parts.push(rows.length > 0 ? await writeArrays(context, `part-${parts.length}`, held) : null);
    }
    return { records, lackingPredictors, sizes, keys, parts, ...chooseScale(all, input) };
  },
);

/** A part's rows that have a value to protect. */
function present(
  part: Part,
  { formula, target, family, transform }: ProfileInput,
): { model: ModelFrame; rows: Int32Array; y: Float64Array } {
  const values = numbersOf(part, target);
  const rows = flaggedRows(Uint8Array.from(values, (value) => Number(!Number.isNaN(value))));
  const refuse = (isWrong: (value: number) => boolean, problem: string, remedy: string): void => {
    const row = rows.find((i) => isWrong(values[i]));
    if (row !== undefined) throw cellError(part, row, target, problem, remedy, values[row]);
  };
  if (family === 'binomial')
    refuse((y) => y !== 0 && y !== 1, 'a binomial column must be 0 or 1', 'Recode it.');
  else if (!isContinuous(family)) refuse((y) => !isCount(y), ...NOT_A_COUNT);
  else if (transform === 'log')
    refuse((y) => y < 0, 'the log transform cannot take a negative value', 'Use asinh.');
  const model = modelFrame(formula, partFrame(part, formulaColumns(formula)));
  requireFinite(part, formula, model, rows);
  return { model, rows, y: take(values, rows) };
}

export function isContinuous(
  family: WeightedParameters['family'],
): family is 'mixture' | 'gaussian' {
  return family === 'mixture' || family === 'gaussian';
}

function chooseScale(
  y: Float64Array,
  { family, transform }: ProfileInput,
): Pick<WeightedProfile, 'transform' | 'zeros'> {
  if (!isContinuous(family)) return { transform: { kind: 'none' }, zeros: false };
  const sizes = y
    .filter((value) => value !== 0)
    .map(Math.abs)
    .sort();
  const automatic =
    family === 'gaussian' ? 'none' : y.every((value) => value >= 0) ? 'log' : 'asinh';
  const kind = transform === 'auto' ? automatic : transform;
  // A power of ten, so that the scale hardly ever depends on one record.
  const unit = 10 ** Math.floor(Math.log10(sortedQuantile(sizes, 0.5) / 2));
  const shareOfZeros = 1 - sizes.length / y.length;
  return {
    transform: kind === 'asinh' ? { kind, unit } : { kind },
    zeros: kind === 'log' ? shareOfZeros > 0 : kind === 'asinh' && shareOfZeros >= HEAP_OF_ZEROS,
  };
}

import {
  allRows,
  type CodedCells,
  type ColumnInfo,
  encodeRecords,
  type PartInput,
  readPart,
  type RecordsPlan,
  serialNumbers,
} from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { replaceCells, writeCopies } from '@lustrum/masking';
import { apportion, drawBinomial, minOf, rowsByGroup, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readArrays } from '@lustrum/subsets';
import { type Partitioning, partitionOfRows } from '../partitions';
import { type Tally, tallyOf } from './compare';
import { imputeRecords } from './fill-gaps';
import { copyOf, type MixtureShape, type Pattern, patternsOf } from './mixture';
import { drawRecords, type PopulationModel, unpackModel } from './population-model';
import { recordsOf, replacementsOf, type Roles } from './roles';

interface Shared {
  roles: Roles;
  shape: MixtureShape;
  plan: RecordsPlan;
}

async function readModel(
  context: TaskContext,
  shape: MixtureShape,
  ref: ObjectRef,
): Promise<PopulationModel> {
  return unpackModel(shape, (await readArrays<{ packed: Float64Array }>(context, ref)).packed);
}

/**
 * For each copy, how many of its rows come from each model. A copy that is a sample of its population
 * varies in that as a sample would, because the pooling rule takes that variance out again.
 */
export const sizesTask = defineTask(
  'posterior.survey.sizes',
  async (input: { weights: number[][]; rows: number; isSample: boolean }, context) => {
    const random = (await context.randomKey()).stream('sizes');
    return input.weights.map((weights) => {
      if (!input.isSample) return apportion(input.rows, weights);
      let [rows, weight] = [input.rows, sum(weights)];
      return weights.map((own, m) => {
        const isLast = m === weights.length - 1;
        const size = isLast ? rows : drawBinomial(random, rows, Math.min(own / weight, 1));
        [rows, weight] = [rows - size, weight - own];
        return size;
      });
    });
  },
);

/** Some rows of one copy. */
export interface BlockPlan {
  copy: number;
  model: ObjectRef;
  start: number;
  rows: number;
}

/** Blocks that all come from one subset's models. */
export interface GenerateInput extends Shared {
  columns: ColumnInfo[];
  blocks: BlockPlan[];
  /** The weight and partition columns, by position, with the one text that each holds here. */
  constants: [number, string][];
}

export interface Block {
  ref: ObjectRef;
  tally: Tally;
  /** For each numeric column. */
  isNegative: boolean[];
}

export const generateTask = defineTask(
  'posterior.survey.generate',
  async (input: GenerateInput, context) => {
    const { roles, columns } = input;
    const key = await context.randomKey();
    const blocks: Block[] = [];
    for (const { copy, model, start, rows } of input.blocks) {
      const constant = (text: string): CodedCells => ({
        codes: new Uint8Array(rows),
        levels: [text],
      });
      const cells = columns.map(({ missingCodes }) => constant(missingCodes[0] ?? ''));
      for (const [column, text] of input.constants) cells[column] = constant(text);
      for (const column of roles.identifiers)
        cells[column] = serialNumbers(allRows(rows).map((row) => start + row));
      const random = key.stream('generate', copy, start);
      const records = drawRecords(await readModel(context, input.shape, model), rows, random);
      const replacements = replacementsOf(roles, rows, records);
      for (const { column, ...values } of replacements)
        cells[column] = replaceCells(cells[column], columns[column], values);
      const kept = cells.filter((_, column) => !roles.dropped.includes(column));
      blocks.push({
        ref: await context.write(`copy-${copy}-${start}`, encodeRecords(input.plan, kept)),
        tally: tallyOf(replacements, new Float64Array(rows).fill(1)),
        isNegative: roles.numbers.map((_, j) => minOf(replacements[j].values) < 0),
      });
    }
    return blocks;
  },
);

interface ImputeInput extends Shared, PartInput {
  partitioning: Partitioning;
  /** For each partition and each of its subsets, a model for each imputation. */
  models: ObjectRef[][][];
  imputations: number;
}

export const surveyImputeTask = defineTask(
  'posterior.survey.impute',
  async (input: ImputeInput, context) => {
    const { roles, shape, models } = input;
    const part = await readPart(context, input);
    const observed = recordsOf(part, roles);
    const groups: { patterns: Pattern[]; fitted: PopulationModel[] }[] = [];
    for (const [partition, rows] of rowsByGroup(
      partitionOfRows(part, input.partitioning),
      models.length,
    ).entries()) {
      // A partition's subsets are random, so any of its models suits any of its rows.
      for (const [turn, refs] of rows.length > 0 ? models[partition].entries() : []) {
        const own = rows.filter((_, i) => i % models[partition].length === turn);
        groups.push({
          patterns: patternsOf(observed, shape.width, own),
          fitted: await Promise.all(refs.map((ref) => readModel(context, shape, ref))),
        });
      }
    }
    const key = await context.randomKey();
    return writeCopies(context, part, input.plan, input.imputations, (copy) => {
      const random = key.stream('impute', copy, input.part.start);
      const state = { observed, filled: copyOf(observed), labels: new Int32Array(part.rows) };
      for (const { patterns, fitted } of groups)
        imputeRecords(fitted[copy], state, patterns, random);
      return replacementsOf(roles, part.rows, state.filled, observed);
    });
  },
);

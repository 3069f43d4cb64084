import {
  allRows,
  asPublished,
  type CodedCells,
  concatCells,
  encodeChunk,
  encodeRecords,
  type Part,
  type PartInput,
  type PartRef,
  readLevels,
  readPart,
  readTable,
  rowValues,
  type Schema,
  selectRows,
  tableOf,
  takeCells,
  valueWriter,
} from '@lustrum/dataset';
import { defineTask, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { type Withheld, withStandIns } from '@lustrum/masking';
import { rowsByGroup } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import type { Piece } from './blocks';
import { type Recipe, written } from './recipe';
import { checkAgainstRealData } from './rules';
import { bucketsOfGroups } from './digests';
import { Serials } from './serials';
import { Synthesiser, weightOf } from './synthesise';
import { mergeTallies, type Tally } from './tally';

/** Checks one part's rules and weights, and gives its total weight. */
export const checkTask = defineTask(
  'synth.cart-check',
  async ({ schema, part, recipe }: PartInput & { recipe: Recipe }, context) => {
    const table = await readTable(context, schema, [part]);
    checkAgainstRealData(schema.file, table, recipe);
    if (recipe.weights !== undefined) {
      const column = table.columns[recipe.weights];
      const at = rowValues(column).findIndex((weight) => !(weight >= 0));
      if (at >= 0) {
        throw new InputError({
          file: schema.file,
          row: table.rowNumbers[at],
          column: column.info.name,
          problem: 'the weight is missing or negative',
          remedy: 'Give every record a weight of zero or more.',
        });
      }
    }
    return weightOf(table, recipe);
  },
);

export interface SplitInput extends PartInput {
  recipe: Recipe;
  /**
   * How many buckets to deal whole groups into. Or else the partition column's levels, as `readLevels`
   * gives them, and where each bucket's end. Records with no value go into the first.
   */
  by: number | { levels: string[]; ends: number[] };
}

function bucketsOfLevels(part: Part, column: number, levels: string[], ends: number[]): Int32Array {
  const bucketOfLevel = new Int32Array(levels.length);
  ends.forEach((end, bucket) => bucketOfLevel.fill(bucket, ends[bucket - 1] ?? 0, end));
  return part.codes(column, levels).map((level) => bucketOfLevel[level] ?? 0);
}

/** Deals one part's records into buckets. Their row numbers become their places in the table. */
export const splitTask = defineTask('synth.cart-split', async (input: SplitInput, context) => {
  const { schema, recipe, by } = input;
  const part = await readPart(context, input);
  const table = tableOf(schema, [part]);
  const members =
    typeof by === 'number'
      ? rowsByGroup(bucketsOfGroups(table.columns[recipe.group as number], by), by)
      : rowsByGroup(
          bucketsOfLevels(part, recipe.partition as number, by.levels, by.ends),
          by.ends.length,
        );
  const pieces: (Omit<Piece, 'source'> | null)[] = [];
  for (const [bucket, rows] of members.entries()) {
    if (rows.length === 0) {
      pieces.push(null);
      continue;
    }
    const piece = selectRows(table, Int32Array.from(rows));
    const rowNumbers = Uint32Array.from(rows, (row) => input.part.start + row);
    const ref = await context.write(
      `bucket-${bucket}`,
      encodeChunk({ rowNumbers, columns: piece.columns }),
    );
    pieces.push({ ref, rows: rows.length, start: 0, weight: weightOf(piece, recipe) });
  }
  return pieces;
});

export interface BlockInput {
  schema: Schema;
  recipe: Recipe;
  block: number;
  pieces: Piece[];
  /** How many records to make, and how many come before them. */
  rows: number;
  start: number;
  /** What each record of a weighted copy stands for. */
  weight?: number;
  withheld: Withheld;
  /** Otherwise the records are stored piece by piece, to be put back in the table's order. */
  isInOrder: boolean;
  /** The whole table's levels, where it has other blocks too. */
  levels?: ObjectRef;
}

/** One person may have rows in many blocks, so it takes this many rows to stand for each. */
const ROWS_A_PERSON = 20;

async function commonInTable(
  { levels, recipe, schema }: BlockInput,
  context: TaskContext,
): Promise<(string[] | undefined)[]> {
  if (levels === undefined || recipe.mark !== undefined) return [];
  const least = ROWS_A_PERSON * recipe.protection.minPersons;
  return (await readLevels(context, { levels })).map((own, c) =>
    schema.columns[c].type === 'text'
      ? own?.values.filter((_, l) => own.counts[l] >= least)
      : undefined,
  );
}

/** Gives the tally and, by copy, one encoded part or else one stored chunk for each piece. */
export const synthesiseTask = defineTask(
  'synth.cart-block',
  async (input: BlockInput, context): Promise<{ tally: Tally; copies: ObjectRef[][] }> => {
    const { schema, recipe, pieces, start, isInOrder, weight } = input;
    const table = await readTable(context, schema, pieces);
    const key = await context.randomKey();
    const common = await commonInTable(input, context);
    const synthesiser = new Synthesiser(table, recipe, key.derive('block', input.block), common);
    const serials = new Serials(table, recipe, { start, isInOrder, isWhole: !input.levels }, key);
    const copies: ObjectRef[][] = [];
    for (let copy = 0; copy < recipe.copies; copy++) {
      const { cells, rows, groupOf } = synthesiser.copy(copy, input.rows);
      for (const column of recipe.identifiers) cells[column] = serials.of(column, rows, groupOf);
      for (const [column, name] of recipe.columnNames.entries())
        cells[column] = withStandIns(cells[column], name, input.withheld);
      if (weight !== undefined && recipe.weights !== undefined) {
        const write = valueWriter({ ...schema.columns[recipe.weights], decimals: [0, 6] });
        cells[recipe.weights] = { codes: new Int32Array(rows), levels: [write(weight)] };
      }
      if (isInOrder) {
        copies.push([
          await context.write(`copy-${copy}`, encodeRecords(recipe.output, written(recipe, cells))),
        ]);
        continue;
      }
      const refs: ObjectRef[] = [];
      let from = 0;
      for (const piece of pieces) {
        const own = allRows(piece.rows).map((row) => from + row);
        const rowNumbers = table.rowNumbers.subarray(from, (from += piece.rows));
        const columns = written(recipe, cells).map((column) =>
          withoutUnused(takeCells(column, own)),
        );
        refs.push(
          await context.write(`copy-${copy}-${refs.length}`, encodeChunk({ rowNumbers, columns })),
        );
      }
      copies.push(refs);
    }
    return { tally: mergeTallies([synthesiser.tally]), copies };
  },
);

function withoutUnused({ codes, levels }: CodedCells): CodedCells {
  const recoded = new Int32Array(levels.length).fill(-1);
  const used: string[] = [];
  for (const code of codes) if (recoded[code] < 0) recoded[code] = used.push(levels[code]) - 1;
  return { codes: codes.map((code) => recoded[code]), levels: used };
}

interface GatherInput {
  output: Recipe['output'];
  source: PartRef;
  chunks: ObjectRef[];
}

/** Puts one part of one partially synthetic copy back in the table's order. */
export const gatherTask = defineTask(
  'synth.cart-gather',
  async ({ output, source, chunks }: GatherInput, context) => {
    const columns = output.columns.map(({ name }) => ({
      name,
      type: 'text' as const,
      missingCodes: [],
      missing: 0,
    }));
    const schema = { file: '', rows: source.rows, columns };
    const parts = await Promise.all(
      chunks.map((ref) => readPart(context, { schema, part: { ...source, ref } })),
    );
    const order = new Int32Array(source.rows);
    let at = 0;
    for (const part of parts)
      for (const place of part.rowNumbers) order[place - source.start] = at++;
    const cells = columns.map((_, c) =>
      takeCells(concatCells(parts.map((part) => part.spelled(c))), order),
    );
    return context.write('part', encodeRecords(output, cells));
  },
);

/** The schema of pieces, whose cells are in their published spelling. */
export function pieceSchema(schema: Schema): Schema {
  return { ...schema, columns: schema.columns.map(asPublished) };
}

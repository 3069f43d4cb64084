import type { Part, PartRef } from '@lustrum/dataset';
import type { TaskContext } from '@lustrum/engine';
import {
  asText,
  type Frame,
  recode,
  rowsWhere,
  textVariable,
  type Variable,
} from '@lustrum/formula';
import { addScaled } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { cellReader } from './notation';
import type { ColumnPlan } from './public-facts';
import { locate, type PartOfTable, readStrips, type TableReading } from './table';

const POSITIONS_A_STREAM = 4096;
const ROWS_A_BLOCK = 2048;
const WORD = 2 ** 32;

/** Some records. Each one's values, and whether it is used, depend on that record alone. */
export interface Records {
  frame: Frame;
  /** 1 for a record that the step's `where`, `part` and `sample` keep. */
  used: Uint8Array;
}

export async function readRecords(input: PartOfTable, context: TaskContext): Promise<Records> {
  const { reading } = input;
  const [part] = input.part;
  const cells = await readStrips(input, context);
  const frame = typedFrame(cells, reading);
  const used = reading.where ? rowsWhere(reading.where, frame) : new Uint8Array(part.rows).fill(1);
  const keepIf = (isKept: (row: number) => boolean): void => {
    for (let row = 0; row < used.length; row++) if (!isKept(row)) used[row] = 0;
  };
  if (reading.part && 'column' in reading.part) {
    const { column: name, value } = reading.part;
    const kind = typeof value === 'number' ? 'code' : 'text';
    const codes = recode(asText(variableOf(cells, { name, kind }, reading)), [String(value)]);
    keepIf((row) => codes[row] === 0);
  } else if (reading.part) {
    // Every step must cut the same way. The cut need not be secret, only blind to the values.
    const { index, of } = reading.part;
    const drawn = drawByPosition(StreamKey.fromSeed('parts').derive(of), part, of);
    keepIf((row) => drawn[row] === index - 1);
  }
  if (reading.sample !== undefined) {
    const limit = Math.floor(reading.sample * WORD);
    const drawn = drawByPosition((await context.randomKey()).derive('sample'), part, WORD);
    keepIf((row) => drawn[row] < limit);
  }
  return { frame, used };
}

/** The total of `sumsOf` over blocks of the records, small enough for their copies to stay in cache. */
export function sumByBlocks(
  { frame, used }: Records,
  sumsOf: (block: Records) => Float64Array,
): Float64Array {
  const blockAt = (from: number): Records => {
    const to = Math.min(frame.rows, from + ROWS_A_BLOCK);
    const column = (name: string): Variable => {
      const whole = frame.column(name);
      return whole.kind === 'text'
        ? { ...whole, codes: whole.codes.subarray(from, to) }
        : { ...whole, values: whole.values.subarray(from, to) };
    };
    return {
      frame: { rows: to - from, names: frame.names, column },
      used: used.subarray(from, to),
    };
  };
  const sums = sumsOf(blockAt(0));
  for (let from = ROWS_A_BLOCK; from < frame.rows; from += ROWS_A_BLOCK)
    addScaled(sums, sumsOf(blockAt(from)));
  return sums;
}

/** An independent uniform integer for each position in the file, wherever the parts are cut. */
export function drawByPosition(
  key: StreamKey,
  { start, rows }: Pick<PartRef, 'start' | 'rows'>,
  bound: number,
): Uint32Array {
  const drawn = new Uint32Array(rows);
  for (let block = Math.floor(start / POSITIONS_A_STREAM), row = 0; row < rows; block++) {
    const random = key.stream(block);
    row = block * POSITIONS_A_STREAM - start;
    for (const end = Math.min(rows, row + POSITIONS_A_STREAM); row < end; row++) {
      const value = random.below(bound);
      if (row >= 0) drawn[row] = value;
    }
  }
  return drawn;
}

function typedFrame(cells: Part[], reading: TableReading): Frame {
  const plans = new Map(reading.columns.map((column) => [column.name, column]));
  const made = new Map<string, Variable>();
  return {
    rows: cells[0].rows,
    names: [...plans.keys()],
    column(name) {
      const variable = made.get(name) ?? variableOf(cells, plans.get(name) as ColumnPlan, reading);
      made.set(name, variable);
      return variable;
    },
  };
}

function variableOf(cells: Part[], { name, kind }: ColumnPlan, reading: TableReading): Variable {
  const { strip, position, missingCodes, isNumeric } = locate(reading, name);
  if (kind === 'text') return textVariable(cells[strip].text(position));
  let values: Float64Array;
  if (isNumeric) values = cells[strip].numbers(position);
  else {
    const { read } = cellReader(kind === 'date', reading.read, reading.delimiter);
    const { codes, levels } = cells[strip].spelled(position);
    const byLevel = levels.map((text) => (missingCodes.includes(text) ? NaN : read(text)));
    values = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++) values[row] = byLevel[codes[row]];
  }
  return kind === 'code' ? asText({ kind: 'number', values }) : { kind, values };
}

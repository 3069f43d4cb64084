// The compared columns of some records, with values that mean the same in every file.
import {
  type PartInput,
  readPart,
  rowValues,
  type Table,
  type TableColumn,
  tableOf,
} from '@lustrum/dataset';
import type { TaskContext } from '@lustrum/engine';
import { scramble } from '@lustrum/numerics';
import { inBands } from './bands';

/** What is read of a table. Columns are given by their positions in it. */
export interface View {
  /** The compared columns. */
  positions: number[];
  /** For each of them that is compared in bands, the cuts. */
  cuts?: (number[] | null)[];
  weight?: number;
  /** The column that joins rows into a household, or a person's waves. */
  group?: number;
}

export interface Records extends Table {
  /** Each record's place in its file, from 0. */
  places: Uint32Array;
  /** Absent where all count the same. A missing or negative weight is 0. */
  weights?: Float64Array;
  /** Equal for the records of one group. A record with no group has a negative number of its own. */
  units: Float64Array;
}

export type SidePart = PartInput & View;

/** The compared columns, and then the weight and the group. */
export function positionsRead({ positions, weight, group }: View): number[] {
  return [...positions, ...[weight, group].filter((position) => position !== undefined)];
}

/** `table` holds the columns of `positionsRead`. */
export function recordsOf(table: Table, view: View, places: Uint32Array): Records {
  const width = view.positions.length;
  const columns = table.columns.slice(0, width).map((column, c) => {
    const cuts = view.cuts?.[c];
    return cuts ? inBands(column, cuts) : column;
  });
  const units = Float64Array.from(places, (place) => -1 - place);
  if (view.group !== undefined) {
    const last = table.columns.length - 1;
    const { codes, firstFilled } = table.columns[last];
    fingerprints(table, [last]).forEach((print, row) => {
      if (codes[row] >= firstFilled) units[row] = print;
    });
  }
  const weights =
    view.weight === undefined
      ? undefined
      : rowValues(table.columns[width]).map((weight) => (weight > 0 ? weight : 0));
  return { ...table, columns, places, units, weights };
}

export async function readSidePart(context: TaskContext, input: SidePart): Promise<Records> {
  const table = tableOf(input.schema, [await readPart(context, input)], positionsRead(input));
  const places = new Uint32Array(table.rows).map((_, row) => input.part.start + row);
  return recordsOf(table, input, places);
}

/** A value that is the same in every file, however it is spelled. Missing codes are text. */
export type Key = number | string;

export function levelKeys({ info, levels, values, firstFilled }: TableColumn): Key[] {
  return levels.map((text, level) => {
    if (level >= firstFilled) return info.type === 'text' ? text : values[level];
    // A code such as -8 is a state of its own. Other marks do not survive in Parquet, so are one.
    return text !== '' && Number.isFinite(Number(text)) ? String(Number(text)) : '';
  });
}

const SEEDS = [0x9e3779b9, 0x7f4a7c15];

function hashText(text: string, seed: number): number {
  let hash = scramble(seed + text.length);
  for (let i = 0; i < text.length; i++) hash = scramble(hash + text.charCodeAt(i));
  return hash;
}

/** Each record's values in `columns` as one 53-bit number, the same in every file. */
export function fingerprints(table: Table, columns: readonly number[]): Float64Array {
  const [high, low] = SEEDS.map(() => new Int32Array(table.rows));
  for (const c of columns) {
    const { codes } = table.columns[c];
    const texts = levelKeys(table.columns[c]).map(String);
    [high, low].forEach((hashes, half) => {
      const byLevel = Int32Array.from(texts, (text) => hashText(text, SEEDS[half]));
      for (let row = 0; row < hashes.length; row++)
        hashes[row] = scramble(Math.imul(hashes[row], 31) + byLevel[codes[row]]);
    });
  }
  return new Float64Array(table.rows).map(
    (_, row) => (high[row] >>> 11) * 2 ** 32 + (low[row] >>> 0),
  );
}

// A sample of the written file beside its true values, in memory.
import {
  asCoded,
  type CodedCells,
  concatCells,
  decodeChunk,
  type ObjectReader,
  type OutputColumn,
  parseDate,
} from '@lustrum/dataset';
import { Numbering, range, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';

export type Readable = Omit<OutputColumn, 'field'>;

export function readableAs({ name, type, missingCodes, dateOrder }: OutputColumn): Readable {
  return { name, type, missingCodes, dateOrder };
}

export interface Observed {
  name: string;
  /** Each row's position in `levels`, or -1 where it is missing. */
  codes: Int32Array;
  /** Numbers and dates by size, and text by spelling. */
  levels: string[];
  /** Each row's number or date. Absent for text. */
  values?: Float64Array;
}

/** A masked column. */
export interface Target {
  shown: Observed;
  truth: Observed;
  /** The written values by the codes of the true ones. Those that no record truly has come after. */
  written: Int32Array;
  /** How many codes the two use. */
  size: number;
  /** The rows that have a true value and do not show it. */
  changed: Int32Array;
}

export interface Specimen {
  rows: number;
  columns: Observed[];
  targets: Target[];
}

/** What makes two spellings one value. */
function identityIn({ type, dateOrder = 'dmy' }: Readable): (text: string) => string | number {
  return (text) => {
    if (type === 'text') return text;
    const value = type === 'date' ? parseDate(text, dateOrder) : Number(text);
    return Number.isFinite(value) ? value : text;
  };
}

function observe(column: Readable, cells: CodedCells): Observed {
  const [missing, identity] = [new Set(['', ...column.missingCodes]), identityIn(column)];
  const keys = cells.levels.map((text) => (missing.has(text) ? undefined : identity(text)));
  const spellings = new Map(keys.map((key, level) => [key, cells.levels[level]]));
  const distinct = [...spellings.keys()];
  const numbers = Float64Array.from(distinct.filter((key) => typeof key === 'number')).sort();
  const sorted = [...numbers, ...distinct.filter((key) => typeof key === 'string').sort()];
  const places = new Map(sorted.map((key, place) => [key, place]));
  const byLevel = keys.map((key) => (key === undefined ? -1 : (places.get(key) as number)));
  const codes = new Int32Array(cells.codes).map((code) => byLevel[code]);
  return {
    name: column.name,
    codes,
    levels: sorted.map((key) => spellings.get(key) as string),
    values:
      column.type === 'text'
        ? undefined
        : new Float64Array(codes).map((code) => (code < 0 ? NaN : (numbers[code] ?? NaN))),
  };
}

function targetOf(column: Readable, shown: Observed, truth: Observed): Target {
  const [numbering, identity] = [new Numbering<string | number>(), identityIn(column)];
  for (const text of truth.levels) numbering.of(identity(text));
  const byLevel = shown.levels.map((text) => numbering.of(identity(text)));
  const written = shown.codes.map((code) => (code < 0 ? -1 : byLevel[code]));
  const changed = written
    .map((_, row) => row)
    .filter((row) => truth.codes[row] >= 0 && written[row] !== truth.codes[row]);
  return { shown, truth, written, size: numbering.size, changed };
}

/** `only` narrows the written columns that are decoded, beside the masked ones. */
export async function readSpecimen(
  context: ObjectReader,
  refs: readonly ObjectRef[],
  written: readonly Readable[],
  masked: readonly Readable[],
  only?: string,
): Promise<Specimen> {
  const chunks: ReturnType<typeof decodeChunk>[] = [];
  for (const ref of refs) chunks.push(decodeChunk(await context.read(ref)));
  const cellsAt = (c: number): CodedCells =>
    concatCells(chunks.map(({ cells }) => asCoded(cells(c))));
  const isWanted = ({ name }: Readable): boolean =>
    only === undefined || name === only || masked.some((column) => column.name === name);
  const columns = range(written.length)
    .filter((c) => isWanted(written[c]))
    .map((c) => observe(written[c], cellsAt(c)));
  const targets = masked.map((column, m) => {
    const shown = columns.find(({ name }) => name === column.name) as Observed;
    return targetOf(column, shown, observe(column, cellsAt(written.length + m)));
  });
  return { rows: sum(chunks.map(({ rowNumbers }) => rowNumbers.length)), columns, targets };
}

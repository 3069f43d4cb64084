import { InputError } from '@lustrum/errors';
import { type FileLayout, openTable, type Source, type TextTable } from '@lustrum/tables';
import { CellsBuilder, type Chunk } from './chunk';
import { findName, positionOfName, type Schema } from './dataset';
import { type Inference, inferColumns } from './infer';
import type { ReadingOptions } from './options';
import { Profile } from './profile';

export { MOST_LEVELS } from './profile';

const MOST_PART_ROWS = 1 << 17;
const MOST_PART_CELLS = 1 << 22;
const MOST_PART_CHARACTERS = 1 << 26;

export interface ScanOptions extends ReadingOptions {
  /** Only these columns are read and checked. They keep the file's order. */
  columns?: readonly string[];
  /** Like `columns`, but those that the file lacks are passed over. */
  optionalColumns?: readonly string[];
  /** A table of no records is refused unless this is set. */
  allowEmpty?: boolean;
}

export type Scan = Schema & Inference & { layout: FileLayout };

/** Reads a table once, hands over its records part by part, and then says what its columns are. */
export async function scanTable(
  source: Source,
  options: ScanOptions,
  onChunk?: (chunk: Chunk) => Promise<void>,
): Promise<Scan> {
  const file = source.name;
  const table = await openTable(source, options);
  const position = (name: string): number => positionOfName(file, table.columns, name);
  const { missing = [], notMissing = [], columns, optionalColumns } = options;
  const find = (name: string): number =>
    optionalColumns?.includes(name) ? findName(table.columns, name) : position(name);
  const byPosition = <T>(byName: Record<string, T>): Map<number, T> =>
    new Map(Object.entries(byName).map(([name, value]) => [find(name), value]));
  const types = byPosition(options.types ?? {});
  const missingByColumn = byPosition(Array.isArray(missing) ? {} : missing);
  const wanted = new Set([...(columns ?? []).map(position), ...(optionalColumns ?? []).map(find)]);
  wanted.delete(-1);
  const all = [...table.columns.keys()];
  const chosen = (columns ?? optionalColumns) ? all.filter((c) => wanted.has(c)) : all;
  const profiled = chosen.map((c) => {
    const declared = types.get(c);
    const codes = Array.isArray(missing) ? missing : (missingByColumn.get(c) ?? []);
    return {
      name: table.columns[c],
      declared: declared === 'category' ? 'text' : declared,
      profile: new Profile(codes, notMissing),
    };
  });

  let rows = 0;
  let totalRow: number | undefined;
  for await (const chunk of chunksOf(table, chosen)) {
    chunk.columns.forEach((cells, c) => profiled[c].profile.add(cells, chunk.rowNumbers));
    rows += chunk.rowNumbers.length;
    totalRow = closingTotal(chunk);
    await onChunk?.(chunk);
  }
  if (rows === 0 && !options.allowEmpty) {
    const problem = 'the table is empty: it has a header but no records';
    throw new InputError({ file, problem, remedy: 'Export it again.' });
  }
  const { layout } = table;
  const inference = inferColumns(file, profiled, options, layout);
  const warnings = [...layoutWarnings(file, layout, options), ...inference.warnings];
  if (totalRow !== undefined) {
    warnings.push(`${file}: row ${totalRow} looks like a total, but is read as a record.`);
  }
  return { file, rows, layout, ...inference, warnings };
}

/** The last row's number, if it alone starts with a word such as "Total". */
function closingTotal({ columns: [first], rowNumbers }: Chunk): number | undefined {
  if (first === undefined || !('codes' in first)) return undefined;
  const last = rowNumbers.length - 1;
  const code = first.codes[last];
  const isTotal = /^(grand )?(totals?|sum):?$/i.test(first.levels[code]);
  return isTotal && first.codes.indexOf(code) === last ? rowNumbers[last] : undefined;
}

function layoutWarnings(file: string, layout: FileLayout, options: ReadingOptions): string[] {
  const { encoding, headerRow = 1, blankRows, format } = layout;
  const notes = [
    encoding === 'windows-1252' &&
      !options.encoding &&
      'not UTF-8, so read as Windows-1252; if letters look wrong, set the reading option "encoding"',
    headerRow > 1 && !options.headerRow && `the header was taken from row ${headerRow}`,
    blankRows && `blank rows passed over: ${blankRows}`,
    ['SPSS', 'Stata', 'SAS'].includes(format) &&
      'readstat gives codes without their labels, dates as numbers, and may round to 6 decimals',
  ];
  return notes.filter(Boolean).map((note) => `${file}: ${note}.`);
}

class ChunkBuilder {
  readonly columns: CellsBuilder[];
  readonly rowNumbers: Uint32Array;
  rows = 0;

  constructor(width: number) {
    const capacity = Math.min(MOST_PART_ROWS, Math.floor(MOST_PART_CELLS / Math.max(1, width)));
    this.columns = Array.from({ length: width }, () => new CellsBuilder(capacity));
    this.rowNumbers = new Uint32Array(capacity);
  }

  /** How many more rows may come before the part's size is looked at again; 0 when it is full. */
  get room(): number {
    const step = 1024;
    const characters = this.columns.reduce((sum, column) => sum + column.characters, 0);
    if (this.rows % step === 0 && characters > MOST_PART_CHARACTERS) return 0;
    return Math.min(step - (this.rows % step), this.rowNumbers.length - this.rows);
  }

  finish(): Chunk {
    const columns = this.columns.map((column) => column.finish());
    return { rowNumbers: this.rowNumbers.subarray(0, this.rows), columns };
  }
}

async function* chunksOf(table: TextTable, chosen: readonly number[]): AsyncIterable<Chunk> {
  let builder = new ChunkBuilder(chosen.length);
  for await (const { rowNumbers, columns } of table.columnBatches(chosen)) {
    for (let from = 0; from < rowNumbers.length;) {
      const to = Math.min(rowNumbers.length, from + builder.room);
      builder.rowNumbers.set(rowNumbers.subarray(from, to), builder.rows);
      columns.forEach((cells, c) => builder.columns[c].add(cells, from, to));
      builder.rows += to - from;
      from = to;
      if (builder.room > 0) continue;
      yield builder.finish();
      builder = new ChunkBuilder(chosen.length);
    }
  }
  if (builder.rows > 0) yield builder.finish();
}

import { errorCode, InputError } from '@lustrum/errors';
import * as arrow from 'apache-arrow';
import { pipeline, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGunzip } from 'node:zlib';
import * as Papa from 'papaparse';
import { markedEncoding } from './decode-text';
import type { Source, TextBatch } from './source';

const DELIMITERS = [',', '\t', ';', '|'];

export interface ReadOptions {
  /**
   * Picks out the header among the first lines of a text file, for files whose columns are known.
   * It is given the line's cells in lower case. Without it the first line that is not blank serves.
   */
  isHeader?: (cells: string[]) => boolean;
}

export interface TextTable {
  /** The header's names, trimmed. */
  columns: string[];
  /** Can be read once. */
  batches: AsyncIterable<TextBatch>;
}

/** Opens a user's table: delimited text (gzipped or not), Arrow or Parquet, told by its content. */
export async function openTable(source: Source, options: ReadOptions = {}): Promise<TextTable> {
  const head = await firstBytes(source.open());
  const magic = Buffer.from(head.subarray(0, 6)).toString('latin1');
  if (magic.startsWith('PAR1')) {
    const { readParquet } = await import('parquet-wasm');
    return fromArrow(readParquet(await buffer(source.open())).intoIPCStream());
  }
  if (magic === 'ARROW1') return fromArrow(await buffer(source.open()));
  const open = (): AsyncIterable<Uint8Array> =>
    head[0] === 0x1f && head[1] === 0x8b ? gunzip(source) : source.open();
  return openDelimited(source.name, open, options);
}

async function firstBytes(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  for await (const chunk of chunks) return chunk;
  return new Uint8Array(0);
}

async function* gunzip(source: Source): AsyncIterable<Uint8Array> {
  try {
    const inflater = createGunzip({ chunkSize: 1 << 18 });
    yield* pipeline(Readable.from(source.open()), inflater, () => undefined);
  } catch (error) {
    if (!errorCode(error)?.startsWith('Z_')) throw error;
    throw new InputError({
      file: source.name,
      problem: 'the compressed file is cut short or damaged',
      remedy: 'Copy or export it again.',
    });
  }
}

function fromArrow(bytes: Uint8Array): TextTable {
  const table = arrow.tableFromIPC(bytes);
  async function* batches(): AsyncIterable<TextBatch> {
    let number = 0;
    for (const batch of table.batches) {
      const rows = Array.from(batch, (row) => row.toArray().map((cell) => String(cell ?? '')));
      yield { rows, rowNumbers: rows.map(() => ++number) };
    }
  }
  return { columns: table.schema.fields.map(({ name }) => name), batches: batches() };
}

async function openDelimited(
  file: string,
  open: () => AsyncIterable<Uint8Array>,
  { isHeader = () => true }: ReadOptions,
): Promise<TextTable> {
  const head = await firstBytes(open());
  const encoding = markedEncoding(head);
  const text = new TextDecoder(encoding).decode(head);
  const newline = text.includes('\n') || !text.includes('\r') ? '\n' : '\r';
  const lines = text.split(newline, 200);
  const split = (line: string): { delimiter: string; cells: string[] } =>
    DELIMITERS.map((delimiter) => ({
      delimiter,
      cells: (Papa.parse<string[]>(line.trim(), { delimiter }).data[0] ?? []).map((c) => c.trim()),
    })).reduce((best, next) => (next.cells.length > best.cells.length ? next : best));
  const filled = lines.map(split).map((line, at) => ({ ...line, at }));
  const candidates = filled.filter(({ cells }) => cells.some(Boolean));
  if (candidates.length === 0) {
    throw new InputError({ file, problem: 'the file is empty', remedy: 'Export it again.' });
  }
  const { delimiter, cells, at } =
    candidates.find((line) => isHeader(line.cells.map((c) => c.toLowerCase()))) ?? candidates[0];

  async function* batches(): AsyncIterable<TextBatch> {
    const decoder = new TextDecoder(encoding);
    let pending = '';
    let number = 0;
    const parse = (more: boolean): TextBatch => {
      const parser = new Papa.Parser({ delimiter, newline });
      const { data, meta } = parser.parse(pending, 0, more) as Papa.ParseResult<string[]>;
      pending = pending.slice(meta.cursor);
      const batch: TextBatch = { rows: [], rowNumbers: [] };
      for (const row of data) {
        if (number++ <= at) continue;
        for (let c = 0; c < row.length; c++) row[c] = row[c].trim();
        if (!row.some(Boolean)) continue;
        if (row.length !== cells.length) {
          throw new InputError({
            file,
            row: number,
            problem: `the row has ${row.length} cells but the header has ${cells.length}`,
            remedy: 'Check for a stray delimiter or quote, or a file that was cut short.',
          });
        }
        batch.rows.push(row);
        batch.rowNumbers.push(number);
      }
      return batch;
    };
    for await (const chunk of open()) {
      pending += decoder.decode(chunk, { stream: true });
      yield parse(true);
    }
    yield parse(false);
  }
  return { columns: cells, batches: batches() };
}

import {
  type ColumnInfo,
  encodeChunk,
  type PartRef,
  type ReadingOptions,
  scanTable,
} from '@lustrum/dataset';
import { defineTask, type InputFile, type StepContext } from '@lustrum/engine';
import { openTable } from '@lustrum/tables';
import type { InputPlan } from './public-facts';
import { eachOf, type Strip, type Table } from './table';

/** A Parquet file this large is decoded as two strips of columns, side by side. */
const LEAST_BYTES_TO_SPLIT = 1 << 26;
const WIDTHS_TO_SPLIT = [4, 32];

interface StripInput {
  file: InputFile;
  read: ReadingOptions;
  columns: string[];
}

interface StoredStrip extends Strip {
  parts: PartRef[];
  delimiter?: string;
  notes: string[];
}

const headerTask = defineTask(
  'statistics.header',
  async ({ file, read }: { file: InputFile; read?: ReadingOptions }, context) => {
    const { columns, batches } = await openTable(context.source(file), read);
    await batches[Symbol.asyncIterator]().return?.();
    return columns;
  },
);

const isParquetTask = defineTask('statistics.sniff', async (file: InputFile, context) => {
  for await (const chunk of context.source(file).open())
    return Buffer.from(chunk).toString('latin1', 0, 4) === 'PAR1';
  return false;
});

/** Stores the columns untyped, so that no cell can cause a refusal or change another's meaning. */
const readTask = defineTask(
  'statistics.read',
  async ({ file, read, columns }: StripInput, context): Promise<StoredStrip> => {
    const types = Object.fromEntries(columns.map((name) => [name, 'text' as const]));
    const parts: PartRef[] = [];
    let [start, stored] = [0, [] as boolean[]];
    let writing: Promise<unknown> = Promise.resolve();
    const options = { ...read, columns, types, allowEmpty: true };
    const scan = await scanTable(context.source(file), options, async (chunk) => {
      stored = chunk.columns.map((cells, c) => stored[c] !== false && !('codes' in cells));
      const place = { rows: chunk.rowNumbers.length, start };
      start += place.rows;
      const bytes = encodeChunk(chunk);
      // One part is written while the next is read.
      await writing;
      writing = context
        .write(`part-${parts.length}`, bytes)
        .then((ref) => parts.push({ ...place, ref }));
      writing.catch(() => undefined);
    }).finally(() => writing);
    const untyped = scan.columns.map(({ name, missingCodes }): ColumnInfo => ({
      name,
      type: 'text',
      missingCodes,
      missing: 0,
    }));
    return {
      columns: untyped,
      stored,
      parts,
      delimiter: scan.layout.delimiter,
      notes: scan.warnings,
    };
  },
);

export const loadTasks = [headerTask, isParquetTask, readTask];

export function readHeader(
  context: StepContext,
  file: InputFile,
  read?: ReadingOptions,
): Promise<string[]> {
  return context.task('header', headerTask, { file, read });
}

export async function loadTable(
  context: StepContext,
  file: InputFile,
  plan: InputPlan,
): Promise<Table> {
  const columns = plan.columns.map(({ name }) => name);
  if (plan.part && 'column' in plan.part) columns.push(plan.part.column);
  const readAs = (stage: string, groups: string[][]): Promise<StoredStrip[]> =>
    context.stage(
      stage,
      readTask,
      eachOf('columns', groups.length, (g) => ({ file, read: plan.read, columns: groups[g] })),
    );

  const isWorthSplitting =
    file.ref.bytes >= LEAST_BYTES_TO_SPLIT &&
    columns.length >= WIDTHS_TO_SPLIT[0] &&
    columns.length <= WIDTHS_TO_SPLIT[1] &&
    (await context.task('sniff', isParquetTask, file));
  const half = columns.length >> 1;
  let strips = await readAs(
    'read',
    isWorthSplitting ? [columns.slice(0, half), columns.slice(half)] : [columns],
  );
  // Very long text ends a part early, and in one strip only.
  const cuts = new Set(strips.map(({ parts }) => parts.map(({ start }) => start).join()));
  if (cuts.size > 1) strips = await readAs('read-whole', [columns]);

  const [{ parts, delimiter, notes }] = strips;
  const rows = parts.reduce((count, part) => count + part.rows, 0);
  const layout = strips.map(({ columns, stored }) => ({ columns, stored }));
  return {
    reading: { ...plan, file: file.label, rows, delimiter, strips: layout },
    parts: parts.map((_, p) => strips.map((strip) => strip.parts[p])),
    rows,
    notes,
  };
}

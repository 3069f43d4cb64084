// Putting a table's rows in another order: each part deals its rows to buckets, and each bucket is sorted.
import {
  allRows,
  asCoded,
  type Cells,
  type Chunk,
  concatCells,
  decodeChunk,
  encodeChunk,
} from '@lustrum/dataset';
import type { TaskContext } from '@lustrum/engine';
import { joinArrays, membersOf, Numbering, range, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';

/** The rows of one part that fall in one bucket. */
export interface Piece {
  ref: ObjectRef;
  rows: number;
}

/** These rows, with their own spellings alone in order of appearance, so the list shows no other row or order. */
export function selectCells(cells: Cells, rows: Int32Array): Cells {
  if (!('codes' in cells)) return take(cells, rows);
  const { codes, levels } = cells;
  const spellings: string[] = [];
  const places = new Int32Array(levels.length).fill(-1);
  const selected = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    if (places[code] < 0) places[code] = spellings.push(levels[code]) - 1;
    selected[i] = places[code];
  }
  return { codes: selected, levels: spellings };
}

/** Each piece brings its own copy of a spelling, which would show the part that a row came from. */
function withoutRepeats(cells: Cells): Cells {
  if (!('codes' in cells)) return cells;
  const spellings = new Numbering<string>();
  const places = Int32Array.from(cells.levels, (text) => spellings.of(text));
  return { codes: take(places, cells.codes), levels: spellings.keys };
}

function selectChunk({ rowNumbers, columns }: Chunk, rows: Int32Array): Chunk {
  return {
    rowNumbers: new Uint32Array(rows.map((row) => rowNumbers[row])),
    columns: columns.map((cells) => selectCells(cells, rows)),
  };
}

/** One piece for each bucket, or null where it gets no row. */
export async function dealRows(
  context: Pick<TaskContext, 'write'>,
  chunk: Chunk,
  bucketOf: Int32Array,
  buckets: number,
): Promise<(Piece | null)[]> {
  const { starts, rows } = membersOf(bucketOf, buckets);
  const pieces: (Piece | null)[] = [];
  for (const bucket of range(buckets)) {
    const own = rows.subarray(starts[bucket], starts[bucket + 1]);
    const store = (): Promise<ObjectRef> =>
      context.write(`bucket-${bucket}`, encodeChunk(selectChunk(chunk, own)));
    pieces.push(own.length > 0 ? { ref: await store(), rows: own.length } : null);
  }
  return pieces;
}

function joinCells(runs: Cells[]): Cells {
  const areNumbers = runs.every((run) => !('codes' in run));
  return areNumbers ? joinArrays(runs as Float64Array[]) : concatCells(runs.map(asCoded));
}

/** One or more pieces of `width` columns, sorted by the last `keys` of those, which hold numbers. */
export async function gatherRows(
  context: Pick<TaskContext, 'read'>,
  pieces: readonly Piece[],
  width: number,
  keys: number,
): Promise<Chunk> {
  const decoded: ReturnType<typeof decodeChunk>[] = [];
  for (const { ref } of pieces) decoded.push(decodeChunk(await context.read(ref)));
  const columns = range(width).map((c) => joinCells(decoded.map(({ cells }) => cells(c))));
  const rowNumbers = new Uint32Array(
    joinArrays(decoded.map((chunk) => new Int32Array(chunk.rowNumbers))),
  );
  const sortKeys = columns.slice(width - keys) as Float64Array[];
  const order = allRows(rowNumbers.length).sort((a, b) => {
    for (const key of sortKeys) if (key[a] !== key[b]) return key[a] - key[b];
    return 0;
  });
  const sorted = selectChunk({ rowNumbers, columns }, order);
  return { ...sorted, columns: sorted.columns.map(withoutRepeats) };
}

// What becomes of a part's rows once they are masked: they are shuffled or not, written, and sampled for the check.
import { allRows, type Cells, encodeRecords, type RecordsPlan } from '@lustrum/dataset';
import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import { encodeArrays } from '@lustrum/formats';
import { dealRows, gatherRows, type Piece } from '@lustrum/masking';
import { range, sum } from '@lustrum/numerics';
import type { StreamKey } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import { drawSamples, type Sampling, type StoredSample } from '../undo/sample';
import { type GroupIds, hashText } from './groups';

const WORD = 2 ** 32;
/** A shuffled row is sorted by its group's place, by its group's name where places tie, and by its own place. */
const SORT_KEYS = 3;

export interface Writing {
  plan: RecordsPlan;
  sampling: Sampling;
  /** `group` is a written column whose groups stay together. */
  shuffle?: { buckets: number; group?: string; renumber: boolean };
  recordsOrder: boolean;
}

export interface MaskedRows {
  /** As they are to be written. */
  cells: Cells[];
  /** What the sampling's masked columns held before. */
  truth: Cells[];
  /** Each row's place in the step's input. */
  sources: Int32Array;
}

export interface WrittenRows {
  rows: ObjectRef;
  count: number;
  samples: StoredSample[];
  sources?: ObjectRef;
}

export type EmittedRows = WrittenRows | { pieces: (Piece | null)[] };

async function writeRows(
  context: TaskContext,
  { plan, sampling, recordsOrder }: Writing,
  { cells, truth, sources }: MaskedRows,
): Promise<WrittenRows> {
  const names = plan.columns.map(({ name }) => name);
  return {
    rows: await context.write('rows', encodeRecords(plan, cells)),
    count: sources.length,
    samples: await drawSamples(context, sampling, { names, cells, truth, rows: sources.length }),
    sources: recordsOrder ? await context.write('sources', encodeArrays({ sources })) : undefined,
  };
}

/** A bucket at random and then a place at random within it make every order equally likely. */
function placeRows(
  key: StreamKey,
  start: number,
  rows: number,
  buckets: number,
  groups?: GroupIds,
): { bucketOf: Int32Array; keys: Float64Array[] } {
  const random = key.stream('rows', start);
  const own = new Float64Array(rows).map(() => random.uniform());
  if (groups === undefined) {
    const bucketOf = new Int32Array(rows).map(() => random.below(buckets));
    return { bucketOf, keys: [new Float64Array(rows), new Float64Array(rows), own] };
  }
  const byRow = (ofId: (id: string) => number): Float64Array => {
    const values = groups.ids.map(ofId);
    return Float64Array.from(groups.codes, (code) => values[code]);
  };
  const places = byRow((id) => key.below(WORD, 'group', id));
  const bucketOf = Int32Array.from(places, (place) => Math.floor((place / WORD) * buckets));
  return { bucketOf, keys: [places, byRow((id) => hashText(id)), own] };
}

/** `start` is the part's place in the input. `groups` are those of the shuffle, for these rows. */
export async function emitRows(
  context: TaskContext,
  writing: Writing,
  start: number,
  masked: MaskedRows,
  groups?: GroupIds,
): Promise<EmittedRows> {
  if (writing.shuffle === undefined) return writeRows(context, writing, masked);
  const { buckets } = writing.shuffle;
  const { cells, truth, sources } = masked;
  const key = (await context.randomKey()).derive('shuffle');
  const { bucketOf, keys } = placeRows(key, start, sources.length, buckets, groups);
  const chunk = { rowNumbers: new Uint32Array(sources), columns: [...cells, ...truth, ...keys] };
  return { pieces: await dealRows(context, chunk, bucketOf, buckets) };
}

/** Each group takes the number of its first row in the written file. */
function newNumbers([places, names]: Float64Array[], start: number): Cells {
  const levels: string[] = [];
  const codes = allRows(places.length).map((row) => {
    const isFirst = places[row] !== places[row - 1] || names[row] !== names[row - 1];
    return (isFirst ? levels.push(String(start + row + 1)) : levels.length) - 1;
  });
  return { codes, levels };
}

export const shuffleTask = defineTask(
  'mask.shuffle',
  async (input: { writing: Writing; pieces: Piece[]; start: number }, context) => {
    const { writing, pieces, start } = input;
    const { plan, sampling, shuffle } = writing;
    const [written, held] = [plan.columns.length, plan.columns.length + sampling.masked.length];
    const none = { codes: new Int32Array(), levels: [] };
    const { rowNumbers, columns } =
      pieces.length > 0
        ? await gatherRows(context, pieces, held + SORT_KEYS, SORT_KEYS)
        : { rowNumbers: [], columns: range(held).map(() => none) };
    const cells = plan.columns.map(({ name }, c) =>
      shuffle?.renumber && name === shuffle.group
        ? newNumbers(columns.slice(held) as Float64Array[], start)
        : columns[c],
    );
    const [truth, sources] = [columns.slice(written, held), Int32Array.from(rowNumbers)];
    return writeRows(context, writing, { cells, truth, sources });
  },
);

/** The file's parts in their written order. */
export async function collectRows(
  context: StepContext,
  writing: Writing,
  emitted: readonly EmittedRows[],
): Promise<WrittenRows[]> {
  if (writing.shuffle === undefined) return emitted.filter((part) => 'rows' in part);
  const dealt = emitted.filter((part) => 'pieces' in part);
  const buckets = range(writing.shuffle.buckets)
    .map((bucket) => dealt.flatMap(({ pieces }) => pieces[bucket] ?? []))
    .filter((pieces) => pieces.length > 0);
  let start = 0;
  const items = (buckets.length > 0 ? buckets : [[]]).map((pieces, b) => {
    const input = { writing, pieces, start };
    start += sum(pieces.map(({ rows }) => rows));
    return { partition: `part ${b + 1}`, input };
  });
  return context.stage('shuffle', shuffleTask, items);
}

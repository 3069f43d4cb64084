import { encodeCounts, type Key } from '@lustrum/cells';
import { allRows, asCoded, type Cells } from '@lustrum/dataset';
import { ABSENT, defineRecordsTask, type PlacedRecords, UNLISTED } from '@lustrum/formal';
import type { Transition } from '@lustrum/masking';
import { collapse } from '@lustrum/numerics';
import type { StreamKey } from '@lustrum/privacy';
import { emitRows, type Writing } from '../common/write-rows';
import {
  type ExposedColumn,
  identifierSign,
  publishedCells,
  spelledAs,
  surveyCells,
} from './exposed';
import { OUTSIDE, recodeLevel, thresholdsOf } from './transition';

export const MOST_KEY_LEVELS = 50_000;

interface SurveyInput {
  recoded: string[];
  exposed: string[];
  keys: string[];
}

/** What the guarantee leaves in the open: the other columns, and how missing cells are spelled. */
export const surveyTask = defineRecordsTask(
  'mask.pram-survey',
  async (records, { recoded, exposed, keys }: SurveyInput) => ({
    surveys: exposed.map((name) => surveyCells(records.stored(name), records.declared(name))),
    levels: keys.map((name) => asCoded(records.stored(name)).levels.slice(0, MOST_KEY_LEVELS + 1)),
    absent: recoded.map((name) => {
      const { codes, levels } = asCoded(records.stored(name));
      const found = new Set<string>();
      records.listed(name).forEach((code, row) => code === ABSENT && found.add(levels[codes[row]]));
      return [...found];
    }),
  }),
);

export interface RecodeInput {
  columns: string[];
  transitions: Transition[];
  exposed: ExposedColumn[];
  /** Those that are not recoded. */
  keys: Key[];
  writing: Writing;
  /** Rows that share a random stream. */
  streamRows: number;
}

/** One random word for each position in the file, wherever the parts are cut. */
function wordsAt(
  streamAt: (first: number) => ReturnType<StreamKey['stream']>,
  start: number,
  rows: number,
  streamRows: number,
): Uint32Array {
  const words = new Uint32Array(rows);
  for (let first = start - (start % streamRows); first < start + rows; first += streamRows) {
    const drawn = streamAt(first).uint32s(Math.min(streamRows, start + rows - first));
    words.set(drawn.subarray(Math.max(0, start - first)), Math.max(0, first - start));
  }
  return words;
}

/**
 * A value outside the categories is recoded as a category that is chosen at random would be. Its chances
 * are then a mixture of the matrix's rows, so they keep within the same ratios. To leave it, or to blank
 * it, would show that it was outside.
 */
function recodeColumn(
  records: PlacedRecords,
  column: string,
  { categories, matrix }: Transition,
  key: StreamKey,
  streamRows: number,
): Cells {
  const { start, used } = records;
  const thresholds = thresholdsOf(matrix);
  const listed = records.listed(column);
  const words = wordsAt((first) => key.stream(column, first), start, used.length, streamRows);
  const stored = listed.includes(ABSENT) ? asCoded(records.stored(column)) : undefined;
  let standIns: Uint32Array | undefined;
  const standIn = (row: number): number => {
    const own = key.derive('unlisted');
    standIns ??= wordsAt((first) => own.stream(column, first), start, used.length, streamRows);
    return standIns[row] % categories.length;
  };
  // Only the spellings of missing cells go along, lest a typed file list the others.
  const levels = [...categories];
  const places = new Map<number, number>();
  const codes = listed.map((code, row) => {
    if (stored === undefined || code !== ABSENT) {
      const from = code === UNLISTED ? standIn(row) : code;
      return recodeLevel(thresholds[from], words[row]);
    }
    const level = stored.codes[row];
    if (!places.has(level)) places.set(level, levels.push(stored.levels[level]) - 1);
    return places.get(level) as number;
  });
  return { codes, levels };
}

/** In a column of numbers, 1.0 is 1. */
export function keyIdentity(column: ExposedColumn, text: string): string | number {
  return column.type === 'number' ? Number(spelledAs(column, text)) : text;
}

function keyCodes(cells: Cells, column: ExposedColumn, { levels }: Key): Int32Array {
  const positions = new Map(levels.map((text, i) => [column.type === 'number' ? +text : text, i]));
  const own = asCoded(cells);
  const byLevel = own.levels.map((text) =>
    column.missingCodes.includes(text) ? -1 : (positions.get(keyIdentity(column, text)) ?? -1),
  );
  return Int32Array.from(own.codes, (code) => byLevel[code]);
}

/** Without the rows that a cap on each unit's leaves out. Their spellings go too, lest a typed file list them. */
function keptCells(cells: Cells, kept: Int32Array): Cells {
  if (!('codes' in cells)) return Float64Array.from(kept, (row) => cells[row]);
  const places = new Map<number, number>();
  const codes = kept.map((row) => {
    if (!places.has(cells.codes[row])) places.set(cells.codes[row], places.size);
    return places.get(cells.codes[row]) as number;
  });
  return { codes, levels: Array.from(places.keys(), (code) => cells.levels[code]) };
}

const countedAs = (code: number): number => (code === UNLISTED ? OUTSIDE : Math.max(code, -1));

/** A column's true categories, for the confidential check. */
function trueCells(listed: Int32Array, { categories }: Transition): Cells {
  const others = [UNLISTED, ABSENT];
  return {
    codes: listed.map((code) => (code < 0 ? categories.length + others.indexOf(code) : code)),
    levels: [...categories, '(unlisted)', ''],
  };
}

export const recodeTask = defineRecordsTask(
  'mask.pram-formal',
  async (records, input: RecodeInput, context) => {
    const { columns, transitions, keys, writing, streamRows } = input;
    const key = await context.randomKey();
    const exposed = new Map(input.exposed.map((column) => [column.name, column]));
    const identifiers: [column: string, reason: string][] = [];
    const cells = writing.plan.columns.map(({ name }) => {
      const column = exposed.get(name);
      if (column === undefined)
        return recodeColumn(records, name, transitions[columns.indexOf(name)], key, streamRows);
      const published = publishedCells(records.stored(name), column);
      const reason = records.start === 0 && identifierSign(column, asCoded(published));
      if (reason) identifiers.push([name, reason]);
      return published;
    });
    const codes = [
      ...columns.map((name) => records.listed(name).map(countedAs)),
      ...keys.map((one) =>
        keyCodes(records.stored(one.column), exposed.get(one.column) as ExposedColumn, one),
      ),
    ];
    const { used } = records;
    const kept = used.includes(0)
      ? Int32Array.from(used.keys()).filter((row) => used[row])
      : undefined;
    const keep = (own: Cells): Cells => (kept ? keptCells(own, kept) : own);
    const truth = writing.sampling.masked.map((name) =>
      keep(trueCells(records.listed(name), transitions[columns.indexOf(name)])),
    );
    const sources = (kept ?? allRows(used.length)).map((row) => records.start + row);
    const masked = { cells: cells.map(keep), truth, sources };
    const counted = kept ? codes.map((own) => kept.map((row) => own[row])) : codes;
    return {
      ...(await emitRows(context, writing, records.start, masked)),
      counts: await context.write('cells', encodeCounts(collapse(counted, (kept ?? used).length))),
      identifiers,
    };
  },
);

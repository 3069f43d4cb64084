// What a member's trees know of its group, and of the members before it.
import { allRows, levelCounts, type TableColumn } from '@lustrum/dataset';
import { maxOf } from '@lustrum/numerics';
import { type Columns, featureOf, wholeNumbers } from '../columns';
import { headsOf, sizesOf, type Starts } from './layout';

const PERCENTILES = 200;

/** Features, by position. In each, a level's value follows from its code. */
export interface Places {
  size: number;
  position: number;
  /** How many members follow. */
  remaining: number;
}

/**
 * Features of one column, over the earlier members. Their codes are the column's own plus one,
 * with 0 for a group's first member. The last three are for columns with an order.
 */
export interface Memory {
  column: number;
  previous: number;
  first: number;
  summary?: { highest: number; lowest: number; mean: number; percentiles: Float64Array };
  firstFilled: number;
}

export function featuresOf({ previous, first, summary }: Memory): number[] {
  return [previous, first, ...(summary ? [summary.highest, summary.lowest, summary.mean] : [])];
}

/** The features that a linear score may use. */
export function pastOf({ previous, summary }: Memory): number[] {
  return summary ? [previous, summary.mean] : [];
}

export function fillPlaces(places: Places, starts: Starts, codes: readonly Int32Array[]): void {
  headsOf(starts).forEach((start, g) => {
    const end = starts[g + 1];
    for (let row = start; row < end; row++) {
      codes[places.size][row] = end - start - 1;
      codes[places.position][row] = row - start;
      codes[places.remaining][row] = end - row - 1;
    }
  });
}

export function addPlaces(columns: Columns, starts: Starts): Places {
  const largest = maxOf(sizesOf(starts));
  const [size, position, remaining] = [1, 1, 0].map((first) =>
    columns.add(featureOf(new Int32Array(starts[starts.length - 1]), wholeNumbers(first, largest))),
  );
  const places = { size, position, remaining };
  fillPlaces(
    places,
    starts,
    columns.all.map(({ codes }) => codes),
  );
  return places;
}

/** Sets the features of `rows`, whose earlier members must have theirs. */
export function remember(
  { column, previous, first, summary, firstFilled }: Memory,
  codes: readonly Int32Array[],
  positions: Int32Array,
  rows: Int32Array,
): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const earlier = positions[row];
    if (earlier === 0) continue;
    const code = codes[column][row - 1];
    codes[previous][row] = code + 1;
    codes[first][row] = earlier === 1 ? code + 1 : codes[first][row - 1];
    if (summary === undefined) continue;
    const [highest, lowest, mean] = [
      codes[summary.highest],
      codes[summary.lowest],
      codes[summary.mean],
    ];
    const filled = code < firstFilled ? 0 : code + 1;
    highest[row] = Math.max(highest[row - 1], filled);
    lowest[row] = Math.min(lowest[row - 1] || filled, filled || lowest[row - 1]);
    const share = filled === 0 ? 0 : mean[row - 1] === 0 ? 1 : 1 / earlier;
    mean[row] = Math.round(mean[row - 1] + share * (summary.percentiles[code] - mean[row - 1]));
  }
}

function percentilesOf(cells: TableColumn): Float64Array {
  const counts = levelCounts(cells).fill(0, 0, cells.firstFilled);
  const total = counts.reduce((sum, count) => sum + count, 0);
  let below = 0;
  return Float64Array.from(
    counts,
    (count) => 1 + ((PERCENTILES - 1) * ((below += count) - count / 2)) / total,
  );
}

export function addMemory(columns: Columns, column: number, { position }: Places): Memory {
  const cells = columns.all[column];
  const { info, levels, firstFilled } = cells;
  const rows = cells.codes.length;
  const values = new Float64Array(levels.length + 1).fill(NaN);
  values.set(cells.values, 1);
  const shifted = { info, levels: ['', ...levels], values, firstFilled: firstFilled + 1 };
  const like = (): number => columns.add({ ...shifted, codes: new Int32Array(rows) });
  const memory: Memory = { column, previous: like(), first: like(), firstFilled };
  const filled = levels.length - firstFilled;
  if (filled === 2 || (info.type !== 'text' && filled > 0)) {
    const means = wholeNumbers(0, PERCENTILES + 1).fill(NaN, 0, 1);
    const mean = columns.add(featureOf(new Int32Array(rows), means));
    memory.summary = { highest: like(), lowest: like(), mean, percentiles: percentilesOf(cells) };
  }
  const codes = columns.all.map((own) => own.codes);
  remember(memory, codes, codes[position], allRows(rows));
  return memory;
}

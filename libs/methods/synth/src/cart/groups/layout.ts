import { allRows, sortRows, type Table, type TableColumn } from '@lustrum/dataset';
import { groupRows, maxOf, membersOf, type Members } from '@lustrum/numerics';
import { personsOf } from '../../protection/persons';

/** Group g has the rows from `starts[g]` to before `starts[g + 1]`. */
export type Starts = Int32Array;

export const headsOf = (starts: Starts): Int32Array => starts.subarray(0, -1);
export const sizesOf = (starts: Starts): Int32Array =>
  headsOf(starts).map((start, g) => starts[g + 1] - start);

export function startsOf(sizes: ArrayLike<number>): Starts {
  const starts = new Int32Array(sizes.length + 1);
  for (let g = 0; g < sizes.length; g++) starts[g + 1] = starts[g] + sizes[g];
  return starts;
}

/** Each row's group. */
export function groupOfRows(starts: Starts): Int32Array {
  const groupOf = new Int32Array(starts[starts.length - 1]);
  headsOf(starts).forEach((start, g) => groupOf.fill(g, start, starts[g + 1]));
  return groupOf;
}

/** Whether `holds` for every member and the one before it. */
function everyStep(
  { starts, rows }: Members,
  { codes }: TableColumn,
  holds: (before: number, code: number) => boolean,
): boolean {
  for (let g = 0; g + 1 < starts.length; g++) {
    for (let i = starts[g] + 1; i < starts[g + 1]; i++)
      if (!holds(codes[rows[i - 1]], codes[rows[i]])) return false;
  }
  return true;
}

export const isShared = (members: Members, cells: TableColumn): boolean =>
  everyStep(members, cells, (before, code) => before === code);

/**
 * The rows of each group, in the file's order. Where that is not the order of time, they go by the first
 * column that could number the waves: a date or a column of few values, which no group has twice.
 */
export function membersOfGroups(table: Table, group: number, usable: readonly number[]): Members {
  const { groupOf, firstRows } = groupRows([personsOf(table.columns[group])], table.rows);
  const inFile = membersOf(groupOf, firstRows.length);
  const largest = maxOf(sizesOf(inFile.starts));
  let inTime: Members | undefined;
  for (const cells of usable.map((column) => table.columns[column])) {
    const isWave = cells.info.type === 'date' || cells.levels.length <= 3 * largest;
    if (!isWave || cells.firstFilled > 0 || !everyStep(inFile, cells, (a, b) => a !== b)) continue;
    const rises = (members: Members): boolean => everyStep(members, cells, (a, b) => a < b);
    if (rises(inFile) || everyStep(inFile, cells, (a, b) => a > b)) return inFile;
    const sorted = sortRows(cells, allRows(table.rows));
    const places = membersOf(
      sorted.map((row) => groupOf[row]),
      firstRows.length,
    );
    const members = { starts: places.starts, rows: places.rows.map((at) => sorted[at]) };
    if (rises(members)) inTime ??= members;
  }
  return inTime ?? inFile;
}

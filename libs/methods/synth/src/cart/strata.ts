import { allRows, type CodedCells, levelCounts, sortRows, type Table } from '@lustrum/dataset';
import { headsOf, membersOfGroups, sizesOf, type Starts, startsOf } from './groups/layout';
import type { Recipe } from './recipe';

/** Joins neighbours until each group has `least`. Gives where each group ends. */
export function mergeSmall(sizes: ArrayLike<number>, least: number): number[] {
  const ends: number[] = [];
  for (let i = 0, held = 0; i < sizes.length; i++) {
    held += sizes[i];
    if (held < least) continue;
    ends.push(i + 1);
    held = 0;
  }
  ends[Math.max(0, ends.length - 1)] = sizes.length;
  return ends;
}

/** Records that get trees of their own. */
export interface Stratum {
  rows: Int32Array;
  /** With groups: where each begins among those rows. */
  starts?: Starts;
}

export function strataOf(table: Table, recipe: Recipe): Stratum[] {
  if (recipe.group === undefined) return strataOfRecords(table, recipe).map((rows) => ({ rows }));
  const usable = [...recipe.kept, ...recipe.targets.map(({ column }) => column)];
  const { starts, rows } = membersOfGroups(table, recipe.group, usable);
  if (recipe.partition === undefined) return [{ rows, starts }];
  // A group goes where its first member does.
  const { codes, levels } = table.columns[recipe.partition];
  const ofGroups = { levels, codes: headsOf(starts).map((head) => codes[rows[head]]) };
  const sizes = sizesOf(starts);
  const records = new Int32Array(levels.length);
  ofGroups.codes.forEach((level, g) => (records[level] += sizes[g]));
  return partitionsOf(ofGroups, mergeSmall(records, recipe.minPartition)).map((groups) => ({
    rows: Int32Array.from([...groups].flatMap((g) => [...rows.subarray(starts[g], starts[g + 1])])),
    starts: startsOf(groups.map((g) => sizes[g])),
  }));
}

/** The rows of each run of levels. `ends` says where the runs end. */
function partitionsOf(cells: CodedCells, ends: number[]): Int32Array[] {
  const [counts, sorted] = [levelCounts(cells), sortRows(cells, allRows(cells.codes.length))];
  let [level, at] = [0, 0];
  return ends.map((end) => {
    const start = at;
    while (level < end) at += counts[level++];
    return sorted.subarray(start, at);
  });
}

function strataOfRecords(table: Table, recipe: Recipe): Int32Array[] {
  let strata = [allRows(table.rows)];
  if (recipe.partition !== undefined) {
    const cells = table.columns[recipe.partition];
    strata = partitionsOf(cells, mergeSmall(levelCounts(cells), recipe.minPartition));
  }
  if (recipe.money.length === 0) return strata;
  const amounts = recipe.money.map((column) => table.columns[column]);
  const hasNone = (row: number): boolean =>
    amounts.every(({ values, codes }) => values[codes[row]] === 0);
  const least = Math.max(...recipe.targets.map(({ leaves }) => leaves.minSize));
  return strata.flatMap((rows) => {
    const halves = [rows.filter((row) => !hasNone(row)), rows.filter(hasNone)];
    return halves.every(({ length }) => length >= least) ? halves : [rows];
  });
}

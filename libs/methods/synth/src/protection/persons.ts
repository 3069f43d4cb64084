// Protection counts persons, and a person may have many rows.
import { type CodedCells, levelCounts, sortRows, type TableColumn } from '@lustrum/dataset';

/** A number or a date is known by its value, however it is spelled. */
export function nameOfLevel({ levels, values }: TableColumn, level: number): string {
  return Number.isNaN(values[level]) ? levels[level] : String(values[level]);
}

/** Numbers the persons or groups that a column marks. A row with no mark stands alone. */
export function personsOf({ codes, levels, firstFilled }: TableColumn): Int32Array {
  let next = levels.length;
  return codes.map((code) => (code < firstFilled ? next++ : code));
}

/** For each level, how many persons among `rows` have it. Without `persons`, each row is one. */
export function personCounts(
  cells: CodedCells,
  rows: Int32Array,
  persons: Int32Array | undefined,
): Int32Array {
  const { codes, levels } = cells;
  if (persons === undefined) return levelCounts(cells, rows);
  const counts = new Int32Array(levels.length);
  const lastLevel = new Int32Array(2 * persons.length).fill(-1);
  for (const row of sortRows(cells, rows)) {
    if (lastLevel[persons[row]] === codes[row]) continue;
    lastLevel[persons[row]] = codes[row];
    counts[codes[row]]++;
  }
  return counts;
}

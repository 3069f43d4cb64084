import { levelCounts, type TableColumn } from '@lustrum/dataset';
import type { Random } from '@lustrum/numerics';
import { personCounts } from '../protection/persons';
import { RareNumbers } from '../protection/rare-numbers';
import { areSlight, clockMover, standInFor } from '../protection/rare-text';

/** How one column's rare values are kept out of the copies. */
export interface Guard {
  /** By level. */
  isRare: Uint8Array;
  /** How many donors have a rare value. */
  records: number;
  /** Moves rare numbers and dates. */
  numbers?: RareNumbers;
  /** Whether donors with rare values are passed over. */
  avoids: boolean;
  /** What is written for a rare level that is neither moved nor passed over. */
  standIn?: (level: number, random: Random) => string;
  /** Whether that stand-in tells nothing of the value. */
  withholds: boolean;
}

export interface Counting {
  persons: Int32Array | undefined;
  minPersons: number;
}

/** Undefined where no donor among `rows` has a rare value. `isSafe` knows of levels that may come out anyway. */
export function guardOf(
  cells: TableColumn,
  rows: Int32Array,
  { persons, minPersons }: Counting,
  isSafe?: (level: number) => boolean,
): Guard | undefined {
  const { values, firstFilled, info } = cells;
  const counts = personCounts(cells, rows, persons);
  const isRare = new Uint8Array(counts.length);
  let holders = 0;
  for (let level = firstFilled; level < counts.length; level++) {
    holders += counts[level];
    const isZero = info.type === 'number' && values[level] === 0;
    isRare[level] = Number(counts[level] < minPersons && !isZero && !isSafe?.(level));
  }
  const held = persons ? levelCounts(cells, rows) : counts;
  const records = held.reduce((sum, count, level) => sum + count * isRare[level], 0);
  if (records === 0) return undefined;

  const guard = { isRare, records, avoids: false, withholds: false };
  if (info.type !== 'text' && holders >= minPersons && hasPersons(cells, rows, persons, minPersons))
    return {
      ...guard,
      numbers: new RareNumbers(cells, { rows, persons, counts, isRare, minPersons }),
    };
  const clock =
    info.type === 'text' && holders >= minPersons && clockMover(cells, persons, minPersons);
  if (clock) return { ...guard, standIn: clock };
  const avoids = areSlight(records, rows.length, minPersons);
  return { ...guard, avoids, withholds: true, standIn: () => standInFor(info) };
}

/** Whether enough persons have any value at all for one to hide among the others. */
function hasPersons(
  { codes, firstFilled }: TableColumn,
  rows: Int32Array,
  persons: Int32Array | undefined,
  minPersons: number,
): boolean {
  const seen = new Set<number>();
  return rows.some(
    (row) => codes[row] >= firstFilled && seen.add(persons?.[row] ?? row).size >= minPersons,
  );
}

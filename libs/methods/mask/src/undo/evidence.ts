// The ways in which a written file lets an intruder set rows side by side.
import { allRows, sortRows } from '@lustrum/dataset';
import { groupRows, type Members, membersOf, take } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import type { Clue } from './attempt';
import type { Observed, Specimen } from './specimen';

/** A column with more values than this is sorted by, and names small groups if few rows share each. */
const MANY_LEVELS = 30;
const LARGEST_SMALL_GROUP = 20;

/** Rows that agree in some columns. */
export interface Grouping extends Clue {
  groupOf: Int32Array;
  groups: number;
}

/** Rows in the file's order, or in that of a column. */
interface Ordering extends Clue {
  rows: Int32Array;
}

export interface Evidence {
  groupings: Grouping[];
  orderings: Ordering[];
  /** The rows in a random order, for controls. */
  dealt: Int32Array;
}

export const membersIn = ({ groupOf, groups }: Grouping): Members => membersOf(groupOf, groups);

export function dealtWrongly(grouping: Grouping, dealt: Int32Array): Grouping {
  return { ...grouping, groupOf: take(grouping.groupOf, dealt) };
}

export function crossing(a: Grouping, b: Grouping): Grouping {
  const { groupOf, firstRows } = groupRows([a.groupOf, b.groupOf], a.groupOf.length);
  const through = [...a.through, ...b.through];
  return { cause: 'column', through, groupOf, groups: firstRows.length };
}

function groupingBy({ name, codes, levels }: Observed, declared: readonly string[]): Grouping {
  const isSmall = levels.length > MANY_LEVELS && codes.length < LARGEST_SMALL_GROUP * levels.length;
  const cause = isSmall || declared.includes(name) ? 'group' : 'column';
  // To be missing is a category, and no household.
  const groupOf = codes.map((code) => (code < 0 && cause === 'column' ? levels.length : code));
  return { cause, through: [name], groupOf, groups: levels.length + 1 };
}

export function evidenceIn({ rows, columns }: Specimen, groups: readonly string[]): Evidence {
  // A control need not be secret, and a fixed one gives a file the same verdict each time.
  const dealt = StreamKey.fromSeed('control').stream(rows).shuffle(allRows(rows));
  const sortings = columns
    .filter(({ levels }) => levels.length > MANY_LEVELS)
    .map((column): Ordering => {
      // Ties are put in a random order, or the file's own order would pass for the column's.
      const filled = dealt.filter((row) => column.codes[row] >= 0);
      return { cause: 'sorting', through: [column.name], rows: sortRows(column, filled) };
    });
  return {
    groupings: columns
      .filter(({ levels }) => levels.length > 0 && levels.length < rows)
      .map((column) => groupingBy(column, groups)),
    orderings: [{ cause: 'position', through: [], rows: allRows(rows) }, ...sortings],
    dealt,
  };
}

/** A masked column is no evidence of itself. */
export function evidenceFor({ groupings, orderings, dealt }: Evidence, column: string): Evidence {
  const isOther = ({ through }: Clue): boolean => !through.includes(column);
  return { groupings: groupings.filter(isOther), orderings: orderings.filter(isOther), dealt };
}

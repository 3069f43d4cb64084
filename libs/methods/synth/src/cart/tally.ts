import { sum } from '@lustrum/numerics';
import type { Model } from './model';

/** Confidential figures about one column's trees. They add up over partitions. */
export interface ColumnTally {
  column: number;
  leaves: number;
  smallestLeaf: number;
  /** Donors in leaves with fewer than three different values. */
  inNarrowLeaves: number;
  donors: number;
  /** Under partial synthesis, over all copies. */
  replaced: number;
  unchanged: number;
  unsafeRoots: number;
  borrowings: number;
  /** Donors whose value is too rare to come out. */
  rare: number;
  /** Copies in which one was withheld. */
  withheld: number;
}

export interface Tally {
  partitions: number;
  unsound: number;
  exposed: number;
  /** Rows that whole groups could not fill. */
  shortOfRows: number;
  shortOfShare: number;
  /** Pairs of columns in which a rare value comes out only beside its real partner. */
  pinned: [number, number][];
  columns: ColumnTally[];
}

export function describeTrees({ steps, table }: Model): ColumnTally[] {
  return steps.map(({ column, tree, borrowsDonors, guard }) => {
    const { codes } = table.columns[column];
    let [smallestLeaf, inNarrowLeaves] = [Infinity, 0];
    for (const { start, end } of tree.leaves) {
      let distinct = 1;
      for (let i = start + 1; i < end && distinct < 3; i++) {
        if (codes[tree.donors[i]] !== codes[tree.donors[i - 1]]) distinct++;
      }
      if (distinct < 3) inNarrowLeaves += end - start;
      smallestLeaf = Math.min(smallestLeaf, end - start);
    }
    return {
      column,
      leaves: tree.leaves.length,
      smallestLeaf,
      inNarrowLeaves,
      donors: tree.donors.length,
      replaced: 0,
      unchanged: 0,
      unsafeRoots: Number(!tree.safe),
      borrowings: Number(borrowsDonors),
      rare: guard?.records ?? 0,
      withheld: 0,
    };
  });
}

export function mergeTallies(tallies: readonly Tally[]): Tally {
  const columns = new Map<number, ColumnTally>();
  for (const next of tallies.flatMap((tally) => tally.columns)) {
    const merged = { ...next };
    const earlier = columns.get(next.column);
    for (const name of Object.keys(earlier ?? {}) as (keyof ColumnTally)[]) {
      const before = (earlier as ColumnTally)[name];
      if (name === 'smallestLeaf') merged[name] = Math.min(before, next[name]);
      else if (name !== 'column') merged[name] += before;
    }
    columns.set(next.column, merged);
  }
  const total = (name: Exclude<keyof Tally, 'columns' | 'pinned'>): number =>
    sum(tallies.map((tally) => tally[name]));
  return {
    partitions: total('partitions'),
    unsound: total('unsound'),
    exposed: total('exposed'),
    shortOfRows: total('shortOfRows'),
    shortOfShare: total('shortOfShare'),
    pinned: [
      ...new Map(
        tallies.flatMap(({ pinned }) => pinned).map((pair) => [String(pair), pair]),
      ).values(),
    ],
    columns: [...columns.values()],
  };
}

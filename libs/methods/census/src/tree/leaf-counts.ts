import type { Plan } from '../plan/plan';

/** The leaves of one part of the tree, sorted. */
export interface Leaves {
  geocodes: string[];
  /** Each leaf's number of units of each type. */
  units: Int32Array;
}

/** Leaves with their non-zero cells: those of leaf `i` run from `starts[i]` to `starts[i + 1]`. */
export interface LeafCounts extends Leaves {
  starts: Int32Array;
  cells: Int32Array;
  counts: Float64Array;
}

export interface CellCounts {
  cells: ArrayLike<number>;
  counts: ArrayLike<number>;
}

const SHORT = 64;

function sortedBy(rank: Int32Array, table: CellCounts): CellCounts {
  const { cells, counts } = table;
  let inOrder = 1;
  while (inOrder < cells.length && rank[cells[inOrder - 1]] < rank[cells[inOrder]]) inOrder++;
  if (inOrder === cells.length) return table;
  const keys = new Float64Array(cells.length);
  for (let at = 0; at < keys.length; at++) keys[at] = rank[cells[at]] * keys.length + at;
  keys.sort();
  return {
    cells: keys.map((key) => cells[key % keys.length]),
    counts: keys.map((key) => counts[key % keys.length]),
  };
}

/** Packs each leaf's cells in the order of output files. */
export function packCounts(
  { outputRank }: Plan,
  leaves: Leaves,
  tables: readonly CellCounts[],
): LeafCounts {
  const starts = new Int32Array(tables.length + 1);
  tables.forEach(({ cells }, leaf) => (starts[leaf + 1] = starts[leaf] + cells.length));
  const [cells, counts] = [
    new Int32Array(starts[tables.length]),
    new Float64Array(starts[tables.length]),
  ];
  tables.forEach((given, leaf) => {
    const table = given.cells.length > SHORT ? sortedBy(outputRank, given) : given;
    // Insertion sort: most tables are short.
    for (let i = 0; i < table.cells.length; i++) {
      let at = starts[leaf] + i;
      for (; at > starts[leaf] && outputRank[cells[at - 1]] > outputRank[table.cells[i]]; at--) {
        cells[at] = cells[at - 1];
        counts[at] = counts[at - 1];
      }
      cells[at] = table.cells[i];
      counts[at] = table.counts[i];
    }
  });
  return { geocodes: leaves.geocodes, units: leaves.units, starts, cells, counts };
}

// The one-way and two-way tables of some records.
import type { Records } from '@lustrum/audit';
import type { TableColumn } from '@lustrum/dataset';
import { sum } from '@lustrum/numerics';
import { cellsOf, FEW_VALUES, type Grouping, groupingOf } from './grouping';

const MOST_PAIRS = 3000;
const MOST_CELLS = 8_000_000;
const MOST_CATEGORIES = 500;

/** By column: its cells alone, and its coarser ones in pairs. */
export interface Groupings {
  alone: Grouping[];
  inPairs: Grouping[];
}

/** Every pair of columns or, in a wide table, each column with its nearest. */
export function pairsOf(columns: number): [number, number][] {
  const reach =
    (columns * (columns - 1)) / 2 <= MOST_PAIRS ? columns : Math.ceil(MOST_PAIRS / columns);
  const pairs: [number, number][] = [];
  for (let a = 0; a < columns; a++)
    for (let b = a + 1; b < columns && b <= a + reach; b++) pairs.push([a, b]);
  return pairs;
}

export function groupingsOf(columns: readonly TableColumn[]): Groupings {
  const alone = columns.map((column) => groupingOf(column, MOST_CATEGORIES, true));
  for (let most = MOST_CATEGORIES; ; most >>= 1) {
    const groupings = { alone, inPairs: columns.map((column) => groupingOf(column, most)) };
    if (sum(tableSizes(groupings)) <= MOST_CELLS || most < FEW_VALUES) return groupings;
  }
}

/** The cells of each one-way table, and then of each two-way one. */
export function tableSizes({ alone, inPairs }: Groupings): number[] {
  const [own, paired] = [alone, inPairs].map((list) => list.map(({ labels }) => labels.length));
  return [...own, ...pairsOf(paired.length).map(([a, b]) => paired[a] * paired[b])];
}

/** All tables end to end, in the order of `tableSizes`. Each record counts for its weight. */
export function countMargins({ columns, weights }: Records, groupings: Groupings): Float64Array {
  const counts = new Float64Array(sum(tableSizes(groupings)));
  const tables = splitTables(counts, groupings);
  columns.forEach((column, c) =>
    cellsOf(column, groupings.alone[c]).forEach(
      (cell, row) => (tables[c][cell] += weights ? weights[row] : 1),
    ),
  );
  const cells = columns.map((column, c) => cellsOf(column, groupings.inPairs[c]));
  pairsOf(cells.length).forEach(([a, b], pair) => {
    const [first, second, table] = [cells[a], cells[b], tables[cells.length + pair]];
    const width = groupings.inPairs[b].labels.length;
    for (let row = 0; row < first.length; row++)
      table[first[row] * width + second[row]] += weights ? weights[row] : 1;
  });
  return counts;
}

export function splitTables(counts: Float64Array, groupings: Groupings): Float64Array[] {
  let at = 0;
  return tableSizes(groupings).map((size) => counts.subarray(at, (at += size)));
}

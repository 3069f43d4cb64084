// Tables over some of the columns. A scope lists its columns in rising order, and the last varies fastest.
import { cellsIn, stridesOf } from '@lustrum/numerics';

export type Scope = readonly number[];

export interface Table {
  scope: Scope;
  cells: Float64Array;
}

export const keyOf = (scope: Scope): string => scope.join();

export const sizeOf = (scope: Scope, sizes: readonly number[]): number =>
  cellsIn(scope.map((column) => sizes[column]));

export const holds = (outer: Scope, inner: Scope): boolean =>
  inner.every((column) => outer.includes(column));

export const scopeOf = (columns: Iterable<number>): Scope =>
  [...new Set(columns)].sort((a, b) => a - b);

/** For each cell of `outer`, its cell in a table over `inner`, whose columns may come in any order. */
export function projection(outer: Scope, inner: Scope, sizes: readonly number[]): Int32Array {
  const strides = stridesOf(inner.map((column) => sizes[column]));
  const targets = new Int32Array(sizeOf(outer, sizes));
  let filled = 1;
  for (const column of outer.toReversed()) {
    const stride = strides[inner.indexOf(column)] ?? 0;
    for (let value = 1; value < sizes[column]; value++)
      for (let i = 0; i < filled; i++) targets[value * filled + i] = targets[i] + value * stride;
    filled *= sizes[column];
  }
  return targets;
}

export function sumInto(margin: Float64Array, cells: Float64Array, targets: Int32Array): void {
  margin.fill(0);
  for (let i = 0; i < cells.length; i++) margin[targets[i]] += cells[i];
}

export function marginOf(table: Table, inner: Scope, sizes: readonly number[]): Float64Array {
  const margin = new Float64Array(sizeOf(inner, sizes));
  sumInto(margin, table.cells, projection(table.scope, inner, sizes));
  return margin;
}

/** Each record's cell in a table. */
export function cellsOfRecords(
  records: readonly Int32Array[],
  scope: Scope,
  sizes: readonly number[],
  cells: Int32Array = new Int32Array(records[0].length),
): Int32Array {
  cells.fill(0);
  for (const column of scope) {
    const [codes, size] = [records[column], sizes[column]];
    for (let row = 0; row < cells.length; row++) cells[row] = cells[row] * size + codes[row];
  }
  return cells;
}

/** The tables' counts, end to end. It is quickest where neighbours differ in their last column alone. */
export function countTables(
  records: readonly Int32Array[],
  scopes: readonly Scope[],
  sizes: readonly number[],
): Int32Array {
  const counts = new Int32Array(scopes.reduce((all, scope) => all + sizeOf(scope, sizes), 0));
  const leading = new Int32Array(records[0].length);
  let [start, known] = [0, ''];
  for (const scope of scopes) {
    const [head, last] = [scope.slice(0, -1), scope[scope.length - 1]];
    if (keyOf(head) !== known) cellsOfRecords(records, head, sizes, leading);
    known = keyOf(head);
    tally(counts.subarray(start), leading, records[last], sizes[last]);
    start += sizeOf(scope, sizes);
  }
  return counts;
}

function tally(counts: Int32Array, leading: Int32Array, codes: Int32Array, size: number): void {
  for (let row = 0; row < leading.length; row++)
    counts[Math.imul(leading[row], size) + codes[row]]++;
}

/** Cuts tables that lie end to end apart. */
export function splitTables<Cells extends Int32Array | Float64Array>(
  all: Cells,
  scopes: readonly Scope[],
  sizes: readonly number[],
): Cells[] {
  let end = 0;
  return scopes.map((scope) => all.subarray(end, (end += sizeOf(scope, sizes))) as Cells);
}

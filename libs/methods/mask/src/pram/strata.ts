// Recoding within strata: a value moves only to categories that occur in its own stratum.
import { sum } from '@lustrum/numerics';

/** One row of a matrix. A value stays as often as ever, and its moves keep their proportions. */
function rowWithin(row: readonly number[], from: number, occurs: Set<number>): number[] {
  const moves = row.map((chance, to) => (to !== from && occurs.has(to) ? chance : 0));
  const total = sum(moves);
  const leaving = total > 0 ? 1 - row[from] : 0;
  return moves.map((chance, to) =>
    to === from ? 1 - leaving : chance && (leaving * chance) / total,
  );
}

/** From each cell's stratum and category, the categories of each stratum. */
export function categoriesByStratum(strata: Int32Array, categories: Int32Array): Set<number>[] {
  const found: Set<number>[] = [];
  strata.forEach((stratum, cell) => {
    found[stratum] ??= new Set();
    if (categories[cell] >= 0) found[stratum].add(categories[cell]);
  });
  return found;
}

/** Gives each stratum's row for a true category, made once by `use`. */
export function rowsByStratum<Row>(
  matrix: readonly number[][],
  occurring: readonly Set<number>[] | undefined,
  use: (row: number[]) => Row,
): (stratum: number, from: number) => Row {
  const rows: Row[][] = [];
  return (stratum, from) =>
    ((rows[stratum] ??= [])[from] ??= use(
      occurring ? rowWithin(matrix[from], from, occurring[stratum]) : matrix[from],
    ));
}

import { sortRows, type TableColumn } from '@lustrum/dataset';
import { mean, type Random } from '@lustrum/numerics';

/** The least and the most by which the extremes' excess over the next amount is scaled, up or down. */
const [LEAST_BLUR, MOST_BLUR] = [0.15, 0.45];

interface Pooling {
  rows: Int32Array;
  persons: Int32Array | undefined;
  minPersons: number;
  /** Whether no amount may pass the real extreme. */
  staysInRange: boolean;
}

/**
 * The column's values by level, with one amount for all that lie beyond the `minPersons`th person
 * from either end. Their mean would keep the total, but a total gives away an amount that dominates
 * it. So it is blurred, and only once: copies that are averaged come no closer.
 */
export function poolExtremes(
  cells: TableColumn,
  { rows, persons, minPersons, staysInRange }: Pooling,
  random: Random,
): Float64Array {
  const { codes, values } = cells;
  const pooled = values.slice();
  const sorted = sortRows(cells, rows);
  for (const sign of [1, -1]) {
    const sizeOf = (row: number): number => sign * values[codes[row]];
    const inwards = (sign > 0 ? sorted.toReversed() : sorted).filter((row) => sizeOf(row) > 0);
    const seen = new Set<number>();
    const last = inwards.find((row) => seen.add(persons?.[row] ?? row).size >= minPersons);
    const safe = last === undefined ? 0 : sizeOf(last);
    const extremes = inwards.filter((row) => sizeOf(row) > safe);
    if (extremes.length === 0) continue;
    const excess = mean(Array.from(extremes, sizeOf)) - safe;
    const blur = excess * (LEAST_BLUR + (MOST_BLUR - LEAST_BLUR) * random.uniform());
    const hasRoom = !staysInRange || safe + excess + blur < sizeOf(extremes[0]);
    const size = safe + excess + (random.uniform() < 0.5 && hasRoom ? blur : -blur);
    for (const row of extremes) pooled[codes[row]] = sign * size;
  }
  return pooled;
}

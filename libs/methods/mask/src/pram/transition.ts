import type { Transition } from '@lustrum/masking';
import { type CellCounts, groupRows, membersOf, sum } from '@lustrum/numerics';
import { categoriesByStratum, rowsByStratum } from './strata';

const WORDS = 2 ** 32;
/** In a table of counts, the code of a true value that is none of the categories. */
export const OUTSIDE = -2;

/** Keeps a level with chance `retention`, and otherwise moves to any other with equal chance. */
export function evenMatrix(levels: number, retention: number): number[][] {
  const move = Number(((1 - retention) / (levels - 1)).toPrecision(14));
  return Array.from({ length: levels }, (_, from) =>
    Array.from({ length: levels }, (_, to) => (from === to ? retention : move)),
  );
}

/** For each true level, where each released level's share of the 32-bit words ends. */
export function thresholdsOf(matrix: readonly number[][]): number[][] {
  return matrix.map((row) => {
    const total = sum(row);
    let sofar = 0;
    return row.map((chance) => Math.round(((sofar += chance) / total) * WORDS));
  });
}

export function recodeLevel(thresholds: readonly number[], word: number): number {
  let level = 0;
  while (word >= thresholds[level]) level++;
  return level;
}

/** The largest log ratio within a column of the chances that are really drawn from, rounded up. */
export function epsilonOf(matrix: readonly number[][]): number {
  const words = thresholdsOf(matrix).map((ends) => ends.map((end, j) => end - (ends[j - 1] ?? 0)));
  const ratios = matrix.map((_, j) => {
    const column = words.map((row) => row[j]);
    return Math.max(...column) === 0 ? 1 : Math.max(...column) / Math.min(...column);
  });
  return Math.ceil(Math.log(Math.max(...ratios)) * 1e6 + 1e-6) / 1e6;
}

/**
 * For each cell, the chance that a record released in it truly belongs there (Woo and Slavković,
 * equation 13). The table's first keys are the recoded columns, then come the `strata`, and the others are
 * not recoded. A record whose change is `reversed` misleads no one, and so does not count as arriving.
 */
export function cellRisks(
  { codes, counts }: CellCounts,
  transitions: readonly Transition[],
  { strata = 0, reversed = [] }: { strata?: number; reversed?: readonly number[] } = {},
): Float64Array {
  const others = codes.slice(transitions.length);
  const { groupOf, firstRows } = groupRows(others, counts.length);
  const { starts, rows } = membersOf(groupOf, firstRows.length);
  const stratumOf = groupRows(others.slice(0, strata), counts.length).groupOf;
  const chances = transitions.map(({ matrix }, t) => {
    const occurring = strata > 0 ? categoriesByStratum(stratumOf, codes[t]) : undefined;
    const rowOf = rowsByStratum(matrix, occurring, (row) => row);
    const mixed = matrix.map((_, to) => sum(matrix.map((row) => row[to])) / matrix.length);
    return (from: number, to: number): number => {
      const [a, b] = [codes[t][from], codes[t][to]];
      if (b < 0 || (a < 0 && a !== OUTSIDE)) return Number(a === b);
      const chance = a === OUTSIDE ? mixed[b] : rowOf(stratumOf[from], a)[b];
      return a === b ? chance : chance * (1 - (reversed[t] ?? 0));
    };
  });
  const expected = (from: number, to: number): number => {
    let records = counts[from];
    for (const chance of chances) records *= chance(from, to);
    return records;
  };
  return counts.map((_, cell) => {
    let arriving = 0;
    for (let at = starts[groupOf[cell]]; at < starts[groupOf[cell] + 1]; at++) {
      arriving += expected(rows[at], cell);
    }
    return arriving > 0 ? expected(cell, cell) / arriving : 0;
  });
}

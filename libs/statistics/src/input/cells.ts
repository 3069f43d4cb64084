import { InputError } from '@lustrum/errors';
import { asText, recode } from '@lustrum/formula';
import { type InputPlan, requireLevels } from './public-facts';
import type { Records } from './records';

export const MOST_CELLS = 1_000_000;

/** One axis of a table. Cells are in row-major order over the axes. */
export interface Axis {
  name: string;
  levels: string[];
}

export const cellCount = (axes: readonly Axis[]): number =>
  axes.reduce((count, { levels }) => count * levels.length, 1);

export function planAxes(input: InputPlan, names: readonly string[]): Axis[] {
  const axes = [...new Set(names)].map((name) => ({ name, levels: requireLevels(input, name) }));
  if (cellCount(axes) <= MOST_CELLS) return axes;
  const problem = `the table has more than ${MOST_CELLS} cells`;
  throw new InputError({ problem, remedy: 'Use fewer columns or levels.' });
}

/** Each record's cell, or -1 where it is not used or has a value outside the levels. */
export function cellsOf(axes: readonly Axis[], { frame, used }: Records): Int32Array {
  const cells = Int32Array.from(used, (flag) => flag - 1);
  for (const { name, levels } of axes) {
    recode(asText(frame.column(name)), levels).forEach((code, row) => {
      cells[row] = code < 0 || cells[row] < 0 ? -1 : cells[row] * levels.length + code;
    });
  }
  return cells;
}

/** The columns that name each cell. */
export function cellLabels(axes: readonly Axis[]): [string, string[]][] {
  const length = cellCount(axes);
  return axes.map(({ name, levels }, a) => {
    const stride = cellCount(axes.slice(a + 1));
    return [name, Array.from({ length }, (_, i) => levels[Math.floor(i / stride) % levels.length])];
  });
}

export function countCells(cells: Int32Array, length: number): Float64Array {
  const counts = new Float64Array(length);
  for (const cell of cells) if (cell >= 0) counts[cell]++;
  return counts;
}

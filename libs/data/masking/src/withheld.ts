import type { CodedCells } from '@lustrum/dataset';

/** Text that must not be written, and what stands for each. Plain data. */
export type Withheld = { column: string; standIns: [string, string][] }[];

/** A column's cells, with a stand-in for any text of it that is withheld. */
export function withStandIns(
  cells: CodedCells,
  column: string,
  withheld: Withheld = [],
): CodedCells {
  const own = withheld.find((one) => one.column === column);
  if (own === undefined) return cells;
  const standIns = new Map(own.standIns);
  const shown = cells.levels.map((text) => standIns.get(text) ?? text);
  const levels = [...new Set(shown)];
  const positions = new Map(levels.map((text, level) => [text, level]));
  const recoded = shown.map((text) => positions.get(text) as number);
  return { codes: cells.codes.map((code) => recoded[code]), levels };
}

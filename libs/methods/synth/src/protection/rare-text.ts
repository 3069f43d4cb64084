import { allRows, type ColumnInfo, type TableColumn, tableColumn } from '@lustrum/dataset';
import type { Random } from '@lustrum/numerics';
import { personCounts } from './persons';
import { RareNumbers } from './rare-numbers';

export const RARE_TEXT = '(rare)';
/** Rare text in a smaller share of the records gives way to common text, and needs no mark. */
const SLIGHT_SHARE = 0.01;
const CLOCK = /^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?$/;

export const isClock = (text: string): boolean => CLOCK.test(text);

/** What is written for a value that is withheld. Only plain text can say that it was. */
export function standInFor({ type, field, missingCodes }: ColumnInfo): string {
  const isPlain = type === 'text' && (field?.type ?? 'string') === 'string';
  return isPlain ? RARE_TEXT : (missingCodes[0] ?? '');
}

/** Whether the records with rare values are so few that they can take common ones, and bias no share. */
export function areSlight(rare: number, all: number, minPersons: number): boolean {
  return rare < all / 2 && (rare < minPersons || rare <= SLIGHT_SHARE * all);
}

/** Times of day are read as text, but move as numbers do. Undefined for any other text. */
export function clockMover(
  cells: TableColumn,
  persons: Int32Array | undefined,
  minPersons: number,
): ((level: number, random: Random) => string) | undefined {
  const { info, codes, levels, firstFilled } = cells;
  if (!levels.every((text, level) => level < firstFilled || isClock(text))) return undefined;
  const moments = levels.map((text, level) => (level < firstFilled ? '' : `2000-01-01 ${text}`));
  const times = tableColumn(
    { ...info, type: 'date', missingCodes: [''] },
    { codes, levels: moments },
  );
  const rows = allRows(codes.length);
  const counts = personCounts(times, rows, persons);
  const isRare = Uint8Array.from(counts, (count) => Number(count < minPersons));
  const numbers = new RareNumbers(times, { rows, persons, counts, isRare, minPersons });
  const positions = new Map(times.levels.map((text, level) => [text, level]));
  return (level, random) => {
    const seconds = Math.round(86_400 * numbers.move(positions.get(moments[level]) ?? 0, random));
    const clock = new Date(1000 * seconds).toISOString();
    return clock.slice(11, levels[level].split(':').length > 2 ? 19 : 16);
  };
}

export function withheldWarning(names: readonly string[], minPersons: number): string[] {
  if (names.length === 0) return [];
  return [
    `${names.join(', ')}: values that fewer than ${minPersons} persons have are withheld. Text reads "${RARE_TEXT}", and other cells are missing. To publish them, list the column under "protection: { except: [...] }".`,
  ];
}

export function keptTextWarning(names: readonly string[], minPersons: number): string[] {
  if (names.length === 0) return [];
  return [
    `${names.join(', ')}: not replaced, so text that fewer than ${minPersons} persons have is published as it is. If it could tell who they are, list the column under "drop".`,
  ];
}

import { formatNumber } from '@lustrum/report';
import { printable } from './text';

/** Aligned lines: text to the left, numbers to the right. */
export function tableLines(rows: readonly (readonly (string | number)[])[]): string[] {
  const cells = rows.map((row) =>
    row.map((cell) => (typeof cell === 'number' ? formatNumber(cell) : printable(cell))),
  );
  const columns = (rows[0] ?? []).map((_, c) => ({
    width: Math.max(...cells.map((row) => row[c].length)),
    numeric: rows.some((row) => typeof row[c] === 'number'),
  }));
  const pad = (text: string, c: number): string =>
    columns[c].numeric ? text.padStart(columns[c].width) : text.padEnd(columns[c].width);
  return cells.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

import type { ColumnInfo } from './dataset';
import { dateWriter, parseDate } from './dates';
import { parseNumber, plainNumber } from './numbers';

/** Gives a cell's number, or its date in days. Missing values and other text give NaN. */
export function valueReader(column: ColumnInfo): (text: string) => number {
  const missing = new Set(column.missingCodes);
  const { decimalMark = 'point', dateOrder = 'dmy' } = column;
  if (column.type === 'date') {
    return (text) => (missing.has(text) ? NaN : parseDate(text, dateOrder));
  }
  return (text) => (missing.has(text) ? NaN : parseNumber(text, decimalMark));
}

/** A cell as it is published: as it was spelled, but numbers are bare and have a decimal point. */
export function publishedSpelling(column: ColumnInfo, text: string): string {
  if (column.type !== 'number') return text;
  return plainNumber(text, column.decimalMark ?? 'point') ?? text;
}

/** Writes new values the way the column's own are written. NaN gives its first missing code. */
export function valueWriter(column: ColumnInfo): (value: number) => string {
  const missing = column.missingCodes[0] ?? '';
  if (column.type === 'date') {
    const write = dateWriter(column.example ?? '', column.dateOrder ?? 'dmy');
    return (days) => (Number.isNaN(days) ? missing : write(days));
  }
  const [fewest, most] = (column.decimals ?? [0, 15]).map((places) => Math.min(places, 100));
  const declared = [...column.missingCodes, ...(column.field?.missingCodes ?? [])];
  const codes = new Set(declared.filter((code) => /\d/.test(code)).map(Number));
  /** A new value must not read as missing, so it moves to the nearest that is no code. */
  const offCodes = (value: number, rounded: number): number => {
    const step = (value < rounded ? -1 : 1) * 10 ** -Math.min(most, 6);
    let moved = rounded;
    for (let tries = 1; codes.has(moved) && tries <= 2 * codes.size; tries++)
      moved = Number((rounded + (tries % 2 ? tries + 1 : -tries) * (step / 2)).toFixed(most));
    return moved;
  };
  return (value) => {
    if (Number.isNaN(value)) return missing;
    if (fewest === 0 && Number.isSafeInteger(value) && !codes.has(value)) return String(value);
    const rounded = offCodes(value, Number(value.toFixed(most)));
    const short = String(rounded);
    const places = short.includes('.') ? short.length - short.indexOf('.') - 1 : 0;
    return places >= fewest && !short.includes('e')
      ? short
      : rounded.toFixed(short.includes('e') ? most : fewest);
  };
}

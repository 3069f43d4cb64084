import { type ColumnInfo, type ReadingOptions, valueReader } from '@lustrum/dataset';

type Reader = (text: string) => number;

export interface CellReader {
  /** NaN where the cell is not a value. */
  read: Reader;
  /** Whether the cell could be meant as another value, and no option settles it. */
  isAmbiguous(text: string): boolean;
}

const BARE: ColumnInfo = { name: '', type: 'number', missingCodes: [], missing: 0 };

/**
 * Reads each cell by itself. The usual reader settles a column's notation from all its cells, so one
 * record could change how the others are read, and no bound on sensitivity would hold.
 */
export function cellReader(
  isDate: boolean,
  options: ReadingOptions,
  delimiter?: string,
): CellReader {
  const [first, second] = isDate
    ? (['dmy', 'mdy'] as const).map((dateOrder) =>
        valueReader({ ...BARE, type: 'date', dateOrder }),
      )
    : (['point', 'comma'] as const).map((decimalMark) => valueReader({ ...BARE, decimalMark }));
  const declared = isDate ? options.dateOrder : options.decimal;
  const orLogical = (value: number, text: string): number =>
    Number.isNaN(value) && /^(true|false)$/i.test(text) ? Number(text.length === 4) : value;
  if (declared !== undefined) {
    const only = declared === 'dmy' || declared === 'point' ? first : second;
    return { read: (text) => orLogical(only(text), text), isAmbiguous: () => false };
  }
  const commasAreDecimal = !isDate && delimiter === ';';
  return {
    read(text) {
      const [usual, other] =
        commasAreDecimal && text.includes(',') ? [second, first] : [first, second];
      const value = usual(text);
      return Number.isNaN(value) ? orLogical(other(text), text) : value;
    },
    isAmbiguous(text) {
      const isDoubtful = isDate || text.includes(commasAreDecimal ? '.' : ',');
      return isDoubtful && Math.abs(first(text) - second(text)) > 0;
    },
  };
}

import type { FieldType } from '@lustrum/formats';
import type { CodedCells } from './chunk';
import type { ColumnInfo } from './dataset';
import { levelCounts } from './table';

const PERSONAL_NAME =
  /(^|_)(ssn|nino|e_?mail|(tele)?phone|mobile|passport|iban|address|surname|(first|last|full|given|family|maiden|user)_?name|uuid|guid)(_|$)|^name$/;
const SERIAL_NAME =
  /(^|_)(id|ident|identifier|key|serial|serialno|seqn|no|nr|number|ref|account|mrn|pnr)$|^id_|^(p|h|hh|u|case|person|resp|user|row)_?(id|no|num)p?$|^(index|column1)$/;
/** Types that hold measurements, even where they are read as text. */
const MEASURES: (FieldType | undefined)[] = ['number', 'date', 'datetime', 'time', 'duration'];
const EMAIL = /^[^\s@]+@[^\s@]+\.\w+$/;

/**
 * Why a column seems to identify people or records, or undefined if it does not. It errs on the side
 * of saying so. `cells` are those of the table's first part.
 */
export function identifierReason(info: ColumnInfo, cells: CodedCells): string | undefined {
  if (
    MEASURES.includes(info.field?.type) &&
    (info.type === 'text' || info.field?.type === 'duration')
  )
    return undefined;
  if (info.type === 'date' || info.field?.counted || (info.decimals?.[1] ?? 0) > 1)
    return undefined;
  const missing = new Set(info.missingCodes);
  const isFilled = cells.levels.map((text) => missing.size === 0 || !missing.has(text));
  const values = cells.levels.filter((_, level) => isFilled[level]);
  if (info.type === 'number' && !values.every((text) => Number.isInteger(Number(text))))
    return undefined;
  const filled = levelCounts(cells).reduce((sum, n, level) => (isFilled[level] ? sum + n : sum), 0);
  const distinct = values.length;
  if (distinct < 2) return undefined;
  const name = info.name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/\W+/g, '_');
  const isUnique = distinct >= 0.98 * filled;

  if (PERSONAL_NAME.test(name) && (isUnique || distinct >= 20)) return 'its name says so';
  if (info.type === 'text') {
    if (values.some((text) => text.length < 255 && EMAIL.test(text)))
      return 'it holds e-mail addresses';
    if (
      info.distinct === undefined ||
      (distinct > filled / 2 && (distinct >= 20 || (isUnique && distinct >= 5)))
    ) {
      return 'most of its values are different';
    }
  }
  // A household's or a panel member's number repeats, but not often.
  if (SERIAL_NAME.test(name) && (isUnique || (distinct >= 20 && distinct >= filled / 30))) {
    return 'its name says so, and few records share a value';
  }
  if (info.type === 'text' || !isUnique || distinct < 10) return undefined;
  const { min = 0, max = 0 } = info;
  const chanceRepeats = (filled * filled) / (2 * (max - min + 1));
  if (chanceRepeats >= 5 && filled - distinct < chanceRepeats / 10)
    return 'its numbers never repeat';
  const isFixedWidth = min >= 1e6 && String(min).length === String(max).length;
  return isFixedWidth ? 'its numbers are long, and all different' : undefined;
}

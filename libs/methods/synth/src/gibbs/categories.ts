import { type ColumnInfo, type Levels, parseNumber, type Part } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { bandOf, type Categories } from '../public-categories';

const MOST_TAKEN_FROM_DATA = 1000;
const MOST_NUMBERS_AS_CATEGORIES = 100;

/** Only for the mode that makes no formal promise. */
export function observedCategories(
  file: string,
  info: ColumnInfo,
  levels: Levels | null,
  published: readonly string[],
): Categories {
  const most = info.type === 'text' ? MOST_TAKEN_FROM_DATA : MOST_NUMBERS_AS_CATEGORIES;
  if (levels && levels.values.length <= most) {
    const labels = [...new Set([...published, ...info.missingCodes])];
    const merged = levels.values.flatMap((text, level): [string, number][] =>
      text === published[level] ? [] : [[text, labels.indexOf(published[level])]],
    );
    return { name: info.name, labels, merged };
  }
  throw new InputError({
    file,
    column: info.name,
    problem: `it has more than ${most} values, too many to serve as categories`,
    remedy: 'List the columns to use under "categories", with { cuts: [...] } for numbers.',
  });
}

/** Each record's category, in diversity mode. A record that has none is refused, never dropped. */
export function categorise(
  part: Part,
  { name, labels, cuts, merged = [] }: Categories,
): Int32Array {
  let codes: Int32Array;
  if (cuts) {
    codes = Int32Array.from(part.numbers(name), bandOf(labels, cuts));
  } else {
    const cells = part.spelled(name);
    const byText = new Map([...labels.map((label, i) => [label, i] as const), ...merged]);
    // YAML reads 01 as 1 and TRUE as true, and a file may write 1 as 1.0.
    const loose = (text: string): string | number => {
      const value = parseNumber(text, text.includes(',') ? 'comma' : 'point');
      return Number.isNaN(value) ? text.toLowerCase() : value;
    };
    const byValue = new Map([...byText].map(([label, i]) => [loose(label), i]));
    const text = part.text(name);
    const byLevel = cells.levels.map((level) => byText.get(level) ?? byValue.get(loose(level)));
    codes = Int32Array.from(
      cells.codes,
      (code, row) => byLevel[code] ?? (text[row] === null ? labels.indexOf('') : -1),
    );
  }
  const at = codes.indexOf(-1);
  if (at < 0) return codes;
  throw new InputError({
    file: part.schema.file,
    row: part.rowNumbers[at],
    column: name,
    value: part.text(name)[at] ?? '',
    problem: 'the value is not among the declared categories',
    remedy:
      'Add it under "categories". For missing values add null to the list, or "missing: true" to the cuts.',
  });
}

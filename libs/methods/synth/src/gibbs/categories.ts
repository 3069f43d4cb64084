import { type ColumnInfo, type Levels, parseNumber, type Part } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import type { GibbsParameters } from './parameters';

const MOST_TAKEN_FROM_DATA = 1000;
const MOST_NUMBERS_AS_CATEGORIES = 100;

/** A column's categories. With `cuts` they are the bands between them, and then perhaps a missing one. */
export interface Categories {
  name: string;
  labels: string[];
  cuts?: number[];
  /** Rare values, each with the position of the label that stands for it. */
  merged?: [string, number][];
}

function bands(name: string, cuts: number[], missing: boolean): Categories {
  const inner = cuts.slice(1).map((cut, i) => `[${cuts[i]},${cut})`);
  return {
    name,
    cuts,
    labels: [`<${cuts[0]}`, ...inner, `>=${cuts[cuts.length - 1]}`, ...(missing ? [''] : [])],
  };
}

export function declaredCategories({ categories = {} }: GibbsParameters): Categories[] {
  return Object.entries(categories).map(([name, list]) =>
    'cuts' in list ? bands(name, list.cuts, list.missing) : { name, labels: list },
  );
}

/** A number's band. A missing one has -1, unless it is a category too. */
export const bandOf =
  (labels: readonly string[], cuts: readonly number[]) =>
  (value: number): number =>
    Number.isNaN(value) ? labels.indexOf('') : cuts.findLastIndex((cut) => cut <= value) + 1;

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

import { type ColumnInfo, type Levels, type Scan, valueWriter } from '@lustrum/dataset';

const SURVEY_CODE = /^(-[1-9]|-9[6-9]|-99+[6-9]|99+[6-9])$/;
const SHOWN_VALUES = 3;
const LONGEST_VALUE = 18;
const DELIMITER_NAMES: Record<string, string> = {
  ',': 'commas',
  ';': 'semicolons',
  '\t': 'tabs',
  '|': 'pipes',
};

/** A value such as -8 or 999 that stands apart at one end of a column, as surveys' missing codes do. */
export function suspectedCode({ type }: ColumnInfo, levels: Levels | null): string | undefined {
  if (type !== 'number' || levels === null || levels.values.length < 3) return undefined;
  const numbers = levels.values.map(Number);
  const [least, most] = [numbers[0], numbers[numbers.length - 1]];
  if (least < 0 && numbers[1] >= 0 && SURVEY_CODE.test(String(least))) return String(least);
  return most > 2 * numbers[numbers.length - 2] && SURVEY_CODE.test(String(most))
    ? String(most)
    : undefined;
}

export function describeLayout({
  layout: { format, encoding, delimiter, sheet },
  columns,
}: Scan): string {
  return [
    delimiter === undefined
      ? format
      : `text with ${DELIMITER_NAMES[delimiter] ?? JSON.stringify(delimiter)}`,
    encoding,
    sheet && `sheet ${sheet}`,
    columns.some(({ decimalMark }) => decimalMark === 'comma') && 'decimal commas',
  ]
    .filter(Boolean)
    .join(', ');
}

export function describeValues(info: ColumnInfo, levels: Levels | null): string {
  const codes = info.missingCodes.filter(Boolean);
  const suspect = suspectedCode(info, levels);
  const notes = [
    ...(codes.length > 0 ? [`missing as ${codes.join(', ')}`] : []),
    ...(suspect ? [`is ${suspect} a missing code?`] : []),
  ];
  if (info.min !== undefined && info.max !== undefined) {
    const write = valueWriter({
      ...info,
      example: undefined,
      decimals: [0, Math.min(info.decimals?.[1] ?? 0, 4)],
    });
    return [`${write(info.min)} to ${write(info.max)}`, ...notes].join('; ');
  }
  const { values = [], counts = [] } = levels ?? {};
  const commonest = [...values.keys()].sort((a, b) => counts[b] - counts[a]).slice(0, SHOWN_VALUES);
  const shown = commonest.map((i) =>
    values[i].length > LONGEST_VALUE ? `${values[i].slice(0, LONGEST_VALUE)}…` : values[i],
  );
  return [[...shown, ...(values.length > shown.length ? ['…'] : [])].join(', '), ...notes]
    .filter(Boolean)
    .join('; ');
}

// Categories that a release file lists, and reading records against them one cell at a time.
import {
  areWords,
  asCategories,
  asNewText,
  cellParameter,
  type OutputColumn,
  withoutTracesOfCells,
} from '@lustrum/dataset';
import type { History } from '@lustrum/engine';
import {
  columnNamed,
  type ColumnPlan,
  declaredColumn,
  type PlacedRecords,
  refuse,
  type Table,
} from '@lustrum/formal';
import { evaluateNumbers } from '@lustrum/formula';
import { z } from 'zod';

const listOrCuts = z.union([
  z
    .array(cellParameter)
    .min(1)
    .refine((list) => new Set(list).size === list.length, 'a category is listed twice'),
  z.strictObject({
    cuts: z
      .array(z.number())
      .min(1)
      .refine((cuts) => cuts.every((cut, i) => i === 0 || cut > cuts[i - 1]), 'the cuts must rise')
      .describe('Rising numbers that cut the column into bands.'),
    missing: z.boolean().default(false).describe('Whether missing values are a category too.'),
  }),
]);

type ListOrCuts = z.infer<typeof listOrCuts>;

export const categoriesParameter = z.record(z.string(), listOrCuts);

export const CATEGORIES_HELP =
  'The columns to synthesise, each with its public list of values or { cuts: [...] }.';

/** A column's categories. With `cuts` they are the bands between them, and then perhaps a missing one. */
export interface Categories {
  name: string;
  labels: string[];
  cuts?: number[];
  /** Where the labels come from the data: rare values, each with the position of the label that stands for it. */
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

export function declaredCategories(categories: Record<string, ListOrCuts> = {}): Categories[] {
  return Object.entries(categories).map(([name, list]) =>
    'cuts' in list ? bands(name, list.cuts, list.missing) : { name, labels: list },
  );
}

/** What can be forecast of a column that is written as these categories. */
export const forecastOf = (own: ListOrCuts = []): { type?: 'text'; isWords?: boolean } =>
  'cuts' in own || areWords(own) ? { type: 'text', isWords: true } : {};

/** A number's band. A missing one has -1, unless it is a category too. */
export const bandOf =
  (labels: readonly string[], cuts: readonly number[]) =>
  (value: number): number =>
    Number.isNaN(value) ? labels.indexOf('') : cuts.findLastIndex((cut) => cut <= value) + 1;

export function columnPlan({ name, labels, cuts }: Categories): ColumnPlan {
  const fates = labels.includes('')
    ? {}
    : { unlisted: 'its record is left out', missing: 'its record is left out' };
  return cuts
    ? { name, kind: 'number', fates }
    : { name, kind: 'listed', categories: labels, fates };
}

export const numbersOf = ({ frame }: PlacedRecords, name: string): Float64Array =>
  evaluateNumbers(columnNamed(name), frame);

/** A value outside the categories is missing. A record is not kept where that is no category either. */
export function codesOf(
  records: PlacedRecords,
  categories: readonly Categories[],
): { codes: Int32Array[]; isKept: Uint8Array } {
  const isKept = records.used.slice();
  const codes = categories.map(({ name, labels, cuts }) => {
    const missing = labels.indexOf('');
    const own = cuts
      ? new Int32Array(numbersOf(records, name).map(bandOf(labels, cuts)))
      : records.listed(name).map((code) => (code < 0 ? missing : code));
    for (let row = 0; row < own.length; row++) if (own[row] < 0) isKept[row] = 0;
    return own;
  });
  return { codes, isKept };
}

export const keptOnly = (columns: Int32Array[], isKept: Uint8Array): Int32Array[] =>
  isKept.includes(0) ? columns.map((codes) => codes.filter((_, row) => isKept[row])) : columns;

export function inFileOrder<Column extends Categories>(
  categories: readonly Column[],
  { reading }: Table,
): Column[] {
  const placed = categories.map((column) => ({
    column,
    own: declaredColumn(reading, column.name),
  }));
  placed.sort((a, b) => a.own.position - b.own.position);
  const twice = placed.find(({ own }, c) => own === placed[c - 1]?.own);
  if (twice) refuse(`"categories" names the column ${twice.own.name} twice`, 'Remove one.');
  return placed.map(({ column }) => column);
}

/** The column as it is written: under the file's name for it, and with nothing that came from cells. */
export function outputColumn(
  { name, labels, cuts }: Categories,
  { reading }: Table,
  history: readonly History[],
): OutputColumn {
  const own = declaredColumn(reading, name);
  if (cuts) return asNewText(own);
  const field = own.declaredField ?? own.field;
  const isOriginal = history.every(({ kind }) => kind === 'source');
  return asCategories(own.name, isOriginal ? field : withoutTracesOfCells(field), labels);
}

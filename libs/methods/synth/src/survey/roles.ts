import {
  cellError,
  columnIndex,
  type Dataset,
  type Levels,
  type Part,
  requireNumbers,
} from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import type { Replacement } from '@lustrum/masking';
import { fromModelScale, toModelScale, within } from '../transform';
import type { Records } from './mixture';
import type { NumberScale } from './natural-scale';
import type { SurveyParameters } from './parameters';

/** What becomes of each column, by its position. */
export interface Roles {
  numbers: ({ column: number } & NumberScale)[];
  /** `published` is what copies show for each level. */
  categories: { column: number; levels: string[]; published?: string[] }[];
  /** Copies number their records in these. */
  identifiers: number[];
  /** Copies leave these empty. */
  blank: number[];
  /** Copies do not have these: the strata and clusters, unless they are asked for. */
  dropped: number[];
}

/** Numbers with no more values than this are codes or small counts, which a normal fits badly. */
const FEW_VALUES = 12;
const MOST_CATEGORIES = 500;
const MOST_NUMBERS = 100;

export function designColumns({ strata, clusters }: SurveyParameters): string[] {
  return [strata ?? [], clusters ?? []].flat();
}

export function rolesOf(
  dataset: Dataset,
  levels: (Levels | null)[],
  identifierReasons: readonly (string | null)[],
  parameters: SurveyParameters,
): Roles {
  const { weights, partition, transforms, bounds, identifiers, notIdentifiers } = parameters;
  const byColumn = <T>(byName: Record<string, T>): Map<number, T> =>
    new Map(
      Object.entries(byName).map(([name, value]) => [
        columnIndex(dataset, requireNumbers(dataset, name).name),
        value,
      ]),
    );
  const [transformOf, boundsOf] = [byColumn(transforms), byColumn(bounds)];
  const [ofDesign, declared, cleared, units, listed] = [
    [weights ?? [], partition ?? []].flat(),
    identifiers,
    notIdentifiers,
    designColumns(parameters),
    parameters.columns ?? [],
  ].map((names) => names.map((name) => columnIndex(dataset, name)));
  const roles: Roles = { numbers: [], categories: [], identifiers: [], blank: [], dropped: [] };
  dataset.columns.forEach(({ type, distinct = Infinity }, column) => {
    if (ofDesign.includes(column)) return;
    const isUnit = units.includes(column);
    if (isUnit && !listed.includes(column)) return void roles.dropped.push(column);
    const isCode = type === 'text' || isUnit;
    const isNamed = transformOf.has(column) || boundsOf.has(column);
    const isSuspect = identifierReasons[column] !== null && !isNamed && !cleared.includes(column);
    if (isSuspect || declared.includes(column)) roles.identifiers.push(column);
    else if (distinct === 0 || (isCode && distinct > MOST_CATEGORIES)) roles.blank.push(column);
    else if (isCode || (distinct <= FEW_VALUES && !isNamed)) {
      roles.categories.push({ column, levels: (levels[column] as Levels).values });
    } else {
      roles.numbers.push({
        column,
        transform: { kind: transformOf.get(column) ?? 'none' },
        bounds: boundsOf.get(column),
      });
    }
  });
  const count = roles.numbers.length;
  if (count + roles.categories.length > 0 && count <= MOST_NUMBERS) return roles;
  throw new InputError({
    file: dataset.file,
    problem:
      count > 0
        ? `there are more than ${MOST_NUMBERS} numeric columns`
        : 'no column can be modelled',
    remedy: 'Choose the columns with "columns", or use synth.cart.',
  });
}

export function recordsOf(part: Part, roles: Roles): Records {
  const numbers = new Float64Array(part.rows * roles.numbers.length);
  roles.numbers.forEach(({ column, transform }, j) => {
    part.numbers(column).forEach((value, row) => {
      if (transform.kind === 'log' && value <= 0) {
        const { name } = part.schema.columns[column];
        throw cellError(
          part,
          row,
          name,
          'the log transform needs positive values',
          'Use asinh.',
          value,
        );
      }
      numbers[row * roles.numbers.length + j] = toModelScale(transform, value);
    });
  });
  const categories = new Int32Array(part.rows * roles.categories.length);
  roles.categories.forEach(({ column, levels }, c) => {
    part
      .codes(column, levels)
      .forEach((code, row) => (categories[row * roles.categories.length + c] = code));
  });
  return { numbers, categories };
}

/** Records as columns in the data's units, the numbers first. A cell that `observed` holds is left NaN. */
export function replacementsOf(
  roles: Roles,
  rows: number,
  records: Records,
  observed?: Records,
): Replacement[] {
  const numbers = roles.numbers.map(({ column, transform, bounds }, j) => ({
    column,
    values: new Float64Array(rows).map((_, row) => {
      const at = row * roles.numbers.length + j;
      if (observed && !Number.isNaN(observed.numbers[at])) return NaN;
      return within(bounds, fromModelScale(transform, records.numbers[at]));
    }),
  }));
  const categories = roles.categories.map(({ column, levels, published = levels }, c) => ({
    column,
    levels: observed ? levels : published,
    values: new Float64Array(rows).map((_, row) => {
      const at = row * roles.categories.length + c;
      return records.categories[at] < 0 || (observed && observed.categories[at] >= 0)
        ? NaN
        : records.categories[at];
    }),
  }));
  return [...numbers, ...categories];
}

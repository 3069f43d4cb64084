import { columnInfo, findName, type Part, requireNumbers, type Schema } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { asText, type Frame, type TextVariable, type Variable } from '@lustrum/formula';
import { Numbering } from '../core/deal';
import { join } from './rows';

export function variableOf(part: Part, name: string): Variable {
  const { type, missingCodes } = columnInfo(part.schema, name);
  if (type !== 'text') return { kind: type, values: part.numbers(name) };
  const levels = part.spelled(name).levels.filter((level) => !missingCodes.includes(level));
  return { kind: 'text', codes: part.codes(name, levels), levels };
}

/** A part as expressions see it. `spellings` are the names they use, which may differ in case. */
export function frameOfPart(part: Part, spellings: readonly string[]): Frame {
  const own = part.schema.columns.map(({ name }) => name);
  const names = [...own, ...spellings.filter((name) => findName(own, name) >= 0)];
  return { rows: part.rows, names, column: (name) => variableOf(part, name) };
}

export function categoriesOf(part: Part, name: string): TextVariable {
  return asText(variableOf(part, name));
}

export function numbersOf(part: Part, name: string): Float64Array {
  requireNumbers(part.schema, name);
  return part.numbers(name);
}

/** Categories that several parts coded each in its own way, as one variable. */
export function joinCategories(parts: readonly TextVariable[]): TextVariable {
  const numbering = new Numbering<string>();
  const recoded = parts.map(({ codes, levels }) => {
    const table = new Int32Array(levels.length).fill(-1);
    return codes.map((code) => {
      if (code >= 0 && table[code] < 0) table[code] = numbering.of(levels[code]);
      return code < 0 ? -1 : table[code];
    });
  });
  return { kind: 'text', codes: join(recoded), levels: numbering.keys };
}

export function cellError(
  part: Part,
  row: number,
  column: string,
  problem: string,
  remedy: string,
  value?: string | number,
): InputError {
  const place = { file: part.schema.file, row: part.rowNumbers[row], column };
  return new InputError({ ...place, problem, remedy, value: value?.toString() });
}

/** Survey weights, or ones. No weight may be negative, and none missing in the rows that `matter`. */
export function weightsOf(part: Part, name: string | undefined, matter?: Uint8Array): Float64Array {
  if (name === undefined) return new Float64Array(part.rows).fill(1);
  const weights = numbersOf(part, name);
  const row = weights.findIndex((w, i) => w < 0 || (Number.isNaN(w) && matter?.[i] !== 0));
  if (row < 0) return weights;
  const remedy = 'Correct it, or give the row the weight 0 to leave it out.';
  if (weights[row] < 0)
    throw cellError(part, row, name, 'a weight is negative', remedy, weights[row]);
  throw cellError(part, row, name, 'a weight is missing', remedy);
}

export function sameColumn(schema: Schema, a: string, b: string | undefined): boolean {
  return b !== undefined && columnInfo(schema, a) === columnInfo(schema, b);
}

export function isCount(value: number): boolean {
  return Number.isInteger(value) && value >= 0;
}

export const NOT_A_COUNT = [
  'a count must be a whole number, zero or more',
  'Correct it, or list its code under the reading option "missing".',
] as const;

/** For a parameter that takes one column or a list. */
export function asList<T>(value: T | T[] | undefined): T[] {
  return value === undefined ? [] : Array.isArray(value) ? value : [value];
}

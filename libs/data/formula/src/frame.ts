import { Numbering } from '@lustrum/numerics';

/** Numbers; logicals as 0 and 1; dates as days since 1970. NaN is a missing value. */
export interface NumericVariable {
  kind: 'number' | 'logical' | 'date';
  values: Float64Array;
  /** A column's value labels, by which an expression may name its values. */
  labels?: readonly { value: string; label: string }[];
  /** Set for dates that have no time of day. They meet a time by its day. */
  isPlainDate?: boolean;
  /** Where the numbers are a file's counts: the dates or times that they stand for. */
  shown?: Variable;
}

/** Text or categories, as indexes into `levels`. A negative code is a missing value. */
export interface TextVariable {
  kind: 'text';
  codes: Int32Array;
  levels: readonly string[];
  labels?: NumericVariable['labels'];
  /** Set where the levels are numbers by declaration, so that a word can only be a label. */
  holdsNumbers?: boolean;
}

export type Variable = NumericVariable | TextVariable;

/** Some rows of a table. Only the columns that an expression names are asked for. */
export interface Frame {
  readonly rows: number;
  readonly names: readonly string[];
  column(name: string): Variable;
}

export function numberVariable(values: ArrayLike<number>): NumericVariable {
  return {
    kind: 'number',
    values: values instanceof Float64Array ? values : Float64Array.from(values),
  };
}

export function textVariable(cells: readonly (string | null)[]): TextVariable {
  const numbering = new Numbering<string>();
  const codes = Int32Array.from(cells, (cell) => (cell === null ? -1 : numbering.of(cell)));
  return { kind: 'text', codes, levels: numbering.keys };
}

export function frameOf(columns: Readonly<Record<string, Variable>>): Frame {
  const first = Object.values(columns).at(0);
  return {
    rows: first === undefined ? 0 : lengthOf(first),
    names: Object.keys(columns),
    column: (name) => columns[name],
  };
}

/** For uses that mean the date or time itself, and not its count. */
export const asShown = (variable: Variable): Variable =>
  variable.kind === 'text' ? variable : (variable.shown ?? variable);

export function lengthOf(variable: Variable): number {
  return variable.kind === 'text' ? variable.codes.length : variable.values.length;
}

export function isMissing(variable: Variable, row: number): boolean {
  return variable.kind === 'text' ? variable.codes[row] < 0 : Number.isNaN(variable.values[row]);
}

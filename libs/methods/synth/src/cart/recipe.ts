import type { ColumnInfo, RecordsPlan } from '@lustrum/dataset';
import type { Expression } from '@lustrum/formula';
import type { Protection } from '../protection/settings';
import type { DonorScheme } from './donors';
import type { LeafRules } from './leaf-rules';
import type { Smoothing } from './smoothing';

export interface Rule {
  /** Names it in messages. */
  label: string;
  if?: Expression;
  then: Expression;
  /** The columns that it reads, directly or through derived ones. */
  columns: number[];
}

export interface Derived {
  /** Its position in the output. */
  column: number;
  info: ColumnInfo;
  expression: Expression;
  /** The columns that it is computed from, directly or through other derived ones. */
  columns: number[];
}

export interface Target {
  column: number;
  /** Only cells that meet this are replaced. */
  where?: Expression;
  smoothing?: Smoothing;
  topCode?: number;
  leaves: LeafRules;
  /** Whether its rare values are kept out of the copies. */
  isProtected: boolean;
  /** Those that the step's public parameters name, and that are therefore no secret. */
  publicValues: (string | number)[];
}

/** A step's parameters, checked against its table. Columns are given by position. Plain data. */
export interface Recipe {
  /** Whether real records stay, with some of their cells replaced. */
  partial: boolean;
  /** The columns to draw, in the order asked for. */
  targets: Target[];
  isOrderFixed: boolean;
  /** The columns that are passed on as they are, and predict the others. */
  kept: number[];
  identifiers: number[];
  /** The columns that are neither used nor written. */
  dropped: number[];
  /** Each reads only those before it. */
  derived: Derived[];
  rules: Rule[];
  /** The tax-file recipe's amounts. */
  money: number[];
  weights?: number;
  group?: number;
  /** The column by which persons are counted, where one has several rows. */
  mark?: number;
  protection: Protection;
  partition?: number;
  minPartition: number;
  share?: number;
  keepStructure: boolean;
  donors: DonorScheme;
  copies: number;
  /** Every column, dropped or not. */
  columnNames: string[];
  output: RecordsPlan;
}

/** Of a list with one entry for each column, those of the columns that are written. */
export function written<Entry>(
  { dropped }: Pick<Recipe, 'dropped'>,
  entries: readonly Entry[],
): Entry[] {
  return entries.filter((_, column) => !dropped.includes(column));
}

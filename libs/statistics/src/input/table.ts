import { type ColumnInfo, Part, type PartRef, positionOfName } from '@lustrum/dataset';
import type { StageItem, TaskContext } from '@lustrum/engine';
import type { InputPlan } from './public-facts';

/** Some of a table's columns, stored untyped. */
export interface Strip {
  columns: ColumnInfo[];
  /** For each column: whether the file stores it as numbers. */
  stored: boolean[];
}

/** All that a task needs, besides the part, to read records. Confidential. */
export interface TableReading extends InputPlan {
  file: string;
  rows: number;
  delimiter?: string;
  strips: Strip[];
}

export interface Table {
  reading: TableReading;
  /** For each part, its piece of each strip. */
  parts: PartRef[][];
  /** Public under the replace relation only. */
  rows: number;
  /** What the reader assumed about the file. Confidential. */
  notes: string[];
}

export interface PartOfTable {
  reading: TableReading;
  part: PartRef[];
}

export interface StoredColumn {
  strip: number;
  position: number;
  missingCodes: string[];
  isNumeric: boolean;
}

export function locate({ file, strips }: TableReading, name: string): StoredColumn {
  const all = strips.flatMap(({ columns, stored }, strip) =>
    columns.map((info, position) => ({ ...info, strip, position, isNumeric: stored[position] })),
  );
  const names = all.map((column) => column.name);
  return all[positionOfName(file, names, name)];
}

export function readStrips({ reading, part }: PartOfTable, context: TaskContext): Promise<Part[]> {
  const { file, rows, strips } = reading;
  return Promise.all(
    strips.map(
      async ({ columns }, s) => new Part({ file, rows, columns }, await context.read(part[s].ref)),
    ),
  );
}

/** The items of a stage that has one task a part. */
export function eachPart<Shared extends object>(
  { reading, parts }: Table,
  shared: Shared,
): StageItem<Shared & PartOfTable>[] {
  return parts.map((part, i) => ({
    partition: `part ${i + 1}`,
    input: { ...shared, reading, part },
  }));
}

/** The items of a stage whose number of tasks is fixed by the parameters. */
export function eachOf<Input>(
  label: string,
  count: number,
  inputOf: (index: number) => Input,
): StageItem<Input>[] {
  return Array.from({ length: count }, (_, i) => ({
    partition: `${label} ${i + 1}`,
    input: inputOf(i),
  }));
}

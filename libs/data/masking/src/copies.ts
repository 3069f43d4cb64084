import {
  type CodedCells,
  type ColumnInfo,
  encodeRecords,
  type Part,
  type RecordsPlan,
  valueWriter,
} from '@lustrum/dataset';
import type { TaskContext } from '@lustrum/engine';
import { Numbering } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { type Withheld, withStandIns } from './withheld';

/** New cells for a column: numbers, or positions in `levels`. NaN keeps the cell that is there. */
export interface Replacement {
  column: number;
  values: Float64Array;
  levels?: readonly string[];
}

/**
 * Values in the column's own spelling, over the cells of `under` wherever they are not NaN. Unlike
 * `spellOver`, it fills missing cells too, as an imputation must.
 */
export function replaceCells(
  under: CodedCells,
  info: ColumnInfo,
  { values, levels }: Omit<Replacement, 'column'>,
): CodedCells {
  const write = valueWriter(info);
  const step = info.type === 'date' ? 0 : 10 ** -Math.min(info.decimals?.[1] ?? 15, 15);
  // Rounding first lets equal cells share one spelling.
  const rounded = (value: number): number =>
    step > 1e-6 ? Math.round(value / step) * step : value;
  const distinct = new Numbering<number>();
  const codes = new Int32Array(values.length);
  for (let row = 0; row < codes.length; row++) {
    const value = values[row];
    codes[row] = Number.isNaN(value)
      ? under.codes[row]
      : under.levels.length + (levels ? value : distinct.of(rounded(value)));
  }
  return {
    codes,
    levels: under.levels.concat(levels ?? distinct.keys.map((value) => write(value))),
  };
}

/** Writes a part once for each copy, with that copy's replacements, and only the plan's columns. */
export async function writeCopies(
  context: TaskContext,
  part: Part,
  plan: RecordsPlan,
  copies: number,
  replacementsFor: (copy: number) => Replacement[],
  withheld?: Withheld,
): Promise<ObjectRef[]> {
  const { columns } = part.schema;
  const real = columns.map(({ name }, c) => withStandIns(part.spelled(c), name, withheld));
  const names = new Set(plan.columns.map(({ name }) => name));
  const isKept = (_: unknown, c: number): boolean => names.has(columns[c].name);
  const refs = [];
  for (let copy = 0; copy < copies; copy++) {
    const cells = [...real];
    for (const replacement of replacementsFor(copy)) {
      const { column } = replacement;
      cells[column] = replaceCells(real[column], columns[column], replacement);
    }
    refs.push(await context.write(`copy-${copy}`, encodeRecords(plan, cells.filter(isKept))));
  }
  return refs;
}

/** Regroups what `writeCopies` gave for each part, copy by copy. */
export function byCopy(parts: readonly ObjectRef[][]): ObjectRef[][] {
  return parts[0].map((_, copy) => parts.map((refs) => refs[copy]));
}

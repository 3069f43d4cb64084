// Replacing some columns of each part, and passing the rest through as they were spelled.
import {
  allRows,
  type Cells,
  encodeRecords,
  type Part,
  type PartInput,
  readPart,
  type RecordsPlan,
  takeCells,
} from '@lustrum/dataset';
import { defineTask, type Task, type TaskContext } from '@lustrum/engine';
import { take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { type Withheld, withStandIns } from './withheld';

export interface Rewritten {
  /** New cells by column, as they are to be spelled. */
  cells: Map<string, string[]>;
  /** The rows to write, where some are left out. */
  rows?: Int32Array;
}

export type RewriteTask<Input> = Task<
  Input & PartInput & { plan: RecordsPlan; withheld?: Withheld },
  ObjectRef
>;

export function defineRewrite<Input>(
  name: string,
  rewrite: (
    part: Part,
    input: Input & PartInput,
    context: TaskContext,
  ) => Rewritten | Promise<Rewritten>,
): RewriteTask<Input> {
  return defineTask(name, async (input, context) => {
    const part = await readPart(context, input);
    const rewritten = await rewrite(part, input, context);
    const cells = input.plan.columns.map(({ name }) => {
      const own = outputCells(part, name, rewritten);
      return 'codes' in own ? withStandIns(own, name, input.withheld) : own;
    });
    return context.write('rows', encodeRecords(input.plan, cells));
  });
}

/** A column's cells as they are spelled, in a new array. */
export function cellsOf(part: Part, column: string): string[] {
  const { codes, levels } = part.spelled(column);
  const cells = new Array<string>(codes.length);
  for (let row = 0; row < codes.length; row++) cells[row] = levels[codes[row]];
  return cells;
}

/** Each value spelled by `write`, except that missing cells keep the spelling they have in `part`. */
export function spellOver(
  part: Part,
  column: string,
  values: Float64Array,
  write: (value: number) => string,
): string[] {
  const real = part.numbers(column);
  const cells = real.some(Number.isNaN) ? cellsOf(part, column) : new Array<string>(part.rows);
  for (let row = 0; row < values.length; row++) {
    if (!Number.isNaN(real[row])) cells[row] = write(values[row]);
  }
  return cells;
}

export function outputCells(part: Part, column: string, { cells, rows }: Rewritten): Cells {
  const levels = cells.get(column);
  const all = levels ? { codes: allRows(part.rows), levels } : part.unchanged(column);
  if (rows === undefined) return all;
  return 'codes' in all ? takeCells(all, rows) : take(all, rows);
}

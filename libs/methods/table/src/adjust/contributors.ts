// Each contributor's rows, added up in every cell and margin. Contributors are dealt into buckets by
// name, so that one task sees all the rows of each, and no task sees the whole file.
import { cellError, columnInfo, type ObjectReader, type Part } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { addCount, range, scramble, stridesOf } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { cellCount, cellsOfPart, type Dimension, type Measure, mergeInto, sizesOf } from '../cube';

/** The contributors, and the second largest and largest contribution. */
export const CONTRIBUTION_MEASURES: Measure[] = ['sum', 'second', 'largest'];

interface Rows {
  names: string[];
  cells: Float64Array;
  amounts: Float64Array;
}

function bucketOf(name: string, buckets: number): number {
  let hash = 0;
  for (let i = 0; i < name.length; i++) hash = scramble(hash + name.charCodeAt(i));
  return (hash >>> 0) % buckets;
}

/** A part's rows, as one object for each bucket. */
export function dealRows(
  part: Part,
  { dimensions, column, buckets }: { dimensions: Dimension[]; column: string; buckets: number },
  amounts: Float64Array,
): Uint8Array[] {
  const spelled =
    columnInfo(part.schema, column).type === 'text'
      ? part.text(column)
      : Array.from(part.numbers(column), (value) => (Number.isNaN(value) ? null : String(value)));
  const names = spelled.map((name, row) => {
    if (name !== null) return name;
    throw cellError(part, row, column, 'the contributor is missing', 'Give every row one.');
  });
  const cells = cellsOfPart(part, dimensions);
  const dealt = range(buckets).map((): number[] => []);
  names.forEach((name, row) => dealt[bucketOf(name, buckets)].push(row));
  return dealt.map((rows) =>
    encodeArrays({
      names: rows.map((row) => names[row]),
      cells: Float64Array.from(rows, (row) => cells[row]),
      amounts: Float64Array.from(rows, (row) => amounts[row]),
    }),
  );
}

export const contributionsTask = defineTask(
  'table.adjust-contributions',
  async ({ dimensions, rows }: { dimensions: Dimension[]; rows: ObjectRef[] }, context) => {
    const byName = new Map<string, Map<number, number>>();
    for (const ref of rows) {
      const { names, cells, amounts } = decodeArrays<Rows>(await context.read(ref));
      names.forEach((name, row) => {
        const own = byName.get(name) ?? new Map<number, number>();
        addCount(own, cells[row], amounts[row]);
        byName.set(name, own);
      });
    }
    const sizes = sizesOf(dimensions);
    const strides = stridesOf(sizes);
    const [counts, second, largest] = range(3).map(() => new Float64Array(cellCount(dimensions)));
    for (const [name, own] of byName) {
      strides.forEach((stride, d) => {
        for (const [cell, amount] of [...own]) {
          const level = Math.floor(cell / stride) % sizes[d];
          addCount(own, cell + (sizes[d] - 1 - level) * stride, amount);
        }
      });
      for (const [cell, amount] of own) {
        const size = Math.abs(amount);
        // Whoever adds nothing to a cell hides nobody in it.
        counts[cell] += Number(size > 0);
        second[cell] = Math.max(second[cell], Math.min(size, largest[cell]));
        largest[cell] = Math.max(largest[cell], size);
      }
      byName.delete(name);
    }
    return context.write('contributions', encodeArrays({ counts, second, largest }));
  },
);

/** `CONTRIBUTION_MEASURES` of all the buckets, which share no contributor. */
export async function readContributions(
  context: ObjectReader,
  buckets: readonly ObjectRef[],
  dimensions: Dimension[],
): Promise<Float64Array[]> {
  const cells = range(cellCount(dimensions));
  const all = CONTRIBUTION_MEASURES.map(() => new Float64Array(cells.length));
  for (const ref of buckets) {
    const own = decodeArrays<Record<string, Float64Array>>(await context.read(ref));
    mergeInto(CONTRIBUTION_MEASURES, all, cells, [own.counts, own.second, own.largest]);
  }
  return all;
}

// A table with all its margins, tallied part by part. Cells are in row-major order, and the last
// positions on each dimension are its groups, if it has a hierarchy, and its total.
import { type Key, keysOf } from '@lustrum/cells';
import {
  cellParameter,
  columnInfo,
  type Dataset,
  type ObjectReader,
  type Part,
  valueByName,
} from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { decodeArrays, encodeArrays, type Field } from '@lustrum/formats';
import {
  cellsIn,
  crossWith,
  groupRows,
  labelsByCell,
  range,
  stridesOf,
  take,
} from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { z } from 'zod';
import { type Hierarchy, leavesOf, subtotalsOf } from './hierarchy';

export interface Dimension extends Key {
  /** Its levels, then an empty label if a value is missing, then its groups', then the total's. */
  labels: string[];
  /** With a hierarchy: the positions that add up to each group, and then to the total. */
  subtotals?: number[][];
  /** What the dictionary says of its column. */
  field?: Field;
}

/** How two cells' values of a measure combine. `second` is the runner-up to a `largest` that follows it. */
export type Measure = 'sum' | 'key' | 'fraction' | 'second' | 'largest';

/** A `key` adds modulo this. */
export const KEY_RANGE = 2 ** 32;
/** A `fraction` adds modulo this, which keeps keys of up to twelve decimals exact. */
export const FRACTION_RANGE = 1e12;

export const labelFields = {
  categories: z
    .record(z.string(), z.array(cellParameter).min(1))
    .default({})
    .describe(
      "Each dimension's categories, in order. Without them, the table shows which ones occur.",
    ),
  totalLabel: z.string().min(1).default('Total').describe('The label of margins.'),
};

export async function dimensionsOf(
  context: ObjectReader,
  dataset: Dataset,
  names: readonly string[],
  {
    categories,
    totalLabel,
    mostCells,
  }: { categories: Record<string, string[]>; totalLabel: string; mostCells: number },
  hierarchies: Record<string, Hierarchy> = {},
): Promise<Dimension[]> {
  const trees = names.map((name) => valueByName(hierarchies, name));
  const declared = await Promise.all(
    names.map(async (name, d) => {
      const [tree, listed] = [trees[d], valueByName(categories, name)];
      return tree ? leavesOf(context, dataset, name, tree, listed) : listed;
    }),
  );
  const dimensions = (await keysOf(context, dataset, names, declared)).map((key, d): Dimension => {
    const tree = trees[d];
    const groups = tree?.groups.map(({ code }) => code) ?? [];
    if (key.levels.includes(totalLabel) || groups.includes(totalLabel)) {
      throw new InputError({
        file: dataset.file,
        column: key.column,
        problem: `a category has the label of the margins, "${totalLabel}"`,
        remedy: 'Leave out rows of totals, as they are worked out, or set "totalLabel".',
      });
    }
    const { missing, field } = columnInfo(dataset, key.column);
    const labels = [...key.levels, ...(missing > 0 ? [''] : []), ...groups, totalLabel];
    return { ...key, labels, field, subtotals: tree && subtotalsOf(tree, labels) };
  });
  if (cellCount(dimensions) <= mostCells) return dimensions;
  throw new InputError({
    file: dataset.file,
    problem: `the table by ${names.join(', ')} has over ${mostCells} cells`,
    remedy: 'Use fewer dimensions, or coarser ones.',
  });
}

type Shape = readonly Pick<Dimension, 'labels' | 'subtotals'>[];

export function sizesOf(shape: Shape): number[] {
  return shape.map(({ labels }) => labels.length);
}

export function cellCount(shape: Shape): number {
  return cellsIn(sizesOf(shape));
}

/** Each margin with the cells that add up to it. A margin comes after those among its own members. */
export function* relationsOf(shape: Shape): Iterable<{ total: number; members: number[] }> {
  const cells = cellCount(shape);
  for (const [d, stride] of stridesOf(sizesOf(shape)).entries()) {
    const { labels, subtotals = [range(labels.length - 1)] } = shape[d];
    const first = labels.length - subtotals.length;
    for (let total = 0; total < cells; total++) {
      const at = Math.floor(total / stride) % labels.length;
      if (at < first) continue;
      yield { total, members: subtotals[at - first].map((level) => total - (at - level) * stride) };
    }
  }
}

export function marginFlags(shape: Shape): Uint8Array {
  const isMargin = new Uint8Array(cellCount(shape));
  for (const { total } of relationsOf(shape)) isMargin[total] = 1;
  return isMargin;
}

/** A column of labels for each dimension. */
export function labelColumns(dimensions: readonly Dimension[]): [string, (string | null)[]][] {
  const byCell = labelsByCell(dimensions.map(({ labels }) => labels.map((label) => label || null)));
  return dimensions.map(({ column }, d) => [column, byCell[d]]);
}

export const fieldsOf = (dimensions: readonly Dimension[]): Field[] =>
  dimensions.flatMap(({ field }) => field ?? []);

/** Adds entry `from[i]` (or i) of each source to entry `to[i]` of its target. */
export function mergeInto(
  measures: readonly Measure[],
  targets: Float64Array[],
  to: ArrayLike<number>,
  sources: readonly Float64Array[],
  from?: ArrayLike<number>,
): void {
  for (let m = 0; m < measures.length; m++) {
    const [measure, target, source] = [measures[m], targets[m], sources[m]];
    if (measure === 'largest' && measures[m - 1] === 'second') continue;
    for (let i = 0; i < to.length; i++) {
      const cell = to[i];
      const at = from ? from[i] : i;
      if (measure === 'sum') target[cell] += source[at];
      else if (measure === 'key') target[cell] = (target[cell] + source[at]) >>> 0;
      else if (measure === 'fraction') target[cell] = (target[cell] + source[at]) % FRACTION_RANGE;
      else if (measure === 'largest') target[cell] = Math.max(target[cell], source[at]);
      else {
        const [held, added] = [targets[m + 1][cell], sources[m + 1][at]];
        target[cell] = Math.max(target[cell], source[at], Math.min(held, added));
        targets[m + 1][cell] = Math.max(held, added);
      }
    }
  }
}

/** The inner cell of each of a part's records. */
export function cellsOfPart(part: Part, dimensions: readonly Dimension[]): Int32Array {
  const cellOf = new Int32Array(part.rows);
  for (const { column, levels, labels } of dimensions) {
    const codes = part.codes(column, levels).map((code) => (code < 0 ? levels.length : code));
    crossWith(cellOf, codes, labels.length);
  }
  return cellOf;
}

/** The cells that a part's records fall in, with `values` (one array a measure) combined in each. */
export function tallyPart(
  part: Part,
  dimensions: readonly Dimension[],
  measures: readonly Measure[],
  values: readonly Float64Array[],
): Uint8Array {
  const cellOf = cellsOfPart(part, dimensions);
  const { groupOf, firstRows } = groupRows([cellOf], part.rows);
  const tallies = measures.map(() => new Float64Array(firstRows.length));
  mergeInto(measures, tallies, groupOf, values);
  return encodeArrays({ cells: take(cellOf, firstRows), ...Object.fromEntries(tallies.entries()) });
}

/** Each measure in every cell and margin, from the parts' tallies, where they start at `first`. */
export async function readCube(
  context: ObjectReader,
  tallies: readonly ObjectRef[],
  shape: Shape,
  measures: readonly Measure[],
  first = 0,
): Promise<Float64Array[]> {
  const cube = measures.map(() => new Float64Array(cellCount(shape)));
  for (const ref of tallies) {
    const tally = decodeArrays<Record<string, Float64Array>>(await context.read(ref));
    mergeInto(
      measures,
      cube,
      tally.cells,
      measures.map((_, m) => tally[first + m]),
    );
  }
  for (const { total, members } of relationsOf(shape)) {
    // A margin of several dimensions is the total of a relation along each, so it starts afresh.
    for (const values of cube) values[total] = 0;
    mergeInto(
      measures,
      cube,
      members.map(() => total),
      cube,
      members,
    );
  }
  return cube;
}

// The labels that a column's values take at each level of generalisation.
import { bandOf, type Key, keysOf, levelIdentity } from '@lustrum/cells';
import {
  cellParameter,
  type ColumnInfo,
  type Dataset,
  loadDataset,
  MOST_LEVELS,
  readPart,
  requireNumbers,
  schemaOf,
} from '@lustrum/dataset';
import { ifKnown, InputRef, pathParameter, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { cellsOf } from '@lustrum/masking';
import { range } from '@lustrum/numerics';
import { z } from 'zod';
import { linkedField } from '../common/cures';
import type { Ladder } from './lattice';

export const HIDDEN = '*';

export const hierarchyOptions = z
  .strictObject({
    bands: z
      .array(z.number().positive())
      .min(1)
      .optional()
      .describe('For numbers: the widths of ever wider bands.'),
    prefixes: z
      .array(z.number().int().min(1))
      .min(1)
      .optional()
      .describe('For codes: the lengths of ever shorter prefixes.'),
    hierarchy: z
      .union([pathParameter(), z.array(z.array(cellParameter).min(2)).min(1)])
      .optional()
      .describe('A table, or its rows: each value, and then its ever coarser groups.'),
    linked: linkedField('They are hidden wherever they would tell the records of one label apart.'),
    maxLevel: z
      .number()
      .int()
      .min(0)
      .optional()
      .describe('The coarsest level allowed; 0 is the value.'),
  })
  .refine(
    ({ bands, prefixes, hierarchy }) => [bands, prefixes, hierarchy].filter(Boolean).length <= 1,
    'give one of "bands", "prefixes" and "hierarchy"',
  );
export type HierarchyOptions = z.infer<typeof hierarchyOptions>;

export interface Hierarchy {
  key: Key;
  /** For each level, the label of each of the key's levels, and lastly of a missing value. */
  labels: string[][];
}

const tidy = (value: number): number => Number(value.toPrecision(12));

/** A value beside its band would make a spreadsheet read a date, so the ends are joined by a word. */
function bandLabel(value: number, width: number, areWhole: boolean): string {
  const start = tidy(bandOf(value, width) * width);
  return areWhole && Number.isInteger(width)
    ? `${start} to ${start + width - 1}`
    : `${start} to under ${tidy(start + width)}`;
}

async function hierarchyRows(
  context: StepContext,
  source: InputRef | string[][],
  stage: string,
): Promise<string[][]> {
  if (!(source instanceof InputRef)) return source;
  const table = await loadDataset(context, context.file(source), { computesWith: [] }, stage);
  const parts = await Promise.all(
    table.parts.map((part) => readPart(context, { schema: schemaOf(table), part })),
  );
  return parts.flatMap((part) => {
    const columns = table.columns.map(({ name }) => cellsOf(part, name));
    return range(part.rows).map((row) => columns.map((cells) => cells[row]));
  });
}

interface Place {
  file: string;
  column: string;
}

/** Each row by its value. `identity` says which spellings are one value. */
function rowsByValue(
  rows: string[][],
  identity: (value: string) => string | number,
  place: Place,
): Map<string | number, string[]> {
  const refuse = (problem: string, remedy: string, value?: string): never => {
    throw new InputError({ ...place, problem, remedy, value });
  };
  if (rows.some((row) => row.length !== rows[0].length || row.slice(1).includes(''))) {
    refuse('the rows of the hierarchy differ in length', 'Give each value a group at every level.');
  }
  const byValue = new Map<string | number, string[]>();
  for (const row of rows) {
    if (byValue.has(identity(row[0])))
      refuse('the hierarchy lists a value twice', 'Keep one row.', row[0]);
    byValue.set(identity(row[0]), row);
  }
  return byValue;
}

function labelsFromRows(
  rows: string[][],
  info: ColumnInfo,
  values: string[],
  place: Place,
): string[][] {
  const identity = levelIdentity(info);
  const byValue = rowsByValue(rows, identity, place);
  const found = values.map((value) => {
    const row = byValue.get(identity(value));
    if (row) return row;
    throw new InputError({
      ...place,
      value,
      problem: 'the hierarchy misses a value of the data',
      remedy: 'Add a row for it. A file needs a header row too.',
    });
  });
  return range(rows[0].length - 1).map((level) => found.map((row) => row[level + 1]));
}

function requireBandable(dataset: Dataset, column: string): void {
  if (requireNumbers(dataset, column).type !== 'date') return;
  throw new InputError({
    file: dataset.file,
    column,
    problem: 'dates cannot be put into bands',
    remedy: 'Use "prefixes" or a hierarchy.',
  });
}

/**
 * Makes the checks that need no cell of the data, and gives the highest level that any data could have.
 * Nesting is not among them: only the values that occur must nest.
 */
export async function checkHierarchy(
  context: StepContext,
  stage: string,
  dataset: Dataset,
  column: string,
  { bands, prefixes, hierarchy, maxLevel = Infinity }: HierarchyOptions,
): Promise<number> {
  if (bands) ifKnown(() => requireBandable(dataset, column));
  if (!hierarchy) return Math.min(maxLevel, ((bands ?? prefixes)?.length ?? 0) + 1);
  const rows = await hierarchyRows(context, hierarchy, stage);
  rowsByValue(rows, (value) => value, { file: dataset.file, column });
  return Math.min(maxLevel, rows[0].length);
}

/** For options that have passed `checkHierarchy`. */
export async function hierarchyFor(
  context: StepContext,
  stage: string,
  dataset: Dataset,
  info: ColumnInfo,
  { bands, prefixes, hierarchy, maxLevel = Infinity }: HierarchyOptions,
): Promise<Hierarchy> {
  const { name: column, min = 0, max = 0 } = info;
  const place = { file: dataset.file, column };
  let key: Key;
  let coarser: string[][] = [];
  if (bands && info.distinct === undefined && (max - min) / bands[0] < MOST_LEVELS) {
    // There are too many values to list, so the narrowest bands stand in for them.
    const [width, first] = [bands[0], bandOf(min, bands[0])];
    const starts = range(bandOf(max, width) - first + 1).map((band) => (first + band) * width);
    const [levels, ...wider] = bands.map((wide) =>
      starts.map((start) => bandLabel(start, wide, info.decimals?.[1] === 0)),
    );
    [key, coarser] = [{ column, levels, bands: { width, first } }, wider];
    if (bands.some((wide) => !Number.isInteger(tidy(wide / width)))) throw notNested(place, 1);
  } else {
    [key] = await keysOf(context, dataset, [column]);
    const { levels } = key;
    if (bands) {
      const values = levels.map(Number);
      const areWhole = values.every(Number.isInteger);
      coarser = bands.map((width) => values.map((value) => bandLabel(value, width, areWhole)));
    }
    if (prefixes)
      coarser = prefixes.map((length) => levels.map((value) => value.slice(0, length) + HIDDEN));
    if (hierarchy)
      coarser = labelsFromRows(await hierarchyRows(context, hierarchy, stage), info, levels, place);
  }
  const shown = [key.levels, ...coarser].filter((labels) =>
    labels.some((label) => label !== HIDDEN),
  );
  const labels = [...shown.map((level) => [...level, '']), [...key.levels, ''].map(() => HIDDEN)];
  labels.slice(1).forEach((wider, level) => {
    const parents = new Map(labels[level].map((label, v) => [label, wider[v]]));
    const split = labels[level].find((label, v) => parents.get(label) !== wider[v]);
    if (split !== undefined) throw notNested(place, level, split);
  });
  return { key, labels: labels.slice(0, maxLevel + 1) };
}

function notNested(place: Place, level: number, value?: string): InputError {
  const problem = `the hierarchy does not nest: a group of level ${level} is split at the next level`;
  return new InputError({
    ...place,
    value,
    problem,
    remedy: 'Make each group part of one wider group.',
  });
}

export function ladderOf({ labels }: Hierarchy): Ladder {
  return labels.map((level) => {
    const groups = new Map([...new Set(level)].map((label, group) => [label, group]));
    return Int32Array.from(level, (label) => groups.get(label) as number);
  });
}

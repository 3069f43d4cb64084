// Protection for synthesisers that take a table's levels as their categories, or keep real columns.
import {
  allRows,
  type Dataset,
  findIdentifiers,
  type Levels,
  type PartInput,
  partItems,
  readLevels,
  readPart,
  tableOf,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { maxOf, sum } from '@lustrum/numerics';
import { findMarks, findMarksTask } from './marks';
import { nameOfLevel } from './persons';
import { areSlight, standInFor, withheldWarning } from './rare-text';
import type { Protection } from './settings';

interface HoldersInput extends PartInput {
  columns: number[];
  mark: number;
  minPersons: number;
}

/** For each of `columns`: each value in this part, with up to `minPersons` of those who have it. */
const holdersTask = defineTask('synth.holders', async (input: HoldersInput, context) => {
  const { schema, columns, mark, minPersons } = input;
  const part = await readPart(context, input);
  const [marks, ...cells] = tableOf(schema, [part], [mark, ...columns]).columns;
  return cells.map(({ codes, levels }) => {
    const holders = levels.map(() => new Set<string>());
    for (const row of allRows(part.rows)) {
      const [own, code] = [holders[codes[row]], marks.codes[row]];
      if (own.size >= minPersons) continue;
      own.add(code < marks.firstFilled ? `\0${input.part.start + row}` : nameOfLevel(marks, code));
    }
    return levels.map((text, level): [string, string[]] => [text, [...holders[level]]]);
  });
});

/** Every method that calls a function of this file lists these among its tasks. */
export const PROTECTION_TASKS = [findMarksTask, holdersTask];

/** The column by which persons are counted, if one has several rows. */
export interface Counted {
  mark?: number;
}

export async function countedBy(context: StepContext, dataset: Dataset): Promise<Counted> {
  const declared = dataset.columns.findIndex(({ name }) => name === dataset.group);
  if (declared >= 0) return { mark: declared };
  const reasons = await findIdentifiers(context, dataset);
  const identifiers = [...reasons.keys()].filter((column) => reasons[column] !== null);
  return { mark: (await findMarks(context, dataset, identifiers)).at(0)?.column };
}

/** For each of `columns`, how many persons have each level, exact below `minPersons`. Null where they are too many to list. */
export async function countHolders(
  context: StepContext,
  dataset: Dataset,
  levels: (Levels | null)[],
  columns: number[],
  minPersons: number,
  known?: Counted,
): Promise<(number[] | null)[]> {
  if (columns.length === 0) return [];
  const { mark } = known ?? (await countedBy(context, dataset));
  if (mark === undefined) return columns.map((c) => levels[c]?.counts ?? null);
  const listed = columns.filter((column) => levels[column] !== null);
  const items = partItems(dataset, { columns: listed, mark, minPersons });
  const parts = await context.stage('holders', holdersTask, items);
  return columns.map((column) => {
    const isText = dataset.columns[column].type === 'text';
    const keyOf = (text: string): string | number => (isText || isNaN(+text) ? text : +text);
    const holders = new Map<string | number, Set<string>>();
    for (const [text, some] of parts.flatMap((part) => part[listed.indexOf(column)] ?? [])) {
      const own = holders.get(keyOf(text)) ?? new Set();
      if (own.size < minPersons) holders.set(keyOf(text), new Set([...own, ...some]));
    }
    return levels[column]?.values.map((text) => holders.get(keyOf(text))?.size ?? 0) ?? null;
  });
}

/**
 * By column, what to publish for each of its levels. A rare number gives way to the next common one
 * towards the middle, and rare text to the commonest or, if there is much of it, to a stand-in.
 */
export async function publishedLevels(
  context: StepContext,
  dataset: Dataset,
  wanted: readonly number[],
  { minPersons, except }: Protection,
): Promise<Map<number, string[]>> {
  const levels = await readLevels(context, dataset);
  const columns = wanted.filter((column) => !except.includes(column));
  const holders = await countHolders(context, dataset, levels, columns, minPersons);
  const published = new Map(wanted.map((column) => [column, levels[column]?.values ?? []]));
  const withheld: string[] = [];
  columns.forEach((column, i) => {
    const info = dataset.columns[column];
    const isRare = (holders[i] ?? []).map((count) => count < minPersons);
    if (!isRare.includes(true)) return;
    const { values, counts } = levels[column] as Levels;
    const common = [...values.keys()].filter((level) => !isRare[level]);
    const inCommon = common.map((level) => counts[level]);
    const isSlight = areSlight(sum(counts) - sum(inCommon), sum(counts), minPersons);
    const commonest = common[inCommon.indexOf(maxOf(inCommon))];
    const isWithheld = info.type === 'text' ? !isSlight : common.length === 0;
    if (isWithheld) withheld.push(info.name);
    const other = (level: number): number | undefined => {
      if (info.type === 'text') return commonest;
      return level < commonest ? common.find((c) => c > level) : common.findLast((c) => c < level);
    };
    const standIn = (level: number): string =>
      isWithheld ? standInFor(info) : values[other(level) as number];
    published.set(
      column,
      values.map((text, level) => (isRare[level] ? standIn(level) : text)),
    );
  });
  context.warn(withheldWarning(withheld, minPersons));
  return published;
}

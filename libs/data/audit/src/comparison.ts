import {
  type ColumnInfo,
  columnIndex,
  type Dataset,
  findIdentifiers,
  findName,
  loadDataset,
  type LoadOptions,
  type ReadingOptions,
  readLevels,
  schemaOf,
  standsForWords,
} from '@lustrum/dataset';
import { ifKnown, type InputFile, type InputRef, type StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { inRealOrder, protectedFiles } from '@lustrum/masking';
import { bandedInfo, cutsOf } from './bands';
import { type Making, makingOf, mayWriteBands } from './making';
import type { SidePart, View } from './records';

/** One of the tables that are compared. */
export interface Side extends View {
  name: string;
  dataset: Dataset;
}

/** The real table first, and then its copies. */
export interface Comparison {
  names: string[];
  sides: Side[];
  /** The real columns that name people or records. */
  identifiers: string[];
  making: Making;
  warnings: string[];
}

interface Inputs {
  real: InputRef;
  protected?: InputRef;
  read?: ReadingOptions;
  paired?: boolean;
  identifiers?: string[];
  notIdentifiers?: string[];
}

export function loadReal(context: StepContext, { real, read }: Inputs): Promise<Dataset> {
  return loadDataset(context, context.file(real), { ...read, countsTimes: true });
}

/** Where a table has a column, or -1. */
export function positionIn({ columns }: Dataset, name: string): number {
  return findName(
    columns.map((column) => column.name),
    name,
  );
}

/** How to read another file so that it agrees with the real one in these of its columns. */
export function readingLike(
  columns: readonly ColumnInfo[],
  { isFromStep }: InputFile,
  read?: ReadingOptions,
): LoadOptions {
  const namesOf = (some: ColumnInfo[]): string[] => some.map(({ name }) => name);
  return {
    optionalColumns: namesOf([...columns]),
    types: Object.fromEntries(
      columns.filter(({ type }) => type === 'text').map(({ name }) => [name, 'text'] as const),
    ),
    missing: Object.fromEntries(columns.map(({ name, missingCodes }) => [name, missingCodes])),
    // A copy may hold as text what the real table holds as numbers or dates.
    guessAt: namesOf(columns.filter(({ type }) => type !== 'text')),
    counts: namesOf(
      columns.filter(({ type, field }) => type === 'number' && field?.type !== 'duration'),
    ),
    computesWith: [],
    notMissing: read?.notMissing,
    dateOrder: columns.some(({ dateOrder }) => dateOrder === 'mdy') ? 'mdy' : 'dmy',
    decimal: isFromStep ? 'point' : undefined,
  };
}

/** Whether a table lacks a real column, or holds it as another type. */
export function isUnlike(table: Dataset, { name, type }: ColumnInfo): boolean {
  const own = table.columns[positionIn(table, name)] as ColumnInfo | undefined;
  if (own === undefined) return true;
  if (standsForWords.has(own)) return type !== 'text';
  return ifKnown(() => own.type !== type && own.distinct !== 0) ?? false;
}

/** A copy that a mask shuffled, put back in the real table's order where that is on record. */
async function unshuffled(
  context: StepContext,
  copy: Dataset,
  { real, protected: shown, paired }: Inputs & { protected: InputRef },
): Promise<Dataset> {
  const restored = await inRealOrder(context, copy, { shown, real });
  if (restored) return restored;
  const problem = 'its rows were shuffled, and the record of their order is not beside it';
  const remedy = 'Name the masking step, as in { from: step }.';
  if (paired) throw new InputError({ file: copy.file, problem, remedy });
  context.warn([`${copy.file}: ${problem}, so no row is paired with its real one.`]);
  return copy;
}

/** The cuts of a real column of numbers that the `unlike` copies give in bands. */
async function bandsOf(
  context: StepContext,
  { name }: ColumnInfo,
  unlike: readonly Dataset[],
): Promise<number[] | undefined> {
  const labels: string[] = [];
  for (const copy of unlike) {
    const levels = (await readLevels(context, copy))[positionIn(copy, name)];
    if (!levels) return undefined;
    for (const label of levels.values) labels.push(label);
  }
  return cutsOf(labels);
}

/**
 * Reads the real table and its copies. They are compared on `chosen`, or else on every column that
 * they share, but for identifiers and those `aside`. Either way the columns in `required` must be comparable.
 */
export async function loadComparison(
  context: StepContext,
  inputs: Inputs,
  chosen?: readonly string[],
  required: readonly string[] = [],
  aside: readonly string[] = [],
): Promise<Comparison> {
  const real = await loadReal(context, inputs);
  const { protected: source, read } = inputs;
  const files = source ? protectedFiles(context, source) : [];
  const copies = await Promise.all(
    files.map(async (file, i) => {
      const options = readingLike(real.columns, file, read);
      const copy = await loadDataset(context, file, options, `read-copy-${i + 1}`);
      return source ? unshuffled(context, copy, { ...inputs, protected: source }) : copy;
    }),
  );
  const making = makingOf(context, inputs.real, source);
  const identifiers = await identifiersOf(context, real, inputs, making);
  const needed = [...(chosen ?? []), ...required].map((name) => columnIndex(real, name));
  const warnings = [...real.warnings];
  const names: string[] = [];
  const cuts: (number[] | null)[] = [];
  for (const [c, info] of real.columns.entries()) {
    const { name, type } = info;
    const isLeftOut = chosen ?? (identifiers.includes(name) || findName(aside, name) >= 0);
    if (isLeftOut && !needed.includes(c)) continue;
    const unlike = copies.filter((copy) => isUnlike(copy, info));
    const lacking = unlike.find((copy) => positionIn(copy, name) < 0);
    const mayBeBands = source && unlike.length > 0 && type === 'number' && !lacking;
    const isAhead = files.some(({ forecast }) => forecast);
    const bands = mayBeBands && !isAhead ? await bandsOf(context, info, unlike) : undefined;
    if (unlike.length === 0 || bands || (mayBeBands && isAhead && mayWriteBands(context, source))) {
      names.push(name);
      cuts.push(bands ?? null);
      continue;
    }
    const { file } = lacking ?? unlike[0];
    const problem = lacking
      ? 'the column is absent'
      : `it does not hold ${type === 'text' ? type : `${type}s`} as the real one does`;
    if (needed.includes(c))
      throw new InputError({ file, column: name, problem, remedy: 'Leave it out of this step.' });
    warnings.push(`${file}, column ${name}: ${problem}, so it is not compared.`);
  }
  if (names.length === 0) {
    throw new InputError({
      file: real.file,
      problem: 'it has no column that can be compared',
      remedy: 'Check that "protected" names its copies.',
    });
  }
  const group = ifKnown(() => real.group) ?? making.group;
  const sides = [real, ...copies].map((dataset, i): Side => {
    const position = group === undefined ? -1 : positionIn(dataset, group);
    return {
      name: i === 0 ? 'real' : files[i - 1].name.replace(/\..*/, ''),
      dataset,
      positions: names.map((name) => positionIn(dataset, name)),
      cuts,
      group: position < 0 ? undefined : position,
    };
  });
  return { names, sides, identifiers, making, warnings };
}

async function identifiersOf(
  context: StepContext,
  real: Dataset,
  { identifiers = [], notIdentifiers = [] }: Inputs,
  { serialNumbers }: Making,
): Promise<string[]> {
  const [named, cleared] = [identifiers, notIdentifiers].map((names) =>
    names.map((name) => columnIndex(real, name)),
  );
  const reasons = await findIdentifiers(context, real);
  return real.columns.flatMap(({ name }, c) => {
    const isSuspect = reasons[c] !== null || findName(serialNumbers, name) >= 0;
    return named.includes(c) || (isSuspect && !cleared.includes(c)) ? name : [];
  });
}

/** What describes each compared column of a side, as tasks will see it. */
export function infosOf({ dataset, positions, cuts }: Side): ColumnInfo[] {
  return positions.map((position, c) => {
    const bands = cuts?.[c];
    return bands ? bandedInfo(dataset.columns[position], bands) : dataset.columns[position];
  });
}

export function partsOf({ dataset, positions, cuts, weight, group }: Side): SidePart[] {
  const schema = schemaOf(dataset);
  return dataset.parts.map((part) => ({ schema, part, positions, cuts, weight, group }));
}

/** Runs `work` on one item for each part of each side, and gives the results by side. */
export async function bySide<Shared extends object, Result>(
  { sides }: Pick<Comparison, 'sides'>,
  shared: Shared,
  work: (items: { partition: string; input: Shared & SidePart }[]) => Promise<Result[]>,
): Promise<Result[][]> {
  const items = sides.flatMap((side) =>
    partsOf(side).map((part, i) => ({
      partition: `${side.name}, part ${i + 1}`,
      input: { ...shared, ...part },
    })),
  );
  const results = [...(await work(items))];
  return sides.map(({ dataset }) => results.splice(0, dataset.parts.length));
}

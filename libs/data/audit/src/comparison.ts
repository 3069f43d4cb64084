import {
  columnIndex,
  type Dataset,
  findIdentifiers,
  findName,
  loadDataset,
  type PartInput,
  type ReadingOptions,
  readPart,
  schemaOf,
  standsForWords,
  type Table,
  type TableColumn,
  tableOf,
  warnOfWeight,
} from '@lustrum/dataset';
import { ifKnown, type InputRef, type StepContext, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { inRealOrder, protectedFiles } from '@lustrum/masking';

/** One of the tables that are compared. */
interface Side {
  name: string;
  dataset: Dataset;
  /** Where each compared column is in this table. */
  positions: number[];
}

/** The real table first, and then its copies. */
export interface Comparison {
  names: string[];
  sides: Side[];
  warnings: string[];
}

interface Inputs {
  real: InputRef;
  protected?: InputRef;
  read?: ReadingOptions;
  paired?: boolean;
}

export function loadReal(context: StepContext, { real, read }: Inputs): Promise<Dataset> {
  return loadDataset(context, context.file(real), { ...read, countsTimes: true });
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

/**
 * Reads the real table and its copies. They are compared on `chosen`, or else on every column that
 * they share, identifiers aside. Either way the columns in `required` must be comparable.
 */
export async function loadComparison(
  context: StepContext,
  inputs: Inputs,
  chosen?: readonly string[],
  required: readonly string[] = [],
): Promise<Comparison> {
  const real = await loadReal(context, inputs);
  const { protected: source, read } = inputs;
  const files = source ? protectedFiles(context, source) : [];
  const options = {
    optionalColumns: real.columns.map(({ name }) => name),
    types: Object.fromEntries(
      real.columns.filter(({ type }) => type === 'text').map(({ name }) => [name, 'text'] as const),
    ),
    missing: Object.fromEntries(real.columns.map(({ name, missingCodes }) => [name, missingCodes])),
    // A copy may hold as text what the real table holds as numbers or dates.
    guessAt: real.columns.filter(({ type }) => type !== 'text').map(({ name }) => name),
    counts: real.columns.flatMap(({ name, type, field }) => {
      const isCount = type === 'number' && field?.type !== 'duration';
      return isCount ? name : [];
    }),
    computesWith: [],
    notMissing: read?.notMissing,
    dateOrder: real.columns.some(({ dateOrder }) => dateOrder === 'mdy')
      ? ('mdy' as const)
      : ('dmy' as const),
    decimal: source?.step === undefined ? undefined : ('point' as const),
  };
  const copies = await Promise.all(
    files.map(async (file, i) => {
      const copy = await loadDataset(context, file, options, `read-copy-${i + 1}`);
      return source ? unshuffled(context, copy, { ...inputs, protected: source }) : copy;
    }),
  );

  const reasons = await findIdentifiers(context, real);
  const needed = [...(chosen ?? []), ...required].map((name) => columnIndex(real, name));
  const positionIn = ({ columns }: Dataset, name: string): number =>
    findName(
      columns.map((column) => column.name),
      name,
    );
  const warnings = [...real.warnings];
  warnOfWeight(context, real, 'It counts each record once.');
  const compared = real.columns.filter(({ name, type }, c) => {
    if (!needed.includes(c) && (chosen !== undefined || reasons[c] !== null)) return false;
    const unlike = copies.find((copy) => {
      const own = copy.columns[positionIn(copy, name)] as Dataset['columns'][number] | undefined;
      if (own === undefined) return true;
      return standsForWords.has(own)
        ? type !== 'text'
        : ifKnown(() => own.type !== type && own.distinct !== 0);
    });
    if (unlike === undefined) return true;
    const problem =
      positionIn(unlike, name) < 0
        ? 'the column is absent'
        : `it does not hold ${type === 'text' ? type : `${type}s`} as the real one does`;
    if (needed.includes(c))
      throw new InputError({
        file: unlike.file,
        column: name,
        problem,
        remedy: 'Leave it out of this step.',
      });
    warnings.push(`${unlike.file}, column ${name}: ${problem}, so it is not compared.`);
    return false;
  });
  if (compared.length === 0) {
    throw new InputError({
      file: real.file,
      problem: 'it has no column that can be compared',
      remedy: 'Check that "protected" names its copies.',
    });
  }
  const names = compared.map(({ name }) => name);
  const sides = [real, ...copies].map((dataset, i) => ({
    name: i === 0 ? 'real' : files[i - 1].name.replace(/\..*/, ''),
    dataset,
    positions: names.map((name) => positionIn(dataset, name)),
  }));
  return { names, sides, warnings };
}

export type SidePart = PartInput & { positions: number[] };

/** Runs `work` on one item for each part of each side, and gives the results by side. */
export async function bySide<Shared extends object, Result>(
  { sides }: Comparison,
  shared: Shared,
  work: (items: { partition: string; input: Shared & SidePart }[]) => Promise<Result[]>,
): Promise<Result[][]> {
  const items = sides.flatMap(({ name, dataset, positions }) =>
    dataset.parts.map((part, i) => ({
      partition: `${name}, part ${i + 1}`,
      input: { ...shared, schema: schemaOf(dataset), part, positions },
    })),
  );
  const results = [...(await work(items))];
  return sides.map(({ dataset }) => results.splice(0, dataset.parts.length));
}

/** The compared columns of one part. */
export async function readSidePart(context: TaskContext, input: SidePart): Promise<Table> {
  return tableOf(input.schema, [await readPart(context, input)], input.positions);
}

/** A value that is the same in every file, however it is spelled. Missing codes are text. */
export type Key = number | string;

export function levelKeys({ info, levels, values, firstFilled }: TableColumn): Key[] {
  return levels.map((text, level) => {
    if (level >= firstFilled) return info.type === 'text' ? text : values[level];
    // A code such as -8 is a state of its own. Other marks do not survive in Parquet, so are one.
    return text !== '' && Number.isFinite(Number(text)) ? String(Number(text)) : '';
  });
}

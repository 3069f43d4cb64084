// Finds the columns that mark a person or a household in several rows, whatever they are called.
import {
  allRows,
  type Dataset,
  levelCounts,
  type PartInput,
  readPart,
  schemaOf,
  sortRows,
  type TableColumn,
  tableColumn,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { maxOf } from '@lustrum/numerics';

const FEWEST_PERSONS = 20;
const FEWEST_ROWS_EACH = 1.2;
/** Mean rows for each value. The more there are, the likelier it is a place or a class. */
const [SHORT, USUAL, LONGEST] = [12, 30, 400];
/** A pattern counts only if chance would break it this often. */
const EVIDENCE = 24;
const MOST_MARKS = 40;
const MOST_NEIGHBOURS = 60;

export interface Mark {
  column: number;
  rowsEach: number;
  /** The columns that are the same in all of a person's rows. */
  fixes: number[];
  /** Whether its values are names or serial numbers, and not some amount that the rows share. */
  isLabel: boolean;
}

/** Pairs of rows that have the same value, each row with the last before it. */
interface Repeats {
  earlier: number[];
  later: number[];
}

function repeatsOf(cells: TableColumn): Repeats {
  const { codes, values, firstFilled } = cells;
  const sorted = sortRows(cells, allRows(codes.length));
  const repeats: Repeats = { earlier: [], later: [] };
  for (let i = 1; i < sorted.length; i++) {
    const code = codes[sorted[i]];
    if (code !== codes[sorted[i - 1]] || code < firstFilled || values[code] === 0) continue;
    repeats.earlier.push(sorted[i - 1]);
    repeats.later.push(sorted[i]);
  }
  return repeats;
}

/** How often two rows picked at random differ. */
function diversityOf(cells: TableColumn): number {
  const rows = cells.codes.length;
  return 1 - levelCounts(cells).reduce((sum, n) => sum + n * (n - 1), 0) / (rows * (rows - 1));
}

function agree({ earlier, later }: Repeats, { codes }: TableColumn, diversity: number): boolean {
  let spare = 0.01 * diversity * later.length;
  for (let i = 0; i < later.length && spare >= 0; i++)
    spare -= Number(codes[earlier[i]] !== codes[later[i]]);
  return spare >= 0;
}

function areTogether({ earlier, later }: Repeats): boolean {
  return later.filter((row, i) => row === earlier[i] + 1).length >= 0.9 * later.length;
}

/** Whether no value of `mark` has the same value of `other` twice, as a person has no year twice. */
function isWave(mark: TableColumn, other: TableColumn): boolean {
  const seen = new Set<number>();
  return mark.codes.every((code, row) => {
    const before = seen.size;
    return seen.add(code * other.levels.length + other.codes[row]).size > before;
  });
}

/** A classification also repeats, and fixes coarser ones. A person's rows show more than that. */
function seemsPersonal(
  cells: TableColumn,
  repeats: Repeats,
  rowsEach: number,
  others: { cells: TableColumn; diversity: number; isFixed: boolean }[],
): boolean {
  const counts = levelCounts(cells).subarray(cells.firstFilled);
  const pairs = counts.reduce((sum, n) => sum + (n * (n - 1)) / 2, 0);
  const traits = others
    .filter(({ isFixed, diversity }) => isFixed && diversity * repeats.later.length >= EVIDENCE)
    .slice(0, 6)
    .map((other) => ({ ...other, repeats: repeatsOf(other.cells) }))
    .filter((other) => !areTogether(other.repeats) && !agree(other.repeats, cells, 1));
  const fixes = (a: number, b: number): boolean =>
    agree(traits[a].repeats, traits[b].cells, traits[b].diversity);
  const hasCrossedTraits = traits.some((_, a) =>
    traits.slice(0, a).some((__, b) => !fixes(a, b) && !fixes(b, a)),
  );
  const hasWaves = others.some(
    (other) => pairs * (1 - other.diversity) >= EVIDENCE && isWave(cells, other.cells),
  );
  const isTogether = areTogether(repeats);
  if (rowsEach > USUAL) return traits.length > 0 && (hasWaves || (hasCrossedTraits && isTogether));
  if (traits.length > 0) return isTogether || hasWaves || hasCrossedTraits;
  const usual = counts[counts.length >> 1];
  const isEven = counts.filter((n) => n === usual).length >= 0.8 * counts.length && usual > 1;
  return isTogether && (hasWaves || (isEven && rowsEach <= SHORT));
}

function isLabel({ info, levels, firstFilled }: TableColumn): boolean {
  const { length } = levels[firstFilled];
  const isSerial = (text: string): boolean => text.length === length && /^\d{7,}$/.test(text);
  if (info.type === 'text') return [undefined, 'string', 'uuid'].includes(info.field?.type);
  return info.type === 'number' && levels.slice(firstFilled).every(isSerial);
}

interface MarksInput extends PartInput {
  candidates: number[];
  /** These need only repeat. */
  identifiers: number[];
}

export const findMarksTask = defineTask('synth.marks', async (input: MarksInput, context) => {
  const part = await readPart(context, input);
  const { columns } = input.schema;
  const read = new Map<number, { cells: TableColumn; diversity: number }>();
  const describe = (column: number): { cells: TableColumn; diversity: number } => {
    let described = read.get(column);
    if (described) return described;
    const cells = tableColumn(columns[column], part.spelled(column));
    read.set(column, (described = { cells, diversity: diversityOf(cells) }));
    return described;
  };
  return input.candidates.flatMap((column): Mark[] => {
    const { cells } = describe(column);
    const repeats = repeatsOf(cells);
    const persons = cells.levels.length - cells.firstFilled;
    const rowsEach = 1 + repeats.later.length / Math.max(1, persons);
    if (rowsEach < FEWEST_ROWS_EACH) return [];
    const isKnown = input.identifiers.includes(column);
    if (!isKnown && (rowsEach > LONGEST || maxOf(levelCounts(cells)) > 0.2 * part.rows)) return [];
    const others = [...columns.keys()]
      .filter((c) => c !== column && (isKnown || Math.abs(c - column) <= MOST_NEIGHBOURS / 2))
      .map((c) => ({ column: c, ...describe(c) }))
      .filter(({ diversity }) => diversity > 0)
      .map((other) => ({ ...other, isFixed: agree(repeats, other.cells, other.diversity) }));
    if (!isKnown && !seemsPersonal(cells, repeats, rowsEach, others)) return [];
    const fixes = others.filter(({ isFixed }) => isFixed).map((other) => other.column);
    return [{ column, rowsEach, fixes, isLabel: isLabel(cells) }];
  });
});

/** Judged on the table's first part. The first mark is the one to count persons by. */
export async function findMarks(
  context: StepContext,
  dataset: Dataset,
  identifiers: number[],
): Promise<Mark[]> {
  const { columns, rows, parts } = dataset;
  const candidates = [...columns.keys()].filter((column) => {
    const { type, distinct = rows / 2, missing } = columns[column];
    const rowsEach = (rows - missing) / distinct;
    if (identifiers.includes(column))
      return rowsEach >= FEWEST_ROWS_EACH && (distinct >= FEWEST_PERSONS || rowsEach <= USUAL);
    const isPlausible = rowsEach >= FEWEST_ROWS_EACH && rowsEach <= LONGEST;
    return isPlausible && type !== 'date' && distinct >= FEWEST_PERSONS;
  });
  if (candidates.length === 0) return [];
  const isKnown = (column: number): number => Number(identifiers.includes(column));
  const marks = await context.task('marks', findMarksTask, {
    schema: schemaOf(dataset),
    part: parts[0],
    candidates: candidates.sort((a, b) => isKnown(b) - isKnown(a)).slice(0, MOST_MARKS),
    identifiers,
  });
  // A household's number before a person's. What is only inferred counts as finely as it can.
  const rank = ({ column, rowsEach }: Mark): number =>
    isKnown(column) && rowsEach <= USUAL ? -rowsEach : rowsEach;
  return marks.sort((a, b) => rank(a) - rank(b));
}

// Finds the columns that mark a person or a household in several rows, whatever they are called.
import {
  allRows,
  type CodedCells,
  type ColumnInfo,
  type Dataset,
  levelCounts,
  type PartInput,
  readPart,
  schemaOf,
  takeCells,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { maxOf } from '@lustrum/numerics';

const FEWEST_PERSONS = 20;
const FEWEST_ROWS_EACH = 1.2;
/** Mean rows for each value. The more there are, the likelier it is a place or a class. */
const [SHORT, USUAL, LONGEST] = [12, 30, 400];
/** A pattern counts only if chance would break it this often. */
const EVIDENCE = 24;
const MOST_TRAITS = 6;
const MOST_MARKS = 40;
const MOST_NEIGHBOURS = 60;
const SEX_NAME = /^(sex[eo]?|gender|geschlecht|geslacht|sesso|k[oö]e?n|kj[oø]nn|p[lł]e[cć])$/i;
const SEX_VALUE = /^((fe)?male|(wo)?man|männlich|weiblich|homme|femme|hombre|mujer)$/i;

export interface Mark {
  column: number;
  rowsEach: number;
  /** The columns that are the same in all of a person's rows. */
  fixes: number[];
  /** Whether its values are names or serial numbers, and not some amount that the rows share. */
  isLabel: boolean;
}

/** A column as it is stored. Its levels need no order here, and sorting them would cost the most. */
interface Cells extends CodedCells {
  info: ColumnInfo;
  counts: Int32Array;
  /** How often two rows picked at random differ. */
  diversity: number;
}

function cellsOf(info: ColumnInfo, { codes, levels }: CodedCells): Cells {
  const counts = levelCounts({ codes, levels });
  const pairs = counts.reduce((sum, count) => sum + count * (count - 1), 0);
  return {
    info,
    codes,
    levels,
    counts,
    diversity: 1 - pairs / (codes.length * (codes.length - 1)),
  };
}

/** The rows that have a value, or undefined if all have. Zero is none, as it joins no rows. */
function filledRows({ info, codes, levels }: Cells): Int32Array | undefined {
  const zeros = info.type === 'number' ? ['0', '0.0', '0.00'] : [];
  const blanks = [...info.missingCodes, ...zeros]
    .map((text) => levels.indexOf(text))
    .filter((level) => level >= 0);
  return blanks.length > 0
    ? allRows(codes.length).filter((row) => !blanks.includes(codes[row]))
    : undefined;
}

/** Pairs of rows that have the same value, each row with the last before it. */
interface Repeats {
  earlier: number[];
  later: number[];
}

function repeatsOf({ codes, counts }: Cells): Repeats {
  const repeats: Repeats = { earlier: [], later: [] };
  const lastRow = new Int32Array(counts.length).fill(-1);
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    if (lastRow[code] >= 0) {
      repeats.earlier.push(lastRow[code]);
      repeats.later.push(row);
    }
    lastRow[code] = row;
  }
  return repeats;
}

function agree({ earlier, later }: Repeats, { codes, diversity }: Cells): boolean {
  let spare = 0.01 * diversity * later.length;
  for (let i = 0; i < later.length && spare >= 0; i++)
    spare -= Number(codes[earlier[i]] !== codes[later[i]]);
  return spare >= 0;
}

function areTogether({ earlier, later }: Repeats): boolean {
  return later.filter((row, i) => row === earlier[i] + 1).length >= 0.9 * later.length;
}

/** Whether no value of `mark` has the same value of `other` twice, as a person has no year twice. */
function isWave(mark: Cells, other: Cells): boolean {
  const seen = new Set<number>();
  return mark.codes.every(
    (code, row) => seen.add(code * other.levels.length + other.codes[row]).size > row,
  );
}

function isSex({ info, levels }: Cells): boolean {
  return SEX_NAME.test(info.name) || levels.filter((text) => SEX_VALUE.test(text)).length >= 2;
}

/** Whether the traits together come nowhere near telling the values apart, as a town's region and size do not. */
function areCoarse(traits: Cells[], values: number): boolean {
  const kinds = new Set(
    Array.from(traits[0].codes, (_, row) => traits.map(({ codes }) => codes[row]).join()),
  );
  return kinds.size <= values / 2;
}

/** A classification also repeats, and fixes coarser ones. A person's rows show more than that. */
function seemsPersonal(
  cells: Cells,
  repeats: Repeats,
  rowsEach: number,
  fixed: Cells[],
  others: Cells[],
): boolean {
  const traits = fixed
    .filter(({ diversity }) => diversity * repeats.later.length >= EVIDENCE)
    .slice(0, MOST_TRAITS)
    .map((trait) => ({ trait, own: repeatsOf(trait) }))
    .filter(({ own }) => !areTogether(own) && !agree(own, cells));
  const isTogether = areTogether(repeats);
  if (traits.length === 0 && !isTogether) return false;

  const counts = cells.counts.filter(Boolean).sort();
  const pairs = counts.reduce((sum, n) => sum + (n * (n - 1)) / 2, 0);
  const hasWaves = others.some(
    (other) => pairs * (1 - other.diversity) >= EVIDENCE && isWave(cells, other),
  );
  const hasCrossedTraits = traits.some((a, i) =>
    traits.slice(0, i).some((b) => !agree(a.own, b.trait) && !agree(b.own, a.trait)),
  );
  if (traits.length > 0 && !hasWaves && others.some((one) => isSex(one) && !agree(repeats, one))) {
    // Then it marks no person, and a household is small, and has rows that adjoin or much in common.
    const isLarge = counts[counts.length - 1] > USUAL;
    const own = traits.map(({ trait }) => trait);
    if (isLarge || (!isTogether && areCoarse(own, counts.length))) return false;
  }
  if (rowsEach > USUAL) return traits.length > 0 && (hasWaves || (hasCrossedTraits && isTogether));
  if (traits.length > 0) return isTogether || hasWaves || hasCrossedTraits;
  const usual = counts[counts.length >> 1];
  const isEven = counts.filter((n) => n === usual).length >= 0.8 * counts.length && usual > 1;
  return hasWaves || (isEven && rowsEach <= SHORT);
}

function isLabel({ info, levels, counts }: Cells): boolean {
  if (info.type === 'text') return [undefined, 'string', 'uuid'].includes(info.field?.type);
  const filled = levels.filter((_, level) => counts[level] > 0);
  return filled.every((text) => text.length === filled[0].length && /^\d{7,}$/.test(text));
}

interface MarksInput extends PartInput {
  candidates: number[];
  /** These need only repeat. */
  identifiers: number[];
}

export const findMarksTask = defineTask('synth.marks', async (input: MarksInput, context) => {
  const part = await readPart(context, input);
  const read: Cells[] = [];
  const whole = (c: number): Cells =>
    (read[c] ??= cellsOf(input.schema.columns[c], part.spelled(c)));
  return input.candidates.flatMap((column): Mark[] => {
    // Among the rows that have an occupation, all are employed: that must not pass for agreement.
    const rows = filledRows(whole(column));
    const among: Cells[] = [];
    const cellsAt = (c: number): Cells =>
      rows ? (among[c] ??= cellsOf(whole(c).info, takeCells(whole(c), rows))) : whole(c);
    const cells = cellsAt(column);
    const repeats = repeatsOf(cells);
    const persons = Math.max(1, cells.codes.length - repeats.later.length);
    const rowsEach = 1 + repeats.later.length / persons;
    if (rowsEach < FEWEST_ROWS_EACH) return [];
    const isKnown = input.identifiers.includes(column);
    if (!isKnown && (rowsEach > LONGEST || maxOf(cells.counts) > 0.2 * cells.codes.length))
      return [];
    const others = [...input.schema.columns.keys()]
      .filter((c) => c !== column && (isKnown || Math.abs(c - column) <= MOST_NEIGHBOURS / 2))
      .filter((c) => cellsAt(c).diversity > 0);
    const fixes = others.filter((c) => agree(repeats, cellsAt(c)));
    const isMark =
      isKnown || seemsPersonal(cells, repeats, rowsEach, fixes.map(cellsAt), others.map(cellsAt));
    return isMark ? [{ column, rowsEach, fixes, isLabel: isLabel(cells) }] : [];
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

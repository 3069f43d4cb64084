// A noise table for counts in the layout of tau-Argus: a row for each true count i and count shown j,
// with its chance p, the noise v, and the upper end of the cell keys that select it.
import { cellError, findName, loadDataset, readPart, requireNumbers } from '@lustrum/dataset';
import type { InputRef, StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { dot, range, sum } from '@lustrum/numerics';
import { maxNoiseOf, type NoiseTable } from './noise-table';
import { settledFrom, truthsBehind } from './risk';

const HEADINGS = {
  i: ['i'],
  j: ['j'],
  p: ['p', 'p_ij'],
  v: ['v', 'diff'],
  upper: ['p_int_ub', 'p_ij_ub'],
};
const [MOST_COUNT, MOST_NOISE] = [500, 100];
/** Tables are often written to six places or so. */
const TOLERANCE = 1e-4;
const LAYOUT = 'A noise table for counts has the columns i;j;p;v;p_int_ub.';

interface Entry extends Record<keyof typeof HEADINGS, number> {
  refuse(problem: string, remedy?: string): never;
}

async function readEntries(context: StepContext, ref: InputRef): Promise<[string, Entry[]]> {
  const options = { guessAt: 'all', computesWith: [] } as const;
  const dataset = await loadDataset(context, context.file(ref), options, 'noise-table');
  const { file, columns, parts } = dataset;
  const names = columns.map(({ name }) => name);
  const found = Object.entries(HEADINGS).map(([role, headings]) => {
    const name = headings.find((heading) => findName(names, heading) >= 0);
    if (name !== undefined) return requireNumbers(dataset, name).name;
    if (role === 'v' || role === 'upper') return undefined;
    throw new InputError({ file, problem: `there is no column "${role}"`, remedy: LAYOUT });
  });
  if (dataset.rows > (MOST_COUNT + 1) * (2 * MOST_NOISE + 1))
    throw new InputError({ file, problem: 'it is too long for a noise table', remedy: LAYOUT });
  const entries: Entry[] = [];
  for (const ref of parts) {
    const part = await readPart(context, { schema: dataset, part: ref });
    const cells = found.map((name) => (name === undefined ? undefined : part.numbers(name)));
    for (let row = 0; row < part.rows; row++) {
      const empty = found.find((_, c) => cells[c] && Number.isNaN(cells[c][row]));
      if (empty) throw cellError(part, row, empty, 'the cell has no number', 'Fill it in.');
      const [i, j, p, v, upper] = cells.map((column) => column?.[row] ?? NaN);
      const refuse = (
        problem: string,
        remedy = 'Correct it, or export the table again.',
      ): never => {
        throw new InputError({ file, row: part.rowNumbers[row], problem, remedy });
      };
      entries.push({ i, j, p, v, upper, refuse });
    }
  }
  return [file, entries];
}

/** The reader's advice is for records: a noise table takes no reading options. */
function withoutReadingOptions(error: unknown): never {
  if (!(error instanceof InputError) || !error.complaint.remedy.includes('reading option'))
    throw error;
  throw new InputError({ ...error.complaint, remedy: `${LAYOUT} Put only numbers below them.` });
}

function checkEntry(entry: Entry): void {
  const { i, j, p, v } = entry;
  if (![i, j].every((count) => Number.isInteger(count) && count >= 0)) {
    const remedy = 'Give a table for counts. Sums take their noise from "sumNoise".';
    entry.refuse('i and j must be whole numbers, 0 or more', remedy);
  }
  if (i > MOST_COUNT || Math.abs(j - i) > MOST_NOISE)
    entry.refuse(`i may be at most ${MOST_COUNT}, and the noise at most ${MOST_NOISE}`);
  if (!(p >= 0 && p <= 1)) entry.refuse('p must be from 0 to 1');
  if (!Number.isNaN(v) && v !== j - i) entry.refuse('v is not j - i');
  if (i === 0 && j > 0 && p > 0)
    entry.refuse(
      'an empty cell has no key, so it must stay 0',
      'Give i = 0 the one row 0;0;1;0;1.',
    );
}

/** The intervals decide, where they are given: they are what other programs look a key up in. */
function rowOf(entries: Entry[], maxNoise: number): number[] {
  const row = range(2 * maxNoise + 1).map(() => 0);
  const last = entries[entries.length - 1];
  if (Math.abs(sum(entries.map(({ p }) => p)) - 1) > TOLERANCE)
    last.refuse(`the chances for i = ${last.i} do not add up to 1`);
  let lower = 0;
  entries.forEach((entry, at) => {
    const { i, j, p } = entry;
    if (entries[at - 1]?.j === j) entry.refuse(`i = ${i} and j = ${j} are listed twice`);
    const upper = Number.isNaN(entry.upper) ? lower + p : entry.upper;
    if (upper < lower || Math.abs(upper - lower - p) > TOLERANCE)
      entry.refuse('the upper end of the interval is not the sum of p so far, in the order of j');
    row[j - i + maxNoise] = Number((upper - lower).toFixed(15));
    lower = upper;
  });
  return row;
}

/** What an agreed table may do, though it weakens the protection or the figures. */
function doubtsOf(file: string, table: NoiseTable): string[] {
  const noises = range(table[0].length).map((at) => at - maxNoiseOf(table));
  const biased = table.findIndex((row) => Math.abs(dot(row, noises)) > 0.01);
  const certain = range(settledFrom(table) + 1).find(
    (shown) => shown > 0 && truthsBehind(table, shown).length === 1,
  );
  const used = noises.filter((_, at) => table[table.length - 1][at] > 0);
  const step = range(table[0].length).findLast(
    (size) => size > 1 && used.length > 1 && used.every((noise) => (noise - used[0]) % size === 0),
  );
  return [
    biased >= 0 && `the noise on a count of ${biased} does not have mean 0, so counts are biased`,
    certain !== undefined && `a count shown as ${certain} can come from only one true count`,
    step !== undefined &&
      `the noise on large counts moves in steps of ${step}, which shows their remainder by ${step}`,
  ].flatMap((doubt) => (doubt ? `In ${file}, ${doubt}.` : []));
}

export async function importNoiseTable(
  context: StepContext,
  ref: InputRef,
  minCount = 1,
): Promise<number[][]> {
  const [file, entries] = await readEntries(context, ref).catch(withoutReadingOptions);
  const byCount: Entry[][] = [];
  for (const entry of entries.sort((a, b) => a.j - b.j)) {
    checkEntry(entry);
    if (entry.p > 0 && entry.j > 0 && entry.j < minCount)
      entry.refuse(`it publishes ${entry.j}, which is under "minCount"`, 'Change one of the two.');
    (byCount[entry.i] ??= []).push(entry);
  }
  const maxNoise = entries.reduce((most, { i, j }) => Math.max(most, Math.abs(j - i)), 0);
  const table = Array.from(byCount, (own: Entry[] | undefined, i) => {
    if (own) return rowOf(own, maxNoise);
    const remedy = 'A table for counts has rows for every i from 0 to its last.';
    throw new InputError({ file, problem: `there is no row for i = ${i}`, remedy });
  });
  const last = byCount[byCount.length - 1].filter(({ p }) => p > 0);
  if (last.length < 2)
    last[0].refuse('the last i serves for all larger counts, and it has no noise to hide them');
  // Its fall to 0 would take the next count to 1.
  if (minCount > 1 && last[0].j < minCount) {
    const problem = 'the last i serves for all larger counts, and would take one under "minCount"';
    last[0].refuse(problem, 'Add rows for larger i.');
  }
  context.warn(doubtsOf(file, table));
  return table;
}

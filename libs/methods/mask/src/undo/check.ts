// The task in which a mask tries to undo itself.
import { defineTask, type Output, type TaskContext, writeTable } from '@lustrum/engine';
import type { TableFormat } from '@lustrum/formats';
import { ATTACKS_STEM } from '../common/cures';
import { type ColumnChanges, changesIn } from '../report/changes';
import { cluesInWritten } from './agreement';
import { attemptsByGroup, attemptsOn, householdAttempts } from './attacks';
import { type Attempt, type Clue, FEWEST_TO_JUDGE, type MaskFacts } from './attempt';
import { type Evidence, evidenceFor, evidenceIn } from './evidence';
import type { StoredSample } from './sample';
import { type Readable, readSpecimen, type Specimen, type Target } from './specimen';

interface CheckInput {
  facts: MaskFacts;
  samples: StoredSample[];
  columns: Readable[];
  masked: Readable[];
  format: TableFormat;
}

export type Finding = Clue & { column: string };

export interface Review {
  /** How many rows were looked at. */
  rows: number;
  changes: ColumnChanges[];
  /** Scored against the true values, and so confidential. */
  attempts: Attempt[];
  /** What may be said in the open, and the columns of which too little changed to tell. */
  findings: Finding[];
  unjudged: string[];
  output: Output;
}

/** From the written columns alone: see `agreement.ts`. */
function formalFindings(
  columns: Specimen['columns'],
  evidence: Evidence,
  { columns: names, transitions = [] }: MaskFacts,
): Finding[] {
  return columns
    .filter(({ name }) => names.includes(name))
    .flatMap((shown) => {
      const transition = transitions[names.indexOf(shown.name)];
      const clues = cluesInWritten(shown, transition, evidenceFor(evidence, shown.name));
      return clues.map((clue) => ({ ...clue, column: shown.name }));
    });
}

function isTooFew({ shown, changed }: Target, facts: MaskFacts): boolean {
  const transition = facts.transitions?.[facts.columns.indexOf(shown.name)];
  if (facts.isFormal && transition) {
    const mostKept = Math.max(...transition.matrix.map((row, i) => row[i]));
    return shown.codes.filter((code) => code >= 0).length * (1 - mostKept) < FEWEST_TO_JUDGE;
  }
  // A cap or a level that hides nothing has nothing to give away.
  const mayRest = facts.kind === 'topcode' || facts.kind === 'kanonymity';
  return changed.length < FEWEST_TO_JUDGE && !(mayRest && changed.length === 0);
}

const strength = ({ recovered, control, errorRemoved, isUndone }: Attempt): number =>
  Number(isUndone) + Math.max(recovered - control, errorRemoved || 0);

/** Strongest first, and each clue once. */
function ranked(attempts: readonly Attempt[]): Attempt[] {
  const best = new Map<string, Attempt>();
  for (const attempt of attempts.toSorted((a, b) => strength(b) - strength(a))) {
    const clue = JSON.stringify([attempt.column, attempt.cause, attempt.through]);
    if (!best.has(clue)) best.set(clue, attempt);
  }
  return [...best.values()];
}

function writeAttempts(
  context: TaskContext,
  attempts: readonly Attempt[],
  format: TableFormat,
): Promise<Output> {
  const figures = (of: (attempt: Attempt) => number): Float64Array =>
    Float64Array.from(attempts, (attempt) => Number(of(attempt).toFixed(4)));
  return writeTable(context, ATTACKS_STEM, format, {
    column: attempts.map(({ column }) => column),
    cause: attempts.map(({ cause }) => cause),
    through: attempts.map(({ through }) => through.join(', ')),
    values: figures(({ values }) => values),
    recovered: figures(({ recovered }) => recovered),
    control: figures(({ control }) => control),
    error_removed: figures(({ errorRemoved }) => errorRemoved),
    is_undone: figures(({ isUndone }) => Number(isUndone)),
  });
}

export const checkTask = defineTask(
  'mask.check',
  async ({ facts, samples, columns, masked, format }: CheckInput, context): Promise<Review> => {
    const read = (by?: string): Promise<Specimen> => {
      const refs = samples.flatMap((sample) => (sample.by === by ? sample.ref : []));
      return readSpecimen(context, refs, columns, masked, by);
    };
    const attacked = ({ targets }: Specimen): Target[] =>
      targets.filter(({ shown }) => facts.columns.includes(shown.name));
    const specimen = await read();
    const evidence = evidenceIn(specimen, facts.groups);
    const tried = [
      ...attacked(specimen).flatMap((target) => attemptsOn(target, specimen, evidence, facts)),
      ...householdAttempts(specimen, evidence, facts),
    ];
    const open = facts.isFormal ? formalFindings(specimen.columns, evidence, facts) : [];
    for (const by of new Set(samples.flatMap((sample) => sample.by ?? []))) {
      const whole = await read(by);
      const { groupings, dealt } = evidenceIn(whole, facts.groups);
      const own = groupings.filter(({ through }) => through[0] === by);
      const some = { groupings: own, orderings: [], dealt };
      tried.push(...attacked(whole).flatMap((one) => attemptsByGroup(one, whole, some, facts)));
      if (facts.isFormal) open.push(...formalFindings(whole.columns, some, facts));
    }
    const attempts = ranked(tried);
    return {
      rows: specimen.rows,
      changes: specimen.targets.map((target, m) => changesIn(target, masked[m].type === 'date')),
      attempts,
      findings: facts.isFormal ? open : attempts.filter(({ isUndone }) => isUndone),
      unjudged: attacked(specimen).flatMap((one) => (isTooFew(one, facts) ? one.shown.name : [])),
      output: await writeAttempts(context, attempts, format),
    };
  },
);

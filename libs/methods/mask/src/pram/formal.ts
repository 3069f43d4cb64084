// Recoding with a formal guarantee. The recoded columns are read cell by cell, against public categories.
import {
  asCategories,
  findName,
  planRecords,
  positionOfName,
  rowsInAPart,
  withoutTracesOfCells,
} from '@lustrum/dataset';
import { type Guarantee, type StepContext, type StepOutcome, writeTextTask } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  declaredColumn,
  definePrivateMethod,
  type InputPlan,
  mapParts,
  planInput,
  refuse,
  type Table,
  unitOf,
} from '@lustrum/formal';
import {
  earlierMechanisms,
  identifierWarning,
  maskTreatment,
  recordMechanisms,
  recordsFile,
  type Transition,
  treatmentAfterGuesses,
} from '@lustrum/masking';
import { exactly, toNumber } from '@lustrum/privacy';
import { checkRenumbering, withCures } from '../common/cures';
import { FINISH_TASKS, finishMask, type Masking, writingOf } from '../common/finish';
import { ABOUT, EXPOSED, singularWarnings } from './about';
import { type ExposedColumn, guessesAbout, withMissing } from './exposed';
import { recodeTask, surveyTask } from './formal-tasks';
import { epsilonOfStep, type Parameters, tiesOf, transitionOf } from './parameters';
import { reversedShares, riskDetails, riskTask } from './risk';
import { survey } from './survey';

/** Columns go by the header's names for them. */
interface Plan {
  given: Parameters;
  input: InputPlan;
  columns: string[];
  transitions: Transition[];
  keys: string[];
  written: string[];
  dropped: string[];
  /** All that is read, but not recoded. */
  exposed: string[];
  width: number;
}

/** A step whose epsilon is infinite comes here only if it names a unit. */
function epsilonOfRow(given: Parameters): number {
  const [epsilon, [tie]] = [epsilonOfStep(given), tiesOf(given)];
  if (tie !== undefined)
    refuse(
      `"privacyUnit" needs a formal guarantee, and ${tie} leaves none`,
      'Leave one of them out.',
    );
  if (epsilon < Infinity) return epsilon;
  return refuse(
    '"privacyUnit" needs a formal guarantee',
    'List each column\'s "categories", and give every move a chance above 0.',
  );
}

function plan(given: Parameters, header: readonly string[]): Plan {
  epsilonOfRow(given);
  checkRenumbering(given);
  const own = (names: readonly string[]): string[] =>
    names.map((name) => header[positionOfName(given.data.label, header, name)]);
  const [columns, named, dropped] = [Object.keys(given.columns), given.keys, given.drop].map(own);
  const twice = [...columns, ...named].find((name, i, all) => all.indexOf(name) < i);
  if (twice !== undefined) {
    const problem = 'the step names this column twice';
    throw new InputError({ column: twice, problem, remedy: 'Give it one role.' });
  }
  const transitions = Object.entries(given.columns).map(([name, { categories = [] }]) => {
    if (new Set(categories).size === categories.length)
      return transitionOf(given, name, categories);
    throw new InputError({
      column: name,
      problem: 'a category is listed twice',
      remedy: 'Remove one.',
    });
  });
  const { privacyUnit, maxRowsPerUnit } = given;
  // The rows that the cap keeps show which belong together, so that must be no secret.
  if (privacyUnit !== undefined && columns.includes(own([privacyUnit])[0]))
    refuse('the column that names the units cannot be recoded', 'Put it under "drop".');
  const written = header.filter((name) => !dropped.includes(name));
  if (written.length === 0) refuse('every column is dropped', 'Shorten "drop".');
  // The risk table is of the file as written, so a dropped key has no part in it.
  const keys = named.filter((name) => written.includes(name));
  const exposed = written.filter((name) => !columns.includes(name));
  const input = planInput(
    { read: given.read, privacyUnit, maxRowsPerUnit },
    [],
    [
      ...columns.map((name, t) => ({
        name,
        kind: 'listed' as const,
        categories: transitions[t].categories,
        fates: { unlisted: 'drawn at random' },
      })),
      ...exposed.map((name) => ({ name, kind: 'stored' as const })),
    ],
  );
  return {
    given,
    input,
    columns,
    transitions,
    keys,
    written,
    dropped,
    exposed,
    width: header.length,
  };
}

const IN_ORDER = {
  kind: 'assumption',
  statement: 'Rows keep their order, so it must not follow the recoded values.',
} as const;

function guarantee(given: Parameters): Guarantee {
  const unit = unitOf(given);
  const perRow = epsilonOfRow(given);
  return {
    kind: 'formal',
    relation: 'replace',
    neighbours: unit
      ? `bounded: the filled cells of the recoded columns are changed, in all the rows of one "${unit.column}"`
      : "bounded: one record's filled cells of the recoded columns are changed",
    ...(unit && { unit }),
    cost: { epsilon: toNumber(exactly(perRow).mul(unit?.maxRows ?? 1)), delta: 0 },
    statement: `Differential privacy for the recoded values alone. ${EXPOSED}`,
    conditions: [
      { kind: 'unmasked-columns', statement: EXPOSED },
      ...(given.shuffle ? [] : [IN_ORDER]),
    ],
  };
}

/** A folder's rows come partition by partition, so their order would show the true values. */
function refuseOrderedRows({ columns, given }: Plan, { reading: { file } }: Table): void {
  const byPath = (file.parts ?? []).flatMap(({ partition }) => partition.map(([name]) => name));
  const column = columns.find((name) => findName(byPath, name) >= 0);
  if (column === undefined || given.shuffle) return;
  throw new InputError({
    file: file.label,
    column,
    problem:
      'the folder is partitioned by this column, so the order of the rows would show its true values',
    remedy: 'Set "shuffle: true", or export the table in an order that does not follow it.',
  });
}

async function run(plan: Plan, table: Table, context: StepContext): Promise<StepOutcome> {
  const { given, columns, transitions } = plan;
  const { format, audience, minCount } = given;
  const { exposed, keys, absent } = await survey(plan, table, context);
  const isOriginal = context.history(given.data).every(({ kind }) => kind === 'source');
  const recoded = columns.map((name, t) => {
    const own = declaredColumn(table.reading, name).field;
    const field = isOriginal ? own : withoutTracesOfCells(own);
    return withMissing(asCategories(name, field, transitions[t].categories), absent[t]);
  });
  const byName = new Map([...exposed, ...recoded].map((column) => [column.name, column]));
  const written = plan.written.map((name) => byName.get(name) as ExposedColumn);
  const groups = plan.written.filter(
    (name) => findName([given.privacyUnit ?? [], table.roles.group ?? []].flat(), name) >= 0,
  );
  const masking: Masking = {
    ...{ given, rows: table.rows, columns: written, masked: recoded, dropped: plan.dropped },
    facts: { kind: 'pram', columns, groups, transitions, isFormal: true },
    plan: planRecords({ format, audience }, written, table.roles),
  };
  const parts = await mapParts(context, 'rewrite', recodeTask, table, {
    ...{ columns, transitions, exposed, keys },
    writing: writingOf(context, masking),
    streamRows: rowsInAPart(plan.width),
  });
  // Whether a cell is too risky follows from the true counts, so only the confidential summary says it.
  const { tables, ...review } = await finishMask(context, masking, parts, async (found) =>
    riskDetails(
      await context.task('risk', riskTask, {
        tables: parts.map(({ counts }) => counts),
        keys: [
          ...columns.map((column, t) => ({ column, levels: transitions[t].categories })),
          ...keys,
        ],
        ...{ transitions, minCount, format, reversed: reversedShares(found, columns) },
      }),
    ),
  );
  const earlier = await earlierMechanisms(given, context);
  const mechanism = { kind: 'pram' as const, columns, transitions };
  const mechanisms = [...earlier, mechanism];
  const hidden = [table.roles.weight, ...mechanisms.flatMap((one) => one.columns)];
  const named = parts[0].identifiers.filter(
    ([name]) => audience === 'public' && !hidden.includes(name),
  );
  return {
    ...review,
    outputs: [
      ...tables,
      await recordMechanisms(context, mechanisms, audience),
      ...(review.outputs ?? []),
    ],
    warnings: [
      ...named.map(([name, reason]) => identifierWarning(name, reason)),
      ...(review.warnings ?? []),
    ],
    caveats: singularWarnings(columns, transitions),
    disclosed: { mechanisms },
    effect: { mechanism, isMechanismPublic: true, altered: columns },
  };
}

const CAPPED = {
  rows: 'removed',
  recordWise: false,
  because: "whether a row is kept depends on its unit's other rows",
} as const;

export const formalPram = definePrivateMethod({
  ...ABOUT,
  tasks: [surveyTask, recodeTask, riskTask, writeTextTask, ...FINISH_TASKS],
  file: ({ data }, context) => recordsFile(context, data),
  needsHeader: () => true,
  namedColumns: ({ columns }) => Object.keys(columns),
  publishesWeight: true,
  publishesUnit: true,
  plan,
  guarantee,
  async treatment(given, context, open) {
    const altered = Object.keys(given.columns);
    if (given.privacyUnit !== undefined)
      return withCures(given, maskTreatment(given, { altered, ...CAPPED }));
    // The other columns are typed and respelled by all their cells, which a later mechanism then reads.
    const guesses = async (): Promise<ReturnType<typeof guessesAbout>> => {
      const [plan, table] = await open();
      const { exposed } = await survey(plan, table, context);
      return guessesAbout(exposed);
    };
    return withCures(given, await treatmentAfterGuesses(given, context, guesses, altered));
  },
  async checkAhead({ given }, context) {
    await earlierMechanisms(given, context);
  },
  async check(plan, table, context) {
    await earlierMechanisms(plan.given, context);
    refuseOrderedRows(plan, table);
    // The number of records is public here.
    if (table.rows === 0)
      refuse('the table is empty: it has a header but no records', 'Export it again.');
    await survey(plan, table, context);
  },
  run,
});

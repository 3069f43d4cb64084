import { asNewValues, asNumbers, columnInfo, partItems } from '@lustrum/dataset';
import { defineMethod, type StepContext } from '@lustrum/engine';
import {
  checking,
  columnList,
  maskTreatment,
  type Mechanism,
  multiplierFields,
  quantityColumns,
  recordWiseTreatment,
} from '@lustrum/masking';
import { z } from 'zod';
import { commonFields, linkedField, maskOutputs, willMask, withCures } from '../common/cures';
import { loadMaskSubject, MASK_TASKS, type MaskSubject, publishMask } from '../common/publish';
import { multiplyTask, stepsTask } from './factors';

const columnOptions = z.strictObject({ linked: linkedField('They take the same factor.') });

const byColumn = z
  .record(z.string(), columnOptions.nullable())
  .refine((columns) => Object.keys(columns).length > 0, 'must name a column');

const parameters = z.strictObject({
  ...commonFields('Its rows share their factors.'),
  columns: z
    .union([columnList, byColumn])
    .describe(
      'The columns to mask: a list, or each with the "linked" columns that share its factor.',
    ),
  ...multiplierFields,
  spread: multiplierFields.spread.default(0.3),
});
type Parameters = z.infer<typeof parameters>;

/** Each column, and then its linked ones. */
function setsOf({ columns }: Parameters): string[][] {
  return Array.isArray(columns)
    ? columns.map((name) => [name])
    : Object.entries(columns).map(([name, options]) => [name, ...(options?.linked ?? [])]);
}

function mechanismOf(
  { law, spread }: Parameters,
  sets: string[][],
  group?: string,
): Extract<Mechanism, { kind: 'multiply' }> {
  const sharing = sets.filter((set) => set.length > 1);
  return {
    ...{ kind: 'multiply', columns: sets.flat(), law, spread },
    ...(group !== undefined && { group }),
    ...(sharing.length > 0 && { sharing }),
  };
}

async function check(given: Parameters, context: StepContext): Promise<MaskSubject> {
  const sets = setsOf(given);
  const columns = Object.fromEntries(sets.map(([name, ...linked]) => [name, { linked }]));
  const subject = await loadMaskSubject(given, context, columns, { quantities: sets.flat() });
  quantityColumns(subject.dataset, sets.flat());
  return subject;
}

/** For each column, the step that most parts show; 0 where its factor is its own. */
async function stepsOf(
  context: StepContext,
  { dataset, group }: MaskSubject,
  sets: string[][],
): Promise<(column: string) => number> {
  const columns = sets.filter((set) => set.length > 1 || group !== undefined).flat();
  const items = columns.length > 0 ? partItems(dataset, { columns }) : [];
  const found = items.length > 0 ? await context.stage('steps', stepsTask, items) : [];
  return (column) => {
    const steps = found.map((own) => own[columns.indexOf(column)] ?? 0).filter(Boolean);
    return steps.sort((a, b) => a - b)[steps.length >> 1] ?? 0;
  };
}

function risksOf({ law, spread }: Parameters, isShared: boolean): string[] {
  const [low, high] = [1 + spread, 1 - spread].map((factor) => (1 / factor).toFixed(2));
  return [
    'Zeros and signs survive, and a large outlier stays recognisable.',
    law === 'uniform' ? `Each true value lies from ${low} to ${high} times the written one.` : [],
    isShared
      ? 'Values that share a factor keep their ratios, so whoever knows one of them learns the others.'
      : [],
  ].flat();
}

export default defineMethod({
  name: 'mask.multiply',
  summary:
    'Multiplies each value by a random factor from a published law (Klein, Mathew and Sinha).',
  parameters,
  confidentialParameters: ['read'],
  outputs: maskOutputs(),
  tasks: [...MASK_TASKS, stepsTask, multiplyTask],
  prepare: checking(check),
  writes(given, context) {
    const mechanism = mechanismOf(given, setsOf(given), given.group);
    return willMask(given, context, mechanism, [], asNumbers(mechanism.columns));
  },
  async treatment(given, context) {
    const { columns: altered, sharing } = mechanismOf(given, setsOf(given));
    const because = 'it rounds linked columns to steps that come from the data';
    const own = sharing
      ? maskTreatment(given, { altered, because })
      : await recordWiseTreatment(given, context, check, altered);
    return withCures(given, own);
  },
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy. Records are real. Zeros and signs survive the noise, and large outliers stay recognisable.',
  }),
  async run(given, context) {
    const subject = await check(given, context);
    const { dataset, group } = subject;
    const names = subject.sets.map(({ column, linked }) => [column, ...linked]);
    const stepOf = await stepsOf(context, subject, names);
    const mechanism = mechanismOf(given, names, group);
    const steps = mechanism.columns.map(stepOf);
    const isRounded = steps.some(Boolean);
    const sets = names.map((set) => set.map((column) => ({ column, step: stepOf(column) })));
    const noise = { law: given.law, spread: given.spread };
    const details = {
      tables: [],
      risks: risksOf(given, (mechanism.sharing ?? group) !== undefined),
      effect: { isMechanismPublic: !isRounded },
    };
    return publishMask(
      context,
      subject,
      multiplyTask,
      { sets, noise, group },
      {
        mechanism: isRounded ? { ...mechanism, steps } : mechanism,
        facts: { kind: 'multiply' },
        changed: mechanism.columns.map((name) => asNewValues(columnInfo(dataset, name), 'finer')),
        detail: () => details,
      },
    );
  },
});

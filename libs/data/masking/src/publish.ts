// The end of every masking step.
import {
  findIdentifiers,
  findIdentifiersTask,
  joinRecords,
  type OutputColumn,
  partItems,
  planRecords,
  readDatasetTask,
  type RecordsPlan,
  warnOfCodes,
} from '@lustrum/dataset';
import {
  type Audience,
  type Effect,
  type Method,
  type Output,
  type StepContext,
  type StepOutcome,
  writeResultsTask,
  writeTextTask,
} from '@lustrum/engine';
import { type Mechanism, MECHANISM_FILE, mechanismText } from './mechanism';
import type { RewriteTask } from './rewrite';
import { MASKED_STEM } from './sources';
import type { Subject } from './subject';
import type { Withheld } from './withheld';

export const SHARED_TASKS = [readDatasetTask, findIdentifiersTask, writeTextTask, writeResultsTask];

const MECHANISM_OUTPUT = {
  name: MECHANISM_FILE,
  audience: 'public',
  description: 'What was done to the file, for analysts.',
} as const;

export const MASK_OUTPUTS: Method['outputs'] = [
  { name: `${MASKED_STEM}.csv`, audience: 'public', description: 'The masked records.' },
  MECHANISM_OUTPUT,
];

export const COPY_OUTPUTS: Method['outputs'] = [
  { name: 'copy-<n>.csv', audience: 'public', description: "One copy, with the input's columns." },
  MECHANISM_OUTPUT,
];

export const identifierWarning = (name: string, reason: string): string =>
  `${name} looks like an identifier (${reason}), and is published as it is. If it is one, list it under "drop".`;

export async function recordMechanisms(
  context: StepContext,
  mechanisms: Mechanism[],
  audience: Audience,
): Promise<Output> {
  const text = mechanismText(mechanisms, audience === 'public');
  return { name: MECHANISM_FILE, audience, ref: await context.task('record', writeTextTask, text) };
}

/** A mask protects nothing if the file still says whose each record is. */
async function identifierWarnings(
  context: StepContext,
  { dataset, layout, audience }: Subject,
  altered: readonly string[],
): Promise<string[]> {
  if (audience !== 'public') return [];
  const reasons = await findIdentifiers(context, dataset);
  return dataset.columns.flatMap(({ name }, c) =>
    reasons[c] !== null && layout.columns.includes(name) && !altered.includes(name)
      ? identifierWarning(name, reasons[c])
      : [],
  );
}

function effectOf(mechanism: Mechanism): Effect {
  const { kind, columns } = mechanism;
  const isDrawn = kind === 'plugin' || kind === 'regression';
  // The others can hold caps, levels or categories that were found in the data.
  const isMechanismPublic = isDrawn || kind === 'multiply' || kind === 'swap';
  return { mechanism, isMechanismPublic, [isDrawn ? 'synthesised' : 'altered']: columns };
}

interface Changes {
  /** What the altered columns become. One whose cells only change places is not among them. */
  changed: OutputColumn[];
  withheld?: Withheld;
}

/** How the table is to be written, and its columns as they will be. */
export function planRewrite(
  { dataset, layout, audience }: Subject,
  changed: readonly OutputColumn[],
): { plan: RecordsPlan; columns: OutputColumn[] } {
  const byName = new Map([...dataset.columns, ...changed].map((column) => [column.name, column]));
  const columns = layout.columns.map((name) => byName.get(name) as OutputColumn);
  return { plan: planRecords({ format: layout.format, audience }, columns, dataset), columns };
}

/** Completes the outcome of a step that has written its `tables`, with the record of the masking. */
export async function recordRewrite(
  context: StepContext,
  subject: Subject,
  mechanism: Mechanism,
  tables: Output[],
  more: Partial<StepOutcome>,
): Promise<StepOutcome> {
  const { dataset, audience, earlier } = subject;
  const mechanisms = [...earlier, mechanism];
  warnOfCodes(context, dataset, mechanism.columns);
  const altered = [
    ...mechanisms.flatMap(({ columns }) => columns),
    ...(more.effect?.altered ?? []),
  ];
  const [exposed, record] = await Promise.all([
    identifierWarnings(context, subject, altered),
    recordMechanisms(context, mechanisms, audience),
  ]);
  return {
    ...more,
    outputs: [...tables, record, ...(more.outputs ?? [])],
    warnings: [...new Set([...dataset.warnings, ...exposed, ...(more.warnings ?? [])])],
    disclosed: { ...more.disclosed, mechanisms },
    effect: { ...effectOf(mechanism), ...more.effect },
  };
}

/** Writes one copy for each of the inputs, and the record of how they were drawn. */
export async function rewriteTable<Input extends object>(
  context: StepContext,
  subject: Subject,
  task: RewriteTask<Input>,
  inputs: Input[],
  mechanism: Mechanism,
  { changed, withheld, ...more }: Changes & Partial<StepOutcome>,
): Promise<StepOutcome> {
  const { dataset, isOriginal } = subject;
  const { plan } = planRewrite(subject, changed);
  const names = inputs.map((_, c) => `copy-${c + 1}`);
  const items = inputs.flatMap((input, c) =>
    partItems(dataset, { ...input, plan, withheld }).map((item) => ({
      ...item,
      partition: `${names[c]}, ${item.partition}`,
    })),
  );
  const refs = [...(await context.stage('rewrite', task, items))];
  const tables = await joinRecords(
    context,
    { ...plan, keepsUnusedLabels: isOriginal() },
    names.map((name) => ({ name, parts: refs.splice(0, dataset.parts.length) })),
  );
  return recordRewrite(context, subject, mechanism, tables, more);
}

// The start and the end of every masking step.
import {
  type ColumnInfo,
  type Dataset,
  partItems,
  readDatasetTask,
  requireNumbers,
} from '@lustrum/dataset';
import {
  type Audience,
  joinTables,
  type Method,
  type StepContext,
  type StepOutcome,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  distinctColumns,
  loadRecords,
  MASKED_STEM,
  type Mechanism,
  MECHANISM_FILE,
  mechanismText,
  readMechanismRecord,
  writeResultsTask,
  writeTextTask,
} from '@lustrum/microdata';
import type { MaskParameters } from './parameters';
import type { Layout, RewriteTask } from './rewrite';

export const SHARED_TASKS = [readDatasetTask, writeTextTask, writeResultsTask];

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

/** A table that is about to be masked. */
export interface Subject {
  dataset: Dataset;
  layout: Layout;
  audience: Audience;
  /** What earlier steps did to it. */
  earlier: Mechanism[];
}

export async function loadSubject(
  parameters: MaskParameters,
  context: StepContext,
): Promise<Subject> {
  const { data, drop, format, audience } = parameters;
  const record = await readMechanismRecord(context, data);
  if (record?.published && data.step !== undefined) {
    throw new InputError({
      problem: `step "${data.step}" publishes its file, which shows the values that this step hides`,
      remedy: `Give "${data.step}" the parameter "audience: confidential".`,
    });
  }
  const dataset = await loadRecords(context, parameters);
  const dropped = distinctColumns(dataset, drop);
  const columns = dataset.columns.filter((info) => !dropped.includes(info)).map(({ name }) => name);
  if (columns.length === 0) {
    throw new InputError({ problem: 'every column is dropped', remedy: 'Shorten "drop".' });
  }
  return { dataset, layout: { format, columns }, audience, earlier: record?.mechanisms ?? [] };
}

/** The named columns, which must hold quantities. */
export function quantityColumns(dataset: Dataset, names: readonly string[]): ColumnInfo[] {
  return distinctColumns(dataset, names).map(({ name }) => {
    const info = requireNumbers(dataset, name);
    if (info.type === 'number' && Number.isFinite(info.min) && Number.isFinite(info.max))
      return info;
    throw new InputError({
      file: dataset.file,
      column: name,
      problem: 'finite numbers are needed, but this column holds dates, infinities or nothing',
      remedy: 'Correct it, or name another.',
    });
  });
}

/** Writes the masked file, or one copy for each of several inputs, and the record of the masking. */
export async function rewriteTable<Input extends object>(
  context: StepContext,
  { dataset, layout, audience, earlier }: Subject,
  task: RewriteTask<Input>,
  inputs: Input | Input[],
  mechanism: Mechanism,
  more: Partial<StepOutcome> = {},
): Promise<StepOutcome> {
  const copies = Array.isArray(inputs) ? inputs : [inputs];
  const names = Array.isArray(inputs) ? copies.map((_, c) => `copy-${c + 1}`) : [MASKED_STEM];
  const items = copies.flatMap((input, c) =>
    partItems(dataset, { ...input, layout }).map((item) => ({
      ...item,
      partition: `${names[c]}, ${item.partition}`,
    })),
  );
  const refs = [...(await context.stage('rewrite', task, items))];
  const tables = await joinTables(
    context,
    names.map((name) => ({
      ...layout,
      name,
      audience,
      parts: refs.splice(0, dataset.parts.length),
    })),
  );
  const mechanisms = [...earlier, mechanism];
  const ref = await context.task(
    'record',
    writeTextTask,
    mechanismText(mechanisms, audience === 'public'),
  );
  return {
    ...more,
    outputs: [...tables, { name: MECHANISM_FILE, audience, ref }, ...(more.outputs ?? [])],
    warnings: [...new Set([...dataset.warnings, ...(more.warnings ?? [])])],
    disclosed: { ...more.disclosed, mechanisms },
  };
}

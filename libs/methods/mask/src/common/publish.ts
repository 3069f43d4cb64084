// The start and the end of a mask that uses the usual reader.
import {
  allRows,
  asNewText,
  columnInfo,
  distinctColumns,
  type LoadOptions,
  type OutputColumn,
  type Part,
  type PartInput,
  partItems,
  readPart,
} from '@lustrum/dataset';
import {
  defineTask,
  type StepContext,
  type StepOutcome,
  type Task,
  type TaskContext,
} from '@lustrum/engine';
import {
  loadSubject,
  type Mechanism,
  outputCells,
  planRewrite,
  recordRewrite,
  type Rewritten,
  SHARED_TASKS,
  type Subject,
} from '@lustrum/masking';
import { take } from '@lustrum/numerics';
import type { MaskFacts } from '../undo/attempt';
import { checkRenumbering, type Cures, linkedOf } from './cures';
import { type Detailing, FINISH_TASKS, finishMask, type Masking, writingOf } from './finish';
import { groupIdsOf } from './groups';
import { type EmittedRows, emitRows, type Writing } from './write-rows';

export const MASK_TASKS = [...SHARED_TASKS, ...FINISH_TASKS];

/** Columns go by the table's own names. */
export interface MaskSubject extends Subject {
  given: Cures;
  /** The step's columns, each with its linked ones. */
  sets: { column: string; linked: string[] }[];
  linked: string[];
  group?: string;
}

interface Loading {
  quantities?: readonly string[];
  counts?: LoadOptions['counts'];
  /** Set where one column may be linked to several. */
  sharesLinks?: boolean;
}

export async function loadMaskSubject(
  given: Cures,
  context: StepContext,
  columns: Record<string, { linked?: string[] }>,
  { quantities, counts, sharesLinks }: Loading = {},
): Promise<MaskSubject> {
  checkRenumbering(given);
  const subject = await loadSubject(given, context, quantities, counts);
  const own = (name: string): string => columnInfo(subject.dataset, name).name;
  const sets = Object.entries(columns).map(([name, { linked = [] }]) => ({
    column: own(name),
    linked: linked.map(own),
  }));
  const linked = sharesLinks
    ? [...new Set(linkedOf(columns).map(own))]
    : sets.flatMap((set) => set.linked);
  const group = given.group === undefined ? undefined : own(given.group);
  distinctColumns(subject.dataset, [...Object.keys(columns), ...linked, ...(group ? [group] : [])]);
  return { ...subject, given, sets, linked, group };
}

export type MaskTask<Input> = Task<Input & PartInput & { writing: Writing }, EmittedRows>;

export function defineMask<Input>(
  name: string,
  mask: (
    part: Part,
    input: Input & PartInput,
    context: TaskContext,
  ) => Rewritten | Promise<Rewritten>,
): MaskTask<Input> {
  return defineTask(name, async (input, context) => {
    const { writing } = input;
    const { start } = input.part;
    const part = await readPart(context, input);
    const rewritten = await mask(part, input, context);
    const rows = rewritten.rows ?? allRows(part.rows);
    const unmasked = { cells: new Map<string, string[]>(), rows: rewritten.rows };
    const masked = {
      cells: writing.plan.columns.map((column) => outputCells(part, column.name, rewritten)),
      truth: writing.sampling.masked.map((column) => outputCells(part, column, unmasked)),
      sources: rows.map((row) => start + row),
    };
    const group = writing.shuffle?.group;
    const groups = group === undefined ? undefined : groupIdsOf(part, start, group);
    const ofRows = groups && { ...groups, codes: take(groups.codes, rows) };
    return emitRows(context, writing, start, masked, ofRows);
  });
}

interface Publishing {
  mechanism: Mechanism;
  facts: Omit<MaskFacts, 'columns' | 'groups'>;
  /** What the altered columns become. One whose cells only change places is not among them. */
  changed: OutputColumn[];
  /** Set where values vanish from the file, so that their labels must too. */
  hidesValues?: boolean;
  detail: Detailing;
}

/** Writes the masked file, tries to undo it, and reports. The file is the first output. */
export async function publishMask<Input extends object>(
  context: StepContext,
  subject: MaskSubject,
  task: MaskTask<Input>,
  input: Input,
  { mechanism, facts, changed, hidesValues, detail }: Publishing,
): Promise<StepOutcome> {
  const { given, dataset, layout, sets, linked, group } = subject;
  const renumbered = given.renumber && group ? [asNewText(columnInfo(dataset, group))] : [];
  const { plan, columns } = planRewrite(subject, [...changed, ...renumbered]);
  const altered = sets.flatMap((set) => [set.column, ...set.linked]);
  const masking: Masking = {
    ...{ given, columns, group, rows: dataset.rows, parts: dataset.parts.length },
    facts: {
      ...facts,
      columns: [...sets.map(({ column }) => column), ...(facts.kind === 'multiply' ? linked : [])],
      groups: [group ?? [], dataset.group ?? []].flat(),
    },
    plan: { ...plan, keepsUnusedLabels: subject.isOriginal() && !hidesValues },
    masked: [...new Set(altered)].map((name) => columnInfo(dataset, name)),
    dropped: dataset.columns.flatMap(({ name }) => (layout.columns.includes(name) ? [] : name)),
  };
  const items = partItems(dataset, { ...input, writing: writingOf(context, masking) });
  const emitted = await context.stage('rewrite', task, items);
  const { tables, ...more } = await finishMask(context, masking, emitted, detail);
  const all = [...masking.masked, ...renumbered].map(({ name }) => name);
  const effect = { ...more.effect, altered: all };
  return recordRewrite(context, subject, mechanism, tables, { ...more, effect });
}

// The end of every mask, formal or not. The file is joined first: nothing that the check finds can change it.
import { joinRecords, type OutputColumn, type RecordsPlan, rowsInAPart } from '@lustrum/dataset';
import type { Output, StepContext, StepOutcome } from '@lustrum/engine';
import { MASKED_STEM, orderFileOf, writeOrderTask } from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import { type Details, reportTask } from '../report/report';
import type { MaskFacts } from '../undo/attempt';
import { handOn, NOTHING_CARRIED, stillOpen } from '../undo/carried';
import { checkTask, type Review } from '../undo/check';
import { samplingFor } from '../undo/sample';
import { readableAs } from '../undo/specimen';
import { attemptsSummary, verdictOn } from '../undo/verdict';
import type { Cures } from './cures';
import { collectRows, type EmittedRows, shuffleTask, type Writing } from './write-rows';

export const FINISH_TASKS = [shuffleTask, writeOrderTask, checkTask, reportTask];

/** A mask that is about to write its rows. Columns go by the table's own names. */
export interface Masking {
  given: Cures;
  facts: MaskFacts;
  plan: RecordsPlan;
  /** The size of the input. */
  rows: number;
  /** The columns as they are written. */
  columns: OutputColumn[];
  /** The masked columns, linked ones too, as they were read. */
  masked: OutputColumn[];
  dropped: string[];
  group?: string;
  /** The fewest parts that a shuffled file may have. */
  parts?: number;
}

const isWritten = ({ columns }: Masking, name?: string): boolean =>
  columns.some((column) => column.name === name);

const writtenMasks = (masking: Masking): OutputColumn[] =>
  masking.masked.filter(({ name }) => isWritten(masking, name));

export function writingOf(context: StepContext, masking: Masking): Writing {
  const { given, facts, plan, rows, columns, group, parts = 1 } = masking;
  const masked = writtenMasks(masking).map(({ name }) => name);
  const shuffle = {
    buckets: Math.max(parts, Math.ceil(rows / rowsInAPart(columns.length))),
    // Rows that stayed together would show the groups of a column that is dropped.
    group: isWritten(masking, group) ? group : undefined,
    renumber: given.renumber,
  };
  return {
    plan,
    sampling: samplingFor(facts, masked, rows, columns.length),
    shuffle: given.shuffle ? shuffle : undefined,
    recordsOrder: given.shuffle || orderFileOf(context, given.data) !== undefined,
  };
}

/** What a mask adds of its own, once it has seen the check's findings. */
export type Detailing = (review: Review) => Detailed | Promise<Detailed>;
type Detailed = Details & Partial<StepOutcome>;

export async function finishMask(
  context: StepContext,
  masking: Masking,
  emitted: readonly EmittedRows[],
  detail: Detailing,
): Promise<Partial<StepOutcome> & { tables: Output[] }> {
  const { given, facts, plan, rows, columns, dropped, group } = masking;
  const writing = writingOf(context, masking);
  const parts = await collectRows(context, writing, emitted);
  const file = { name: MASKED_STEM, parts: parts.map((part) => part.rows) };
  const tables = await joinRecords(context, plan, [file]);

  const written = sum(parts.map(({ count }) => count));
  const review = await context.task('check', checkTask, {
    facts,
    samples: parts.flatMap(({ samples }) => samples),
    columns: columns.map(readableAs),
    masked: writtenMasks(masking).map(readableAs),
    format: given.format,
  });
  const open = await stillOpen(context, masking);
  const isPublic = given.audience === 'public';
  const published = isPublic ? open : NOTHING_CARRIED;
  const verdict = verdictOn(review, published, facts, given);
  const { tables: own, risks, ...more } = await detail(review);
  const warnings = [...verdict.warnings, ...(more.warnings ?? [])];
  const report = await context.task('review', reportTask, {
    ...{ facts, review, warnings, tables: own, risks, withheld: verdict.withhold },
    earlier: published,
    file: {
      ...{ rows, written, dropped, group, isShuffled: given.shuffle, isRenumbered: given.renumber },
      kept: columns
        .map(({ name }) => name)
        .filter((name) => !writing.sampling.masked.includes(name))
        .filter((name) => !given.renumber || name !== group),
    },
  });
  const earlier = orderFileOf(context, given.data);
  const order = writing.recordsOrder
    ? await context.task('order', writeOrderTask, {
        parts: parts.flatMap(({ sources }) => sources ?? []),
        isShuffled: given.shuffle,
        earlier: earlier && { label: earlier.label, ref: earlier.ref, rows },
      })
    : [];
  const handed = isPublic ? [] : await handOn(context, open, review);
  return {
    ...more,
    tables,
    outputs: [more.outputs ?? [], review.output, report, order, handed].flat(),
    summaries: [...(more.summaries ?? []), ...attemptsSummary(review)],
    warnings,
    withhold: verdict.withhold,
  };
}

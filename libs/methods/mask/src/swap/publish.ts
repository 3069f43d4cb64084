// What swapping records and swapping households have in common.
import { type StepContext, type StepOutcome, summaryOf, writeResults } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { type MaskSubject, type MaskTask, publishMask } from '../common/publish';

export interface Swapped {
  /** How many records. */
  altered: number;
  measures: [measure: string, value: number][];
  warnings: string[];
  risks: string[];
}

export function publishSwap<Input extends object>(
  context: StepContext,
  subject: MaskSubject,
  task: MaskTask<Input>,
  input: Input,
  { altered, measures, warnings, risks }: Swapped,
): Promise<StepOutcome> {
  if (altered === 0) {
    throw new InputError({
      file: subject.dataset.file,
      problem: 'no record was swapped, so the file would be published as it is',
      remedy: 'Raise "share", or use strata within which the columns vary.',
    });
  }
  const rows = [['records altered', altered], ...measures];
  const table = { name: 'swaps', columns: ['measure', 'value'], rows };
  const summary = summaryOf('Swaps', table);
  const columns = subject.sets.flatMap(({ column, linked }) => [column, ...linked]);
  return publishMask(context, subject, task, input, {
    mechanism: { kind: 'swap', columns },
    facts: { kind: 'swap' },
    changed: [],
    detail: async () => ({
      outputs: await writeResults(context, [table], subject.given.format),
      summaries: [summary],
      warnings,
      tables: [{ ...summary, note: 'Counted in the whole file.' }],
      risks: [
        ...risks,
        'Most records are not swapped. Their protection is only the doubt whether they were, so keep the share secret.',
        'A second swapped version of this file would show which records were altered.',
      ],
    }),
  });
}

import { defineMethod, type StepContext, type StepOutcome } from '@lustrum/engine';
import { checking, maskTreatment } from '@lustrum/masking';
import { maskOutputs, willMask, withCures } from '../common/cures';
import { loadMaskSubject, MASK_TASKS, type MaskSubject } from '../common/publish';
import { HOUSEHOLD_TASKS, householdDesignOf, swapHouseholds } from './households';
import { type Parameters, parameters } from './parameters';
import { designOf, RECORD_TASKS, swapRecords } from './records';

const movedBy = ({ columns }: Parameters): string[] =>
  Object.entries(columns).flatMap(([name, { linked }]) => [name, ...linked]);

const movesHouseholds = ({ group, targeted }: Parameters): boolean =>
  (group ?? targeted) !== undefined;

async function check(
  given: Parameters,
  context: StepContext,
): Promise<MaskSubject & { swap: () => Promise<StepOutcome> }> {
  const subject = await loadMaskSubject(given, context, given.columns);
  if (movesHouseholds(given)) {
    const design = await householdDesignOf(given, context, subject);
    return { ...subject, swap: () => swapHouseholds(given, context, subject, design) };
  }
  const design = await designOf(given, context, subject);
  return { ...subject, swap: () => swapRecords(given, context, subject, design) };
}

export default defineMethod({
  name: 'mask.swap',
  summary:
    'Exchanges values between similar records, or areas between households, and keeps every one-way count.',
  parameters,
  confidentialParameters: [
    'read',
    'share',
    'strata',
    'minStratum',
    'compare',
    'candidates',
    'reach',
    'targeted',
  ],
  outputs: maskOutputs(['swaps.csv', 'How much was changed, and how far.']),
  tasks: [...MASK_TASKS, ...RECORD_TASKS, ...HOUSEHOLD_TASKS],
  prepare: checking(check),
  writes: (given, context) =>
    willMask(given, context, { kind: 'swap', columns: movedBy(given) }, ['swaps']),
  treatment: (given) => withCures(given, maskTreatment(given, { altered: movedBy(given) })),
  guarantee: (given) => ({
    kind: 'none',
    statement: movesHouseholds(given)
      ? 'No formal privacy. Records are real, and some households have exchanged areas with another of their size.'
      : 'No formal privacy. Records are real, and some have exchanged values with a similar record.',
  }),
  run: async (given, context) => (await check(given, context)).swap(),
});

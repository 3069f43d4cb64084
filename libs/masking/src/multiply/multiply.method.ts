import { defineMethod, type StepContext } from '@lustrum/engine';
import { checking, drawMultiplier, type Multiplier, multiplierFields } from '@lustrum/microdata';
import { z } from 'zod';
import { columnList, maskFields } from '../shared/parameters';
import { MASK_OUTPUTS, rewriteTable, SHARED_TASKS } from '../shared/publish';
import { defineRewrite, spellOver } from '../shared/rewrite';
import { loadSubject, quantityColumns, type Subject } from '../shared/subject';
import { spellRounded } from './digits';

const parameters = z.strictObject({
  ...maskFields,
  columns: columnList.describe('The columns to mask. Each value gets a factor of its own.'),
  ...multiplierFields,
  spread: multiplierFields.spread.default(0.3),
});

const multiplyTask = defineRewrite<{ columns: string[]; noise: Multiplier }>(
  'mask.multiply',
  async (part, { columns, noise, part: { start } }, context) => {
    const key = await context.randomKey();
    const cells = columns.map((column) => {
      const draw = drawMultiplier(noise, key.stream(column, start));
      const masked = part.numbers(column).map((value) => value * draw());
      return [column, spellOver(part, column, masked, spellRounded)] as const;
    });
    return { cells: new Map(cells) };
  },
);

async function check(
  given: z.infer<typeof parameters>,
  context: StepContext,
): Promise<Subject & { columns: string[] }> {
  const subject = await loadSubject(given, context);
  const columns = quantityColumns(subject.dataset, given.columns).map(({ name }) => name);
  return { ...subject, columns };
}

export const multiply = defineMethod({
  name: 'mask.multiply',
  summary:
    'Multiplies each value by a random factor from a published law (Klein, Mathew and Sinha).',
  parameters,
  confidentialParameters: ['read'],
  outputs: MASK_OUTPUTS,
  tasks: [...SHARED_TASKS, multiplyTask],
  prepare: checking(check),
  guarantee: () => ({
    kind: 'none',
    statement:
      'No formal privacy. Records are real. Zeros and signs survive the noise, and large outliers stay recognisable.',
  }),
  async run(given, context) {
    const subject = await check(given, context);
    const { columns } = subject;
    const noise = { law: given.law, spread: given.spread };
    const mechanism = { kind: 'multiply' as const, columns, ...noise };
    return rewriteTable(context, subject, multiplyTask, { columns, noise }, mechanism);
  },
});

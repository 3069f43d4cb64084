import { type PartInput, readPart, type RecordsPlan } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { type Withheld, writeCopies } from '@lustrum/masking';
import type { ObjectRef } from '@lustrum/storage';
import { readArrays } from '@lustrum/subsets';

interface CopyInput extends PartInput {
  column: number;
  values?: ObjectRef;
  copies: number;
  plan: RecordsPlan;
  withheld: Withheld;
}

export const copyTask = defineTask('posterior.weighted.copy', async (input: CopyInput, context) => {
  const { column, copies } = input;
  const part = await readPart(context, input);
  const real = part.numbers(column);
  const { values } = input.values
    ? await readArrays<{ values: Float64Array }>(context, input.values)
    : { values: [] };
  // In a replacement, NaN would keep the real cell.
  if (!values.every(Number.isFinite)) {
    const problem = 'the model drew a value too large to write';
    throw new InputError({ problem, remedy: 'Set "bounds", or another "transform".' });
  }
  let next = 0;
  const replace = (value: number): number => (Number.isNaN(value) ? NaN : values[next++]);
  return writeCopies(
    context,
    part,
    input.plan,
    copies,
    () => [{ column, values: real.map(replace) }],
    input.withheld,
  );
});

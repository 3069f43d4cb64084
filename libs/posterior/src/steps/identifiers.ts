import {
  type Dataset,
  identifierReason,
  type PartInput,
  readPart,
  schemaOf,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';

export const identifiersTask = defineTask(
  'posterior.identifiers',
  async (input: PartInput, context) => {
    const part = await readPart(context, input);
    return input.schema.columns.flatMap((info, c) =>
      identifierReason(info, part.spelled(c)) ? [c] : [],
    );
  },
);

/** The positions of the columns that seem to identify records. */
export function findIdentifiers(context: StepContext, dataset: Dataset): Promise<number[]> {
  return context.task('identifiers', identifiersTask, {
    schema: schemaOf(dataset),
    part: dataset.parts[0],
  });
}

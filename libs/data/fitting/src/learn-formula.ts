// The constants of `poly`, `ns` and `scale`, from all the parts of one or more tables.
import { type Dataset, type ObjectReader, partFrame, readPart } from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import {
  callsToLearn,
  columnsOf,
  type Expression,
  type Formula,
  rowsWhere,
  sampleFor,
  withLearnt,
} from '@lustrum/formula';
import type { Sample } from '@lustrum/models';
import { numbersOf } from './columns';

interface Lesson {
  formula: Formula;
  /** Several are copies of one table, and count as one. */
  tables: readonly Pick<Dataset, 'file' | 'rows' | 'columns' | 'parts'>[];
  frequency?: string;
  /** The rows to learn from. As in R, they need not be complete. */
  domain?: Expression;
}

/** Within a task. Of each part, only the values that are learnt from are kept. */
export async function learnFromParts(context: ObjectReader, lesson: Lesson): Promise<Formula> {
  const { formula, tables, frequency, domain } = lesson;
  const calls = callsToLearn(formula);
  if (calls.length === 0) return formula;
  const samples = calls.map((): Sample[] => []);
  for (const schema of tables) {
    for (const ref of schema.parts) {
      const part = await readPart(context, { schema, part: ref });
      const frame = partFrame(part, columnsOf(...calls, ...(domain ? [domain] : [])));
      const records = frequency === undefined ? undefined : numbersOf(part, frequency);
      const chosen = domain && rowsWhere(domain, frame);
      const counts = new Float64Array(part.rows).map(
        (_, row) => ((records?.[row] ?? 1) * (chosen?.[row] ?? 1)) / tables.length,
      );
      calls.forEach((call, c) => samples[c].push(sampleFor(call, frame, counts)));
    }
  }
  const learnt = calls.reduce((known, call, c) => withLearnt(known, call, samples[c]), formula);
  return learnFromParts(context, { ...lesson, formula: learnt });
}

export const learnTask = defineTask('regression.learn', (lesson: Lesson, context) =>
  learnFromParts(context, lesson),
);

/** Within a driver, which lists `learnTask`. */
export async function learnFormula(context: StepContext, lesson: Lesson): Promise<Formula> {
  if (callsToLearn(lesson.formula).length === 0) return lesson.formula;
  const tables = lesson.tables.map(({ file, rows, columns, parts }) => ({
    file,
    rows,
    columns,
    parts,
  }));
  return context.task('learn', learnTask, { ...lesson, tables });
}

// The pass of a formal recoding over what its guarantee leaves in the open.
import type { Key } from '@lustrum/cells';
import type { StepContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { declaredColumn, mapParts, type Table, withoutCap } from '@lustrum/formal';
import { distinct, type ExposedColumn, settleExposed, spelledAs } from './exposed';
import { keyIdentity, MOST_KEY_LEVELS, surveyTask } from './formal-tasks';

function keyOf(column: ExposedColumn, texts: readonly string[]): Key {
  const filled = texts.filter((text) => !column.missingCodes.includes(text));
  const byIdentity = new Map(
    filled.map((text) => [keyIdentity(column, text), spelledAs(column, text)]),
  );
  if (texts.length > MOST_KEY_LEVELS) {
    const problem = `over ${MOST_KEY_LEVELS} different values are too many to use as categories`;
    throw new InputError({ column: column.name, problem, remedy: 'Put them into bands first.' });
  }
  const levels = [...byIdentity].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, text]) => text);
  return { column: column.name, levels };
}

interface Surveyed {
  exposed: ExposedColumn[];
  keys: Key[];
  /** For each recoded column, the spellings of its missing cells. */
  absent: string[][];
}

export async function survey(
  plan: Record<'columns' | 'exposed' | 'keys', string[]>,
  table: Table,
  context: StepContext,
): Promise<Surveyed> {
  const { read, delimiter } = table.reading;
  const parts = await mapParts(context, 'survey', surveyTask, withoutCap(table), {
    recoded: plan.columns,
    exposed: plan.exposed,
    keys: plan.keys,
  });
  const exposed = plan.exposed.map((name, c) => {
    const surveys = parts.map((part) => part.surveys[c]);
    return settleExposed(declaredColumn(table.reading, name), surveys, read, delimiter);
  });
  const keys = plan.keys.map((name, k) =>
    keyOf(exposed[plan.exposed.indexOf(name)], distinct(parts.map(({ levels }) => levels[k]))),
  );
  const absent = plan.columns.map((_, t) => distinct(parts.map((part) => part.absent[t])));
  return { exposed, keys, absent };
}

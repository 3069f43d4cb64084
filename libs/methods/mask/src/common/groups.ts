// The groups of a table's rows, such as households. A group's rows may lie in any parts.
import { encodeCounts, type Key, keyCodes, levelIdentity } from '@lustrum/cells';
import {
  columnInfo,
  type Dataset,
  type Part,
  type PartInput,
  partItems,
  readPart,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { collapse, groupRows, joinArrays, scramble, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';

export interface GroupIds {
  /** Each row's position in `ids`. */
  codes: Int32Array;
  ids: string[];
}

/** A row with no id is a group of its own, and so is every row where there is no `column`. */
export function groupIdsOf(part: Part, start: number, column?: string): GroupIds {
  const ids: string[] = [];
  const alone = (row: number): number => ids.push(`row ${start + row}`) - 1;
  if (column === undefined)
    return { codes: new Int32Array(part.rows).map((_, r) => alone(r)), ids };
  const info = columnInfo(part.schema, column);
  const [missing, identity] = [new Set(info.missingCodes), levelIdentity(info)];
  const own = part.spelled(column);
  const byLevel = own.levels.map((text) =>
    missing.has(text) ? -1 : ids.push(`id ${identity(text)}`) - 1,
  );
  const codes = Int32Array.from(own.codes, (code, row) =>
    byLevel[code] < 0 ? alone(row) : byLevel[code],
  );
  return { codes, ids };
}

/** Not cryptographic. Each `lane` gives another 32 bits. */
export function hashText(text: string, lane = 0): number {
  let hash = scramble(lane + 1);
  for (let i = 0; i < text.length; i++) hash = scramble(hash + text.charCodeAt(i) + 0x9e3779b9);
  return hash;
}

/** Two keys that stand for each row's group in every part. Among 30 million groups, two share both once in 40,000 files. */
export function groupKeysOf({ codes, ids }: GroupIds): Int32Array[] {
  return [0, 1].map((lane) =>
    take(
      Int32Array.from(ids, (id) => hashText(id, lane)),
      codes,
    ),
  );
}

export const GROUP_KEYS = 2;

/** For each row of `sought`, the first row of `known` that has the same keys, or -1. */
export function findRows(known: readonly Int32Array[], sought: readonly Int32Array[]): Int32Array {
  const count = known[0].length;
  const joined = known.map((key, k) => joinArrays([key, sought[k]]));
  const { groupOf, firstRows } = groupRows(joined, joined[0].length);
  return groupOf.subarray(count).map((group) => (firstRows[group] < count ? firstRows[group] : -1));
}

export const countByGroupTask = defineTask(
  'mask.count-by-group',
  async (input: PartInput & { keys: Key[]; group?: string }, context) => {
    const part = await readPart(context, input);
    const codes = [
      ...input.keys.map((key) => keyCodes(part, key)),
      ...groupKeysOf(groupIdsOf(part, input.part.start, input.group)),
    ];
    return context.write('cells', encodeCounts(collapse(codes, part.rows)));
  },
);

/** As `countCells`, with the group's keys after the others. */
export function countByGroup(
  context: StepContext,
  dataset: Dataset,
  keys: Key[],
  group?: string,
): Promise<ObjectRef[]> {
  return context.stage('count', countByGroupTask, partItems(dataset, { keys, group }));
}

// How many key cells hold each number of records. Those of different parts cannot be added, so the
// cells are dealt to buckets by key first, and each bucket is totalled on its own.
import { encodeCounts, readCells } from '@lustrum/cells';
import {
  columnInfo,
  type Dataset,
  type Part,
  type PartInput,
  partItems,
  readPart,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { collapse, membersOf, range, scramble, sum, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { LARGEST_SIZE } from './model';

const BUCKET_ROWS = 1 << 20;

/** Two words for each value: the bits of a number, or two unrelated hashes of text. Missing values are all alike. */
export function wordsOf(part: Part, column: string): Int32Array {
  const { type, missingCodes } = columnInfo(part.schema, column);
  if (type !== 'text') {
    return new Int32Array(
      part.numbers(column).map((value) => (Number.isNaN(value) ? Number.MAX_VALUE : value + 0))
        .buffer,
    );
  }
  const { codes, levels } = part.spelled(column);
  const byLevel = new Int32Array(2 * levels.length);
  levels.forEach((level, l) => {
    for (let i = 0; i < level.length && !missingCodes.includes(level); i++) {
      byLevel[2 * l] = scramble(byLevel[2 * l] + level.charCodeAt(i) + 0x9e3779b9);
      byLevel[2 * l + 1] = scramble(byLevel[2 * l + 1] ^ byLevel[2 * l]);
    }
  });
  const words = new Int32Array(2 * codes.length);
  for (let i = 0; i < words.length; i++) words[i] = byLevel[2 * codes[i >> 1] + (i & 1)];
  return words;
}

/** Keys travel as 64-bit hashes, so they need no list of levels. Among 100 million cells, two collide once in 3,000 files. */
const dealTask = defineTask(
  'risk.uniques-deal',
  async (input: PartInput & { keys: string[]; buckets: number }, context) => {
    const part = await readPart(context, input);
    const [high, low] = [new Int32Array(part.rows), new Int32Array(part.rows)];
    for (const key of input.keys) {
      const words = wordsOf(part, key);
      for (let row = 0; row < high.length; row++) {
        const mixed = scramble(high[row] + words[2 * row] + 0x9e3779b9);
        low[row] = scramble((low[row] ^ mixed) + words[2 * row + 1]);
        high[row] = scramble(mixed + low[row]);
      }
    }
    const { codes, counts } = collapse([high, low], part.rows);
    const { starts, rows } = membersOf(
      codes[0].map((hash) => (hash >>> 0) % input.buckets),
      input.buckets,
    );
    return Promise.all(
      range(input.buckets).map((bucket) => {
        const own = rows.subarray(starts[bucket], starts[bucket + 1]);
        return context.write(
          `bucket-${bucket}`,
          encodeCounts({ codes: codes.map((key) => take(key, own)), counts: take(counts, own) }),
        );
      }),
    );
  },
);

export function emptySizes(): number[] {
  return range(LARGEST_SIZE + 2).map(() => 0);
}

const totalTask = defineTask('risk.uniques-total', async (tables: ObjectRef[], context) => {
  const sizes = emptySizes();
  for (const count of (await readCells(context, tables)).counts)
    sizes[Math.min(count, LARGEST_SIZE + 1)]++;
  return sizes;
});

export const CELL_SIZE_TASKS = [dealTask, totalTask];

export async function countCellSizes(
  context: StepContext,
  dataset: Dataset,
  keys: string[],
): Promise<number[]> {
  const buckets = Math.ceil(dataset.rows / BUCKET_ROWS);
  const dealt = await context.stage('deal', dealTask, partItems(dataset, { keys, buckets }));
  const items = range(buckets).map((b) => ({
    partition: `bucket ${b + 1}`,
    input: dealt.map((part) => part[b]),
  }));
  const totals = await context.stage('total', totalTask, items);
  return emptySizes().map((_, size) => sum(totals.map((sizes) => sizes[size])));
}

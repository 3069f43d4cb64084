import { type Audience, defineTask, type Output, type StepContext } from '@lustrum/engine';
import { decodeArrays, encodePart, type TableFormat } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import type { TreeCounts } from '../counts/tree-counts';
import { gatherCounts } from '../files/count-rows';
import { joinPlaceTables } from '../join-tables';
import type { Leaves } from '../tree/leaf-counts';
import { UNASSIGNED } from './area-sums';
import type { Districts } from './districts-file';

const EXAMPLES = 3;

export const findUnmatchedTask = defineTask(
  'census.find-unmatched',
  async (input: { counts: ObjectRef; rows: ObjectRef[]; format: TableFormat }, context) => {
    const leaves = new Set(decodeArrays<Leaves>(await context.read(input.counts)).geocodes);
    const assigned = await gatherCounts(context, input.rows);
    const lists = [
      [...leaves].filter((leaf) => !assigned.get(leaf)?.get(0)?.count),
      [...assigned.keys()].filter((block) => !leaves.has(block)).sort(),
    ];
    const problem = lists.flatMap((list, i) =>
      list.map(() => (i === 0 ? 'has no district' : 'is not in the counts')),
    );
    const part = await context.write(
      'unmatched',
      encodePart(input.format, { geocode: lists.flat(), problem }),
    );
    return {
      part,
      found: lists.map((list) => ({ count: list.length, examples: list.slice(0, EXAMPLES) })),
    };
  },
);

/** Names every block that is in only one of the counts and the assignment file. */
export async function reportUnmatched(
  context: StepContext,
  counts: TreeCounts,
  districts: Districts | undefined,
  { format, audience }: { format: TableFormat; audience: Audience },
): Promise<{ outputs: Output[]; warnings: string[] }> {
  if (districts === undefined) return { outputs: [], warnings: [] };
  const items = counts.parts.map((part, i) => ({
    partition: counts.cut.parts[i].first,
    input: { counts: part.counts, rows: districts.rows[i], format },
  }));
  const results = await context.stage('match-districts', findUnmatchedTask, items);
  const meanings = [
    `have no district, and are counted under "${UNASSIGNED}"`,
    'of the assignment file are not in the counts, as blocks without units are not',
  ];
  const warnings = meanings.flatMap((meaning, i) => {
    const count = results.reduce((sum, { found }) => sum + found[i].count, 0);
    const examples = results
      .flatMap(({ found }) => found[i].examples)
      .slice(0, EXAMPLES)
      .join(', ');
    return count === 0
      ? []
      : `${count} blocks ${meaning}. They include ${examples}; unmatched.${format} lists all.`;
  });
  const table = {
    name: 'unmatched',
    audience,
    format,
    columns: ['geocode', 'problem'],
    parts: results.map(({ part }) => part),
  };
  return {
    outputs: await joinPlaceTables(context, [table], 'write-unmatched'),
    warnings: [...districts.warnings, ...warnings],
  };
}

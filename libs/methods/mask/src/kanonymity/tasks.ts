import { encodeCounts, keyCodes, readCells } from '@lustrum/cells';
import { defineTask, type InputFile } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { openTable } from '@lustrum/formats';
import { groupRows, minOf, range, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { findRows, groupIdsOf, groupKeysOf } from '../common/groups';
import { defineMask } from '../common/publish';
import { HIDDEN, type Hierarchy, ladderOf } from './hierarchy';
import { Lattice } from './lattice';

const ALTERNATIVES = 10;

interface SearchInput {
  /** Any keys beyond the hierarchies' are those of groups. */
  tables: ObjectRef[];
  hierarchies: Hierarchy[];
  k: number;
  mostSuppressed: number;
  /** The user's own choice, in place of the search. */
  levels?: number[];
}

/** The best choices, and the cells whose records the first of them suppresses. */
export const searchTask = defineTask(
  'mask.kanonymity-search',
  async (input: SearchInput, context) => {
    const { hierarchies, k, mostSuppressed, levels } = input;
    const cells = await readCells(context, input.tables);
    const { codes, counts } = cells;
    const [quasi, groupKeys] = [
      codes.slice(0, hierarchies.length),
      codes.slice(hierarchies.length),
    ];
    const groupOf = groupKeys.length > 0 ? groupRows(groupKeys, counts.length).groupOf : undefined;
    const lattice = new Lattice({ codes: quasi, counts }, hierarchies.map(ladderOf), k, groupOf);
    const candidates = (
      levels ? [lattice.evaluate(levels)] : lattice.search(mostSuppressed, ALTERNATIVES)
    ).filter(
      (candidate) =>
        candidate.suppressed <= mostSuppressed &&
        candidate.levels.some((level, c) =>
          hierarchies[c].labels[level].some((label) => label !== HIDDEN),
        ),
    );
    if (candidates.length === 0) {
      const cause = levels
        ? 'the levels given leave'
        : 'every generalisation that shows any of the columns leaves';
      throw new InputError({
        problem: `k = ${k} cannot be reached: ${cause} more records in small classes than may be suppressed`,
        remedy: 'Lower "k", raise "maxSuppressed", or allow coarser groups.',
      });
    }
    const { sizes } = lattice.classify(candidates[0].levels);
    const rare = Int32Array.from(range(sizes.length).filter((cell) => sizes[cell] < k));
    const table = {
      codes: cells.codes.map((key) => take(key, rare)),
      counts: take(cells.counts, rare),
    };
    const bySize = [k, 2 * k, 10 * k, Infinity];
    const records = bySize
      .slice(1)
      .map((end, b) =>
        counts.reduce(
          (total, count, cell) =>
            total + (sizes[cell] >= bySize[b] && sizes[cell] < end ? count : 0),
          0,
        ),
      );
    const classSizes = records.map((count, b) => [
      bySize[b + 1] < Infinity ? `${bySize[b]} to ${bySize[b + 1] - 1}` : `${bySize[b]} or more`,
      count,
    ]);
    return {
      candidates,
      classSizes,
      suppressed: await context.write('suppressed', encodeCounts(table)),
    };
  },
);

interface GeneraliseInput {
  hierarchies: Hierarchy[];
  suppressed: ObjectRef;
  group?: string;
  /** For each linked column: its quasi-identifier, and what it shows for each of that one's labels. */
  linked: { column: string; to: number; texts: string[] }[];
}

export const generaliseTask = defineMask<GeneraliseInput>(
  'mask.kanonymity',
  async (part, { hierarchies, suppressed, group, linked, part: { start } }, context) => {
    const codes = hierarchies.map(({ key }) => keyCodes(part, key));
    const groups = group === undefined ? [] : groupKeysOf(groupIdsOf(part, start, group));
    const rare = findRows((await readCells(context, [suppressed])).codes, [...codes, ...groups]);
    const shown = [
      ...hierarchies.map(({ key, labels }, to) => ({ column: key.column, to, texts: labels[0] })),
      ...linked,
    ];
    const cells = shown.map(
      ({ column, to, texts }) =>
        [column, Array.from(codes[to], (code) => texts.at(code) as string)] as const,
    );
    const rows = Int32Array.from(range(part.rows).filter((row) => rare[row] < 0));
    return { cells: new Map(cells), rows };
  },
);

/** The smallest class in the file as written, found without any of the search's codes. */
export const recheckTask = defineTask(
  'mask.kanonymity-recheck',
  async ({ file, positions }: { file: InputFile; positions: number[] }, context) => {
    const table = await openTable(context.source(file), { headerRow: 1, delimiter: ',' });
    const sizes = new Map<string, number>();
    for await (const { rows } of table.batches) {
      for (const row of rows) {
        const values = JSON.stringify(positions.map((position) => row[position]));
        sizes.set(values, (sizes.get(values) ?? 0) + 1);
      }
    }
    return sizes.size > 0 ? minOf([...sizes.values()]) : 0;
  },
);

// Recoding that may use what other records hold: their strata, their groups and their linked values.
import { encodeCounts, type Key, keyCodes, readCells } from '@lustrum/cells';
import type { Part } from '@lustrum/dataset';
import { defineTask } from '@lustrum/engine';
import { cellsOf, type Transition } from '@lustrum/masking';
import { type CellCounts, countBelow, groupRows, joinArrays } from '@lustrum/numerics';
import type { StreamKey } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import { type GroupIds, groupIdsOf } from '../common/groups';
import { defineMask } from '../common/publish';
import { categoriesByStratum, rowsByStratum } from './strata';
import { recodeLevel, thresholdsOf } from './transition';

const WORD = 2 ** 32;

export interface Recoding {
  column: string;
  transition: Transition;
  linked: Key[];
  /** With strata or linked columns: the counts by category, stratum and linked values. */
  table?: ObjectRef;
}

/** Adds up a column's tables, and counts its records whose stratum has one category alone. */
export const tallyTask = defineTask(
  'mask.pram-tally',
  async ({ tables, strata }: { tables: ObjectRef[]; strata: number }, context) => {
    const cells = await readCells(context, tables);
    const { codes, counts } = cells;
    const { groupOf } = groupRows(codes.slice(1, 1 + strata), counts.length);
    const occurring = categoriesByStratum(groupOf, codes[0]);
    let [stuck, free] = [0, 0];
    counts.forEach((count, cell) => {
      if (codes[0][cell] < 0) return;
      if (occurring[groupOf[cell]].size > 1) free += count;
      else stuck += count;
    });
    return { table: await context.write('table', encodeCounts(cells)), stuck, free };
  },
);

/** Gives the cell of a record drawn from those that truly have a category, in a stratum; -1 if none has. */
function donorsIn(
  { codes: [categories], counts }: CellCounts,
  strata: Int32Array,
): (stratum: number, category: number, word: number) => number {
  const pools: { cells: number[]; ends: number[] }[][] = [];
  counts.forEach((count, cell) => {
    if (categories[cell] < 0) return;
    const pool = ((pools[strata[cell]] ??= [])[categories[cell]] ??= { cells: [], ends: [] });
    pool.ends.push((pool.ends.at(-1) ?? 0) + count);
    pool.cells.push(cell);
  });
  return (stratum, category, word) => {
    const pool = pools[stratum].at(category);
    if (pool === undefined) return -1;
    const { cells, ends } = pool;
    return cells[countBelow(ends, (word / WORD) * ends[ends.length - 1], true)];
  };
}

/** The rows of a group that agree share a word, and so go on agreeing. Those that differ draw apart. */
function wordsFor(
  key: StreamKey,
  column: string,
  start: number,
  real: Int32Array,
  groups?: GroupIds,
): Uint32Array {
  if (groups === undefined) return key.stream(column, start).uint32s(real.length);
  const { groupOf, firstRows } = groupRows([groups.codes, real], real.length);
  const words = Uint32Array.from(firstRows, (row) =>
    key.below(WORD, column, groups.ids[groups.codes[row]], real[row]),
  );
  return Uint32Array.from(groupOf, (one) => words[one]);
}

/** The stratum of each of the table's cells, and of each of the part's rows. */
function strataOf(part: Part, strata: Key[], cells?: CellCounts): [Int32Array, Int32Array] {
  const known = cells?.counts.length ?? 0;
  const keys = cells
    ? strata.map((key, k) => joinArrays([cells.codes[1 + k], keyCodes(part, key)]))
    : [];
  const size = known + part.rows;
  const all = keys.length > 0 ? groupRows(keys, size).groupOf : new Int32Array(size);
  return [all.subarray(0, known), all.subarray(known)];
}

interface RecodeInput {
  recodings: Recoding[];
  strata: Key[];
  group?: string;
}

export const recodeTask = defineMask<RecodeInput>(
  'mask.pram',
  async (part, { recodings, strata, group, part: { start } }, context) => {
    const key = await context.randomKey();
    const groups = group === undefined ? undefined : groupIdsOf(part, start, group);
    const cells = new Map<string, string[]>();
    for (const { column, transition, linked, table } of recodings) {
      const { categories, matrix } = transition;
      const counted = table && (await readCells(context, [table]));
      const [ofCells, ofRows] = strataOf(part, strata, counted);
      const occurring =
        counted && strata.length > 0 ? categoriesByStratum(ofCells, counted.codes[0]) : undefined;
      const thresholds = rowsByStratum(matrix, occurring, (row) => thresholdsOf([row])[0]);
      const real = part.codes(column, categories);
      const words = wordsFor(key, column, start, real, groups);
      const released = real.map((code, row) =>
        code < 0 ? code : recodeLevel(thresholds(ofRows[row], code), words[row]),
      );
      // Cells that stay are respelled too, or their spelling could show that they stayed.
      const spelled = cellsOf(part, column);
      released.forEach((code, row) => code >= 0 && (spelled[row] = categories[code]));
      cells.set(column, spelled);
      if (!counted || linked.length === 0) continue;

      const donorOf = donorsIn(counted, ofCells);
      const draws = wordsFor(key.derive('donors'), column, start, real, groups);
      const donors = released.map((code, row) =>
        code === real[row] ? -1 : donorOf(ofRows[row], code, draws[row]),
      );
      linked.forEach((one, l) => {
        const given = counted.codes[1 + strata.length + l];
        const texts = Array.from(keyCodes(part, one), (own, row) => {
          const code = released[row] === real[row] ? own : given[donors[row]];
          return one.levels[code] ?? '';
        });
        cells.set(one.column, texts);
      });
    }
    return { cells };
  },
);

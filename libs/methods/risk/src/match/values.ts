// Counting the real values, held by few people, that a copy holds too.
import {
  bySide,
  type Comparison,
  type Estimate,
  excessOver,
  fingerprints,
  infosOf,
  mapEstimate,
  readSidePart,
  shareAmong,
  type Side,
  type SidePart,
} from '@lustrum/audit';
import { defineTask, type StepContext } from '@lustrum/engine';
import { addScaled, maxOf, range, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { groupBy, readLists, writeShards } from './lists';

/** A value is rare if fewer records, or groups, hold it. */
export const FEW_HOLDERS = 5;
/** One count more than that, for the estimate of chance; and then all the commoner values. */
const KINDS = FEW_HOLDERS + 1;
const SHARD_VALUES = 1_000_000;

/** One entry for each value of a part and each of its first few holders. */
const valuesTask = defineTask(
  'risk.values',
  async (input: SidePart & { shards: number }, context) => {
    const table = await readSidePart(context, input);
    const [prints, columns, units, records]: number[][] = [[], [], [], []];
    table.columns.forEach(({ codes, levels, firstFilled }, c) => {
      const own = fingerprints(table, [c]);
      const entries = levels.map((): number[] => []);
      codes.forEach((level, row) => {
        if (level < firstFilled) return;
        const [known, unit] = [entries[level], table.units[row]];
        const entry = known.length === KINDS ? known[0] : known.find((at) => units[at] === unit);
        if (entry !== undefined) return void records[entry]++;
        known.push(prints.push(own[row]) - 1);
        columns.push(c);
        units.push(unit);
        records.push(1);
      });
    });
    const lists = [prints, columns, units, records].map((list) => Float64Array.from(list));
    return writeShards(context, lists, lists[0], input.shards);
  },
);

/**
 * A tally is a row for each column, and in it a cell for each number of holders, from 1 up. Two cells
 * follow for values of one holder in the real table and the holdout together: the first's, and the second's.
 */
const [ALONE_IN_REAL, ALONE_IN_HOLDOUT, CELLS] = [KINDS, KINDS + 1, KINDS + 2];

type Entries = Record<'columns' | 'units' | 'records', Float64Array> & {
  byValue: Map<number, number[]>;
};

interface TallyInput {
  real: ObjectRef[];
  control?: ObjectRef[];
  copies: ObjectRef[][];
  width: number;
}

const tallyTask = defineTask('risk.tally-values', async (input: TallyInput, context) => {
  const read = async (refs: ObjectRef[]): Promise<Entries> => {
    const [prints, columns, units, records] = await readLists(context, refs);
    // Adding the column keeps equal values of two columns apart, and loses at most the last bit.
    const keys = prints.map((print, i) => Math.floor(print / 2) + columns[i]);
    return { byValue: groupBy(keys), columns, units, records };
  };
  const real = await read(input.real);
  const held = input.control && (await read(input.control));
  const values: { key: number; cell: number; records: number }[] = [];
  for (const side of held ? [real, held] : [real]) {
    for (const [key, entries] of side.byValue) {
      const holders = entries.length > 1 ? new Set(entries.map((at) => side.units[at])).size : 1;
      const row = side.columns[entries[0]] * CELLS;
      const records = sum(entries.map((at) => side.records[at]));
      if (side === real) values.push({ key, cell: row + Math.min(holders, KINDS) - 1, records });
      if (holders > 1 || (side === real ? held : real)?.byValue.has(key)) continue;
      values.push({ key, cell: row + (side === real ? ALONE_IN_REAL : ALONE_IN_HOLDOUT), records });
    }
  }
  const tally = (amount: (value: (typeof values)[number]) => number): number[] => {
    const cells = new Array<number>(input.width * CELLS).fill(0);
    for (const value of values) cells[value.cell] += amount(value);
    return cells;
  };
  const tallies = [tally(() => 1), tally(({ records }) => records)];
  for (const refs of input.copies) {
    const { byValue } = await read(refs);
    tallies.push(tally(({ key }) => Number(byValue.has(key))));
  }
  return tallies;
});

export const valueTasks = [valuesTask, tallyTask];

export interface CameThrough {
  values: number;
  found: number;
  /** The share that would be found if the copy had never seen them, and the share found beyond that. */
  control: number;
  excess: Estimate;
}

export interface ColumnValues {
  column: string;
  /** All its different values. */
  all: Pick<CameThrough, 'values' | 'found'>;
  /** Those of one record or group, and those of a few. */
  single: CameThrough;
  few: CameThrough;
  /** The excess for `single`, as a share of the real records. */
  recordShare: Estimate;
}

function cameThrough(values: number, found: number, control: Estimate): CameThrough {
  const { value, low, high } = excessOver(shareAmong(found / values, values), control);
  const excess =
    values === 0
      ? { value: 0, low: 0, high: 0 }
      : { value, low, high: Math.min(high, found / values) };
  return { values, found, control: control.value, excess };
}

/** `counts`, `records` and `found` are one column's cells. */
function columnValues(
  [counts, records, found]: Float64Array[],
  rows: number,
  sizeRatio: number,
): Omit<ColumnValues, 'column'> {
  // Good (1953): a value of k holders is expected (k + 1) f(k + 1) / f(k) times in as many other people.
  const expected = (cell: number): number =>
    counts[cell] &&
    counts[cell] * -Math.expm1((-sizeRatio * (cell + 2) * counts[cell + 1]) / counts[cell]);
  const byChance = (cells: number[]): CameThrough => {
    const total = (of: (cell: number) => number): number => sum(cells.map(of));
    const values = total((cell) => counts[cell]);
    const control = shareAmong(total(expected) / values, values);
    return cameThrough(
      values,
      total((cell) => found[cell]),
      control,
    );
  };
  const held = counts[ALONE_IN_HOLDOUT];
  const cell = held > 0 ? ALONE_IN_REAL : 0;
  const single =
    held > 0
      ? cameThrough(counts[cell], found[cell], shareAmong(found[ALONE_IN_HOLDOUT] / held, held))
      : byChance([0]);
  return {
    all: { values: sum(counts.subarray(0, KINDS)), found: sum(found.subarray(0, KINDS)) },
    single,
    few: byChance(range(FEW_HOLDERS - 1).slice(1)),
    recordShare: mapEstimate(single.excess, (share) => (share * records[cell]) / rows),
  };
}

/** By copy, and then by column. */
export async function findValues(
  context: StepContext,
  { names, sides }: Pick<Comparison, 'names' | 'sides'>,
  control?: Side,
  suffix = '',
): Promise<ColumnValues[][]> {
  const entries = sides.map((side) => {
    const { rows, parts } = side.dataset;
    const most = ({ distinct = Infinity }): number =>
      Math.min(rows, distinct * KINDS * parts.length);
    return sum(infosOf(side).map(most));
  });
  const shards = Math.max(1, Math.ceil(maxOf(entries) / SHARD_VALUES));
  const dealt = await bySide({ sides: sides.concat(control ?? []) }, { shards }, (items) =>
    context.stage(`values${suffix}`, valuesTask, items),
  );
  const items = range(shards).map((shard) => {
    const [real, ...copies] = dealt.map((side) => side.map((refs) => refs[shard]));
    const input = { real, control: control && copies.pop(), copies, width: names.length };
    return { partition: `shard ${shard + 1}`, input };
  });
  const results = await context.stage(`tally${suffix}`, tallyTask, items);
  const [counts, records, ...found] = results[0].map((first, i) => {
    const total = new Float64Array(first.length);
    for (const tallies of results) addScaled(total, Float64Array.from(tallies[i]), 1);
    return total;
  });
  const { rows } = sides[0].dataset;
  return found.map((own, i) =>
    names.map((column, c) => ({
      column,
      ...columnValues(
        [counts, records, own].map((tally) => tally.subarray(c * CELLS, (c + 1) * CELLS)),
        rows,
        sides[i + 1].dataset.rows / rows,
      ),
    })),
  );
}

// The published counts that a second product adds up to. They are public, so no reader of persons is used.
import { defineTask, type InputFile, type StepContext, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { Columns } from '@lustrum/formats';
import { fromJson, type ObjectRef, toJson } from '@lustrum/storage';
import { CensusTable } from '../files/census-table';
import { CountRows, gatherCounts } from '../files/count-rows';
import { codeColumn } from '../files/output-tables';
import { Scatter } from '../files/scatter';
import { gatherLeaves, type Geography } from '../files/units-file';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { type Cut, partFinder } from '../tree/cut';
import type { Leaves } from '../tree/leaf-counts';
import { type Room, roomOfLeaf, sumRooms, totalIn } from './room';
import { Strata } from './strata';

export const EARLIER_STEM = 'earlier';

/** A part's leaves, and what the earlier counts allow in each. */
export interface LeafRooms extends Leaves {
  rooms: Room[];
}

export interface EarlierPart {
  /** LeafRooms, and the Room of them all together. */
  leaves: ObjectRef;
  sum: ObjectRef;
  leafCount: number;
  /** Its share of each exact total. */
  totals: [geocode: string, total: number][];
  /** The answers that can be non-zero at its leaves, or somewhat more. */
  answers: number;
}

export const earlierColumns = (file: PlanFile): string[] => [
  'geocode',
  ...(file.extends ?? []),
  'count',
];

export function storeJson(context: TaskContext, name: string, value: unknown): Promise<ObjectRef> {
  return context.write(name, Buffer.from(toJson(value)));
}

export async function loadJson<T>(context: TaskContext, ref: ObjectRef): Promise<T> {
  return fromJson(new TextDecoder().decode(await context.read(ref)));
}

export async function loadLeafRooms(context: TaskContext, ref: ObjectRef): Promise<LeafRooms> {
  const stored = await loadJson<Omit<LeafRooms, 'units'> & { units: number[] }>(context, ref);
  return { ...stored, units: Int32Array.from(stored.units) };
}

const scatterEarlierTask = defineTask(
  'census.scatter-earlier',
  async (input: { plan: PlanFile; cut: Cut; file: InputFile }, context) => {
    const plan = compilePlan(input.plan);
    const { terms } = Strata.of(plan);
    const table = await CensusTable.open(context.source(input.file), plan);
    const [geocodeColumn, ...columns] = table.require(...earlierColumns(input.plan));
    const scatter = new Scatter(
      context,
      input.cut.parts.length,
      () => new CountRows(table.file, false),
    );
    const partOf = partFinder(input.cut);
    await table.forEachRow(() => {
      const geocode = table.geocode(geocodeColumn);
      const cell = terms.reduce(
        (rank, { size, labels }, a) => rank * size + table.code(columns[a], labels),
        0,
      );
      const count = table.count(columns[terms.length]);
      if (count > 0) scatter.bucket(partOf(geocode)).add(geocode, cell, count, table.row);
    }, scatter.writeIfFull);
    return scatter.finish();
  },
);

interface CheckEarlier {
  plan: PlanFile;
  units: ObjectRef[];
  earlier: ObjectRef[];
  /** The earlier product's own rows of units, which list its leaves. */
  listed?: ObjectRef[];
}

const SAME_LEAVES = 'Give both products the same leaves.';

const checkEarlierTask = defineTask(
  'census.check-earlier',
  async (input: CheckEarlier, context): Promise<EarlierPart> => {
    const plan = compilePlan(input.plan);
    const { types } = plan.schema;
    const leaves = await gatherLeaves(context, plan, input.units);
    const earlier = await gatherCounts(context, input.earlier);
    const listed = input.listed && (await gatherCounts(context, input.listed));
    const known = new Set(leaves.geocodes);
    for (const [geocode, entries] of earlier) {
      if (known.has(geocode)) continue;
      const [{ file, row }] = entries.values();
      const problem = `the earlier counts have persons in ${plan.describe(geocode)}, which is not a leaf of the units file`;
      throw new InputError({ file, row, column: 'geocode', problem, remedy: SAME_LEAVES });
    }
    const rooms = leaves.geocodes.map((geocode, leaf) => {
      const units = leaves.units.subarray(leaf * types, (leaf + 1) * types);
      const origin = leaves.origin(leaf, Math.max(0, units.findIndex(Boolean)));
      const at = { file: origin?.file, row: origin?.row };
      if (listed && !listed.has(geocode) && units.some(Boolean)) {
        const problem = `${plan.describe(geocode)} is not a leaf of the earlier counts, so its persons would be lost`;
        throw new InputError({ ...at, column: 'geocode', problem, remedy: SAME_LEAVES });
      }
      const entries = [...(earlier.get(geocode) ?? [])].sort(([a], [b]) => a - b);
      const room = roomOfLeaf(plan, units, {
        cells: entries.map(([cell]) => cell),
        counts: entries.map(([, { count }]) => count),
      });
      if (room) return room;
      throw new InputError({
        ...at,
        problem: `no table for ${plan.describe(geocode)} both adds up to its earlier counts and meets this plan's structural zeros and unit bounds`,
        remedy:
          "Loosen those, or correct the units. They must allow whatever the earlier plan's did.",
      });
    });
    const { geocodes } = leaves;
    const strata = Strata.of(plan);
    return {
      leaves: await storeJson(context, 'leaves', { geocodes, units: [...leaves.units], rooms }),
      sum: await storeJson(context, 'sum', sumRooms(rooms)),
      leafCount: geocodes.length,
      totals: plan.sharesOfTotals(geocodes, (leaf) => totalIn(rooms[leaf])),
      answers: rooms
        .flatMap((room) => room.strata)
        .reduce((all, [id]) => all + strata.liveAnswers([id]).length, 0),
    };
  },
);

export const earlierTasks = [scatterEarlierTask, checkEarlierTask];

/** Puts the earlier counts on the tree, and refuses any that no table of this plan adds up to. */
export async function readEarlier(
  context: StepContext,
  plan: PlanFile,
  { cut, units }: Geography,
  file: InputFile,
  listed?: ObjectRef[][],
): Promise<EarlierPart[]> {
  const rows = await context.task('read-earlier', scatterEarlierTask, { plan, cut, file });
  const items = cut.parts.map(({ first }, i) => ({
    partition: first,
    input: { plan, units: units[i], earlier: rows[i], listed: listed?.[i] },
  }));
  return context.stage('check-earlier', checkEarlierTask, items);
}

export function earlierTable(plan: Plan, { geocodes, rooms }: LeafRooms): Columns {
  const entries = rooms.flatMap(({ earlier }) => earlier);
  const table: Columns = {
    geocode: rooms.flatMap(({ earlier }, leaf) => earlier.map(() => geocodes[leaf])),
  };
  const { terms } = Strata.of(plan);
  let stride = terms.reduce((product, { size }) => product * size, 1);
  for (const { size, labels } of terms) {
    stride /= size;
    const values = Int32Array.from(entries, ([cell]) => Math.floor(cell / stride) % size);
    table[labels.name] = codeColumn(labels, values);
  }
  return { ...table, count: Int32Array.from(entries, ([, count]) => count) };
}

import { defineTask, type InputFile, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { type Cut, partFinder, TreeSurvey } from '../tree/cut';
import type { Leaves } from '../tree/leaf-counts';
import { byGeocode } from '../tree/places';
import { CensusTable } from './census-table';
import { CountRows, type Entry, gatherCounts } from './count-rows';
import { Scatter } from './scatter';

/** A part holds about this many answers: some 2,000 leaves of the US plan. */
const ANSWERS_PER_PART = 5_000_000;
const MOST_ROWS_PER_PART = 20_000;
/** A second product measures only within the earlier cells that a leaf fills: about this many. */
const FILLED_CELLS = 20;

const NOT_A_LEAF = {
  column: 'geocode',
  problem: 'this place has units of its own, and also places within it',
  remedy: 'List only the leaves of the tree, and check for a lost leading zero.',
};

export function unitsColumns({ schema, file }: Plan): string[] {
  const type = schema.unitType?.labels.name;
  return ['geocode', ...(type ? [type] : []), ...(file.units ? ['count'] : [])];
}

export function rowsPerPart({ schema, earlierCells = 1 }: Plan): number {
  const measured =
    Math.max(schema.answers, schema.cells) * Math.min(1, FILLED_CELLS / earlierCells);
  return Math.min(MOST_ROWS_PER_PART, Math.ceil(ANSWERS_PER_PART / measured));
}

export interface Geography {
  cut: Cut;
  /** Each part's rows of the units file. */
  units: ObjectRef[][];
}

/** Reads the units file, which defines the tree. Without a `cut` it makes one that suits the tree. */
export const readUnitsTask = defineTask(
  'census.read-units',
  async (input: { plan: PlanFile; file: InputFile; cut?: Cut }, context): Promise<Geography> => {
    const plan = compilePlan(input.plan);
    const open = (): Promise<CensusTable> => CensusTable.open(context.source(input.file), plan);
    const cut = input.cut ?? (await cutByUnits(await open(), plan));
    const table = await open();
    const [geocode, ...rest] = table.require(...unitsColumns(plan));
    const type = plan.schema.unitType?.labels;
    const scatter = new Scatter(context, cut.parts.length, () => new CountRows(table.file, false));
    const [partOf, top] = [partFinder(cut), new Set(cut.top)];
    await table.forEachRow(() => {
      const leaf = table.geocode(geocode);
      if (top.has(leaf)) throw table.error(geocode, NOT_A_LEAF.problem, NOT_A_LEAF.remedy);
      const count = plan.file.units ? table.count(rest[rest.length - 1]) : 1;
      scatter
        .bucket(partOf(leaf))
        .add(leaf, type ? table.code(rest[0], type) : 0, count, table.row);
    }, scatter.writeIfFull);
    return { cut, units: await scatter.finish() };
  },
);

async function cutByUnits(table: CensusTable, plan: Plan): Promise<Cut> {
  const [geocode] = table.require(...unitsColumns(plan));
  const survey = new TreeSurvey(plan);
  await table.forEachRow(() => survey.add(table.geocode(geocode)));
  const cut = survey.cut(rowsPerPart(plan));
  if (cut.parts.length > 0) return cut;
  throw new InputError({
    file: table.file,
    problem: 'the file has no rows',
    remedy: 'List every leaf of the tree.',
  });
}

/** A part's leaves, and where each unit count was read. */
export async function gatherLeaves(
  context: TaskContext,
  { schema: { types } }: Plan,
  refs: readonly ObjectRef[],
): Promise<Leaves & { origin(leaf: number, type: number): Entry | undefined }> {
  const places = await gatherCounts(context, refs);
  const geocodes = [...places.keys()].sort(byGeocode);
  const units = new Int32Array(geocodes.length * types);
  geocodes.forEach((geocode, leaf) => {
    for (const [type, { count, file, row }] of places.get(geocode) ?? []) {
      if (geocodes[leaf + 1]?.startsWith(geocode))
        throw new InputError({ file, row, ...NOT_A_LEAF, value: geocode });
      units[leaf * types + type] = count;
    }
  });
  return { geocodes, units, origin: (leaf, type) => places.get(geocodes[leaf])?.get(type) };
}

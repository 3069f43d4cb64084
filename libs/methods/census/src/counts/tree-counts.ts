import {
  defineTask,
  findFile,
  type InputFile,
  type InputRef,
  type StepContext,
  type Task,
  type TaskContext,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { encodeArrays } from '@lustrum/formats';
import { sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { gatherCounts } from '../files/count-rows';
import { planOfFolder } from '../files/forecast';
import { personsFiles, scatterPersons, scatterPersonsTask } from '../files/persons-file';
import { gatherLeaves, type Geography, readUnitsTask } from '../files/units-file';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { LeafCounts } from '../tree/leaf-counts';
import { buildForest, spanOf, withAncestors } from '../tree/places';
import { checkedCounts } from './check-counts';

/** One part's counts in the store, with what the places above it need to know. */
export interface CountsPart {
  /** LeafCounts. */
  counts: ObjectRef;
  /** The sum of all its leaves, as `cells` and `counts`. */
  sum: ObjectRef;
  leaves: number;
  /** The length of its shortest leaf's geocode. */
  shortestLeaf: number;
  places: number;
  roots: number;
  /** The levels that its first root fills alone. */
  span: number;
  /** The places below the root that it reaches into. */
  regions: string[];
  /** Its share of each exact total. */
  totals: [geocode: string, total: number][];
}

/** Counts that meet the plan's constraints, cut into parts: the true ones, or published ones. */
export interface TreeCounts extends Geography {
  plan: PlanFile;
  parts: CountsPart[];
}

const checkPersonsTask = defineTask(
  'census.check-persons',
  async (
    input: { plan: PlanFile; first: string; units: ObjectRef[]; persons: ObjectRef[] },
    context,
  ): Promise<CountsPart> => {
    const plan = compilePlan(input.plan);
    const leaves = await gatherLeaves(context, plan, input.units);
    const counts = checkedCounts(plan, leaves, await gatherCounts(context, input.persons));
    return storeCounts(context, plan, counts, plan.levelOf(input.first));
  },
);

export const countsTasks: Task[] = [readUnitsTask, scatterPersonsTask, checkPersonsTask];

export async function readCounts(
  context: StepContext,
  plan: PlanFile,
  persons: InputRef,
  units: InputFile,
): Promise<TreeCounts> {
  const geography = await context.task('read-units', readUnitsTask, { plan, file: units });
  return tabulatePersons(context, { plan, ...geography }, persons, 'persons');
}

/** Gives the units file of a folder that has both persons and units. */
export function requireCountsFolder(context: StepContext, folder: InputRef): InputFile {
  const files = context.files(folder);
  const units = findFile(files, 'units');
  if (units && findFile(files, 'persons')) return units;
  throw new InputError({
    file: folder.label,
    problem: 'it does not hold both a persons and a units file',
    remedy: 'Give a census.denoise step, or its whole folder.',
  });
}

/** Reads a folder that has persons and units, and perhaps a plan. */
export async function readCountsFolder(
  context: StepContext,
  folder: InputRef,
): Promise<TreeCounts> {
  const units = requireCountsFolder(context, folder);
  return readCounts(context, await planOfFolder(context, folder), folder, units);
}

/** Puts persons on a tree that is already read. `label` tells the stages apart. */
export async function tabulatePersons(
  context: StepContext,
  { plan, cut, units }: Omit<TreeCounts, 'parts'>,
  persons: InputRef,
  label: string,
): Promise<TreeCounts> {
  const rows = await scatterPersons(context, `read-${label}`, personsFiles(context, persons), {
    plan,
    cut,
    estimated: false,
  });
  const items = cut.parts.map(({ first }, i) => ({
    partition: first,
    input: { plan, first, units: units[i], persons: rows[i] },
  }));
  return {
    plan,
    cut,
    units,
    parts: await context.stage(`check-${label}`, checkPersonsTask, items),
  };
}

async function storeCounts(
  context: TaskContext,
  plan: Plan,
  counts: LeafCounts,
  rootLevel: number,
): Promise<CountsPart> {
  const sums = new Map<number, number>();
  counts.cells.forEach((cell, at) => sums.set(cell, (sums.get(cell) ?? 0) + counts.counts[at]));
  const cells = Int32Array.from(sums.keys()).sort();
  const totalOf = (leaf: number): number =>
    sum(counts.counts.subarray(counts.starts[leaf], counts.starts[leaf + 1]));
  const places = withAncestors(plan, counts.geocodes, rootLevel);
  const roots = buildForest(plan, places);
  return {
    counts: await context.write('counts', encodeArrays(counts)),
    sum: await context.write(
      'sum',
      encodeArrays({ cells, counts: Float64Array.from(cells, (cell) => sums.get(cell) ?? 0) }),
    ),
    leaves: counts.geocodes.length,
    shortestLeaf: counts.geocodes.reduce(
      (least, { length }) => Math.min(least, length),
      counts.geocodes[0].length,
    ),
    places: places.length,
    roots: roots.length,
    span: spanOf(roots[0]),
    regions: [...new Set(roots.map(({ geocode }) => geocode.slice(0, plan.levels[1].width)))],
    totals: plan.sharesOfTotals(counts.geocodes, totalOf),
  };
}

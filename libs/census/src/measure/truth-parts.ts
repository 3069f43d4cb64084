import { defineTask, type TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { encodeArrays } from '@lustrum/tables';
import { gatherCounts } from '../files/count-rows';
import { gatherLeaves } from '../files/units-file';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { LeafCounts } from '../tree/leaf-counts';
import { buildForest, withAncestors } from '../tree/places';
import { checkedTruth } from './check-truth';
import { spanOf } from './measure-part';

/** One part's true counts in the store, with what the places above it need to know. Confidential. */
export interface TruthPart {
  /** LeafCounts. */
  counts: ObjectRef;
  /** The sum of all its leaves, as `cells` and `counts`. */
  sum: ObjectRef;
  leaves: number;
  places: number;
  roots: number;
  /** The levels that its first root fills alone. */
  span: number;
  /** Its share of each exact total. */
  totals: [geocode: string, total: number][];
}

export const tabulateTask = defineTask(
  'census.tabulate',
  async (
    input: { plan: PlanFile; first: string; units: ObjectRef[]; persons: ObjectRef[] },
    context,
  ): Promise<TruthPart> => {
    const plan = compilePlan(input.plan);
    const leaves = await gatherLeaves(context, plan, input.units);
    const truth = checkedTruth(plan, leaves, await gatherCounts(context, input.persons));
    return storeTruth(context, plan, truth, plan.levelOf(input.first));
  },
);

async function storeTruth(
  context: TaskContext,
  plan: Plan,
  truth: LeafCounts,
  rootLevel: number,
): Promise<TruthPart> {
  const sum = new Float64Array(plan.schema.cells);
  const totals = new Map<string, number>();
  const exact = plan.exactTotals;
  truth.geocodes.forEach((geocode, leaf) => {
    let total = 0;
    for (let at = truth.starts[leaf]; at < truth.starts[leaf + 1]; at++) {
      sum[truth.cells[at]] += truth.counts[at];
      total += truth.counts[at];
    }
    if (exact === undefined) return;
    const key = geocode.slice(exact.skip, plan.levels[exact.level].width);
    totals.set(key, (totals.get(key) ?? 0) + total);
  });
  const cells = Int32Array.from(sum.keys()).filter((cell) => sum[cell] > 0);
  const places = withAncestors(plan, truth.geocodes, rootLevel);
  const roots = buildForest(plan, places);
  return {
    counts: await context.write('counts', encodeArrays(truth)),
    sum: await context.write(
      'sum',
      encodeArrays({ cells, counts: sum.filter((count) => count > 0) }),
    ),
    leaves: truth.geocodes.length,
    places: places.length,
    roots: roots.length,
    span: spanOf(roots[0]),
    totals: [...totals],
  };
}

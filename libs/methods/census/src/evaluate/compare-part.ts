import { defineTask } from '@lustrum/engine';
import { encodeArrays } from '@lustrum/formats';
import { sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { encodeBundle, type Message } from '../denoise/bundle';
import { type CountsByPlace, gatherCounts } from '../files/count-rows';
import { loadTotals } from '../files/totals-file';
import { gatherLeaves } from '../files/units-file';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { buildForest, byGeocode, type Place, withAncestors } from '../tree/places';
import { ClassScorer } from './class-scores';
import { HOMES, TOTAL } from './place-classes';
import { type Intervals, openIntervals } from './read-intervals';
import { Scorer, type Scores } from './scores';
import { SparseSum } from './sparse-sum';
import { writeTallies } from './tally';

export interface ComparePart {
  plan: PlanFile;
  /** The places that reach beyond one part. */
  top: string[];
  truth: ObjectRef[];
  estimate: ObjectRef[];
  units?: ObjectRef[];
  totals?: ObjectRef;
  intervals?: Intervals;
}

export interface ComparedPart {
  scores: Scores;
  /** A bundle with this part's share of each top place: cells, their differences, and the true profile. */
  shares: ObjectRef;
  /** The tallies of its classes of places. */
  tallies: ObjectRef;
  /** GroupCounts. */
  groups: ObjectRef;
  /** Leaves with true persons that the estimate's tree lacks. */
  strays: Stray[];
}

export interface Stray {
  geocode: string;
  persons: number;
}

/** For each leaf, its persons in each of the two groups of each dissimilarity index. */
export interface GroupCounts {
  truth: Float64Array;
  estimate: Float64Array;
}

export const comparePartTask = defineTask(
  'census.compare-part',
  async (input: ComparePart, context): Promise<ComparedPart> => {
    const plan = compilePlan(input.plan);
    const { types, cells } = plan.schema;
    const [truth, estimate] = [
      await gatherCounts(context, input.truth),
      await gatherCounts(context, input.estimate),
    ];
    const listed = input.units && (await gatherLeaves(context, plan, input.units));
    const leaves = [
      ...new Set([...(listed?.geocodes ?? []), ...truth.keys(), ...estimate.keys()]),
    ].sort(byGeocode);
    const scorer = new Scorer(plan, input.totals && (await loadTotals(context, input.totals)));
    const unitsOf = new Map(
      listed?.geocodes.map((geocode, i) => [
        geocode,
        listed.units.subarray(i * types, (i + 1) * types),
      ]),
    );
    const noUnits = listed && new Int32Array(types);
    for (const geocode of leaves)
      scorer.checkLeaf(estimate.get(geocode) ?? [], unitsOf.get(geocode) ?? noUnits);

    const top = new Set(input.top);
    const differences = plan.levels.map(() => new SparseSum(cells));
    const shares: Message<number[]>[] = [];
    const byClass = new ClassScorer(
      plan,
      listed !== undefined && plan.file.units !== undefined,
      await openIntervals(context, input.intervals),
    );
    const visit = ({ geocode, level, children }: Place): number[] => {
      const difference = differences[level];
      const profile = byClass.emptyProfile();
      for (const child of children) visit(child).forEach((count, at) => (profile[at] += count));
      profile[HOMES] += unitsOf.get(geocode)?.[byClass.classes.homeType] ?? 0;
      for (const [cell, { count }] of estimate.get(geocode) ?? []) difference.add(cell, count);
      for (const [cell, { count }] of truth.get(geocode) ?? []) {
        difference.add(cell, -count);
        byClass.classes.addTo(profile, cell, count);
      }
      const { touched, values } = difference;
      if (top.has(geocode)) {
        shares.push({
          geocode,
          arrays: [[...touched], touched.map((cell) => values[cell]), profile],
        });
      } else {
        scorer.scorePlace(geocode, difference, profile[TOTAL]);
        byClass.scorePlace(geocode, difference, profile);
      }
      if (level > 0) for (const cell of touched) differences[level - 1].add(cell, values[cell]);
      difference.clear();
      return profile;
    };
    buildForest(plan, withAncestors(plan, leaves, 0)).forEach(visit);

    const groups = {
      truth: groupCounts(plan, leaves, truth),
      estimate: groupCounts(plan, leaves, estimate),
    };
    return {
      scores: scorer.scores,
      strays: [...truth]
        .filter(([geocode]) => listed && !unitsOf.has(geocode) && !estimate.has(geocode))
        .map(([geocode, cells]) => ({
          geocode,
          persons: sum([...cells.values()].map(({ count }) => count)),
        }))
        .filter(({ persons }) => persons > 0),
      shares: await context.write('shares', encodeBundle(shares)),
      tallies: await writeTallies(context, byClass.tallies),
      groups: await context.write('groups', encodeArrays<GroupCounts>(groups)),
    };
  },
);

function groupCounts(
  { dissimilarities }: Plan,
  leaves: string[],
  counts: CountsByPlace,
): Float64Array {
  const masks = dissimilarities.flatMap(({ groups }) => groups);
  const sums = new Float64Array(leaves.length * masks.length);
  leaves.forEach((geocode, leaf) => {
    for (const [cell, { count }] of counts.get(geocode) ?? []) {
      for (let group = 0; group < masks.length; group++)
        sums[leaf * masks.length + group] += masks[group](cell) ? count : 0;
    }
  });
  return sums;
}

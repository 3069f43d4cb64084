import { defineTask, type TaskContext } from '@lustrum/engine';
import { decodeArrays } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import { decodeBundle } from '../denoise/bundle';
import { loadTotals } from '../files/totals-file';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { ClassScorer } from './class-scores';
import type { ComparedPart, GroupCounts } from './compare-part';
import { TOTAL } from './place-classes';
import { type Intervals, openIntervals } from './read-intervals';
import { Scorer, type Scores } from './scores';
import { SparseSum } from './sparse-sum';
import { addStoredTallies, type Tallies } from './tally';

/** All that is known about one estimate's accuracy. */
export interface Evaluation extends Omit<Scores, 'exact'> {
  dissimilarity: Record<keyof GroupCounts, number[]>;
  tallies: Tallies;
}

export const combinePartsTask = defineTask(
  'census.combine-parts',
  async (
    input: {
      plan: PlanFile;
      totals?: ObjectRef;
      parts: ComparedPart[];
      hasUnits: boolean;
      intervals?: Intervals;
    },
    context,
  ): Promise<Evaluation> => {
    const plan = compilePlan(input.plan);
    const scorer = new Scorer(plan, input.totals && (await loadTotals(context, input.totals)));
    const byClass = new ClassScorer(
      plan,
      input.hasUnits && plan.file.units !== undefined,
      await openIntervals(context, input.intervals),
    );
    const top = new Map<string, { difference: SparseSum; profile: number[] }>();
    for (const part of input.parts) {
      scorer.add(part.scores);
      await addStoredTallies(context, byClass.tallies, part.tallies);
      for (const {
        geocode,
        arrays: [cells, differences, profile],
      } of decodeBundle(await context.read(part.shares))) {
        const place = top.get(geocode) ?? {
          difference: new SparseSum(plan.schema.cells),
          profile: byClass.emptyProfile(),
        };
        top.set(geocode, place);
        cells.forEach((cell, at) => place.difference.add(cell, differences[at]));
        profile.forEach((count, at) => (place.profile[at] += count));
      }
    }
    for (const [geocode, { difference, profile }] of top) {
      scorer.scorePlace(geocode, difference, profile[TOTAL]);
      byClass.scorePlace(geocode, difference, profile);
    }
    scorer.checkExactTotals();
    const { errors, places, totalErrors, checks } = scorer.scores;
    const dissimilarity = await dissimilarities(context, input.parts, plan.dissimilarities.length);
    return { errors, places, totalErrors, checks, dissimilarity, tallies: byClass.tallies };
  },
);

/** Half the summed difference between two groups' shares of each leaf: 0 if they live alike, 1 if apart. */
async function dissimilarities(
  context: TaskContext,
  parts: ComparedPart[],
  indices: number,
): Promise<Evaluation['dissimilarity']> {
  const zeros = (length: number): Evaluation['dissimilarity'] => ({
    truth: new Array<number>(length).fill(0),
    estimate: new Array<number>(length).fill(0),
  });
  const eachPair = async (
    visit: (side: keyof GroupCounts, index: number, first: number, second: number) => void,
  ): Promise<void> => {
    for (const part of parts) {
      const counts = decodeArrays<GroupCounts>(await context.read(part.groups));
      for (const side of ['truth', 'estimate'] as const) {
        for (let at = 0; at < counts[side].length; at += 2)
          visit(side, (at / 2) % indices, counts[side][at], counts[side][at + 1]);
      }
    }
  };
  const [firsts, seconds, result] = [zeros(indices), zeros(indices), zeros(indices)];
  await eachPair((side, index, first, second) => {
    firsts[side][index] += first;
    seconds[side][index] += second;
  });
  await eachPair((side, index, first, second) => {
    result[side][index] +=
      Math.abs(first / firsts[side][index] - second / seconds[side][index]) / 2;
  });
  return result;
}

// The rival attack: take the nearest record, under each distance and in both directions.
import { allRows } from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { encodeColumns } from '@lustrum/formats';
import { betaQuantile, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { axesOf, type Distance, distancesFor, pointAt, treeOf } from './distances';
import { readSurveyed, type Survey } from './survey';

const SAMPLE_CONFIDENCE = 0.999;

export interface NearestAttack {
  distance: Distance;
  /** The file in which the nearest record is looked for. */
  searched: 'external' | 'protected';
  /** The expected number of right links, with ties broken at random. From a sample, its upper limit. */
  correct: number;
  /** For each true pair that was tried, the chance that it is found. */
  chances: ObjectRef;
}

export const nearestTask = defineTask(
  'risk.linkage-nearest',
  async (
    { survey, known, distance }: { survey: Survey; known: number; distance: Distance },
    context,
  ) => {
    const { keys, partners, pairs } = await readSurveyed(context, survey);
    const axes = axesOf(distance, keys, known, pairs);
    const directions = [
      {
        searched: 'protected',
        start: known,
        rows: partners.length,
        from: pairs.external,
        to: pairs.released,
      },
      { searched: 'external', start: 0, rows: known, from: pairs.released, to: pairs.external },
    ] as const;
    const attacks: NearestAttack[] = [];
    for (const { searched, start, rows, from, to } of directions) {
      const tree = treeOf(
        axes,
        allRows(rows).map((row) => start + row),
      );
      const chances = Float64Array.from(from, (row, p) =>
        tree.chanceOf(pointAt(axes, row), to[p] - start),
      );
      const [found, tried] = [sum(chances), chances.length];
      const untried = survey.truePairs - tried;
      const rate =
        untried > 0 && found < tried
          ? betaQuantile(SAMPLE_CONFIDENCE, found + 1, tried - found)
          : 1;
      attacks.push({
        distance,
        searched,
        correct: untried > 0 ? rate * survey.truePairs : found,
        chances: await context.write(searched, encodeColumns({ chances })),
      });
    }
    return attacks;
  },
);

/** The most successful first. There are none where no true pair is known. */
export async function matchNearest(
  context: StepContext,
  survey: Survey,
  known: number,
): Promise<NearestAttack[]> {
  if (survey.truePairs === 0) return [];
  const items = distancesFor(survey.keys.some(({ isNumber }) => isNumber)).map((distance) => ({
    partition: distance,
    input: { survey, known, distance },
  }));
  const attacks = await context.stage('nearest', nearestTask, items);
  return attacks.flat().sort((a, b) => b.correct - a.correct);
}

// What a reviewer of a grid is told. It reads true counts, and has no part in what is published.
import { defineTask } from '@lustrum/engine';
import { readLevel } from '@lustrum/formal';
import { addCount, countBelow, sum } from '@lustrum/numerics';
import { exactly, toNumber } from '@lustrum/privacy';
import type { ObjectRef } from '@lustrum/storage';
import { type Changes, changesOf, joinChanges } from '../report/changes';
import type { Findings } from '../report/page';
import type { GridPlan } from './grid';

interface Comparison {
  changes: Changes;
  /** Cells by their true and their published count, each as 0, 1, or 2 for more. */
  crossed: number[][];
  totals: number[];
}

/** Compares the leaves from `from` up to `to`. */
export const compareTask = defineTask(
  'table.grid.compare',
  async (
    input: { leaves: ObjectRef[]; released: ObjectRef; from: number; to: number },
    context,
  ): Promise<Comparison> => {
    const countsIn = async (refs: ObjectRef[]): Promise<Map<number, number>> => {
      const found = new Map<number, number>();
      for (const ref of refs) {
        const { keys, counts } = await readLevel(context, ref);
        const end = countBelow(keys, input.to);
        for (let i = countBelow(keys, input.from); i < end; i++)
          addCount(found, keys[i], counts[i]);
      }
      return found;
    };
    const both = [await countsIn(input.leaves), await countsIn([input.released])];
    const cells = [...new Set(both.flatMap((counts) => [...counts.keys()]))];
    const [truths, shown] = both.map((counts) =>
      Float64Array.from(cells, (cell) => counts.get(cell) ?? 0),
    );
    const crossed = [0, 1, 2].map(() => [0, 0, 0]);
    truths.forEach((truth, at) => crossed[Math.min(truth, 2)][Math.min(shown[at], 2)]++);
    return { changes: changesOf(truths, shown), crossed, totals: [sum(truths), sum(shown)] };
  },
);

export function findingsOf(
  { grid, cellSize }: { grid: GridPlan; cellSize: number },
  compared: readonly Comparison[],
): Findings {
  const cells = (truths: number[], shown: number[]): number =>
    sum(compared.flatMap(({ crossed }) => truths.flatMap((t) => shown.map((s) => crossed[t][s]))));
  return {
    title: 'Counts on a grid',
    lead: 'The counts are differentially private. This page compares them with the true ones, so it is not, and to publish or not by what it shows weakens the guarantee.',
    settings: [
      ['Cells', grid.size.join(' by ')],
      ['Side of a cell', cellSize],
      ['Mechanism', grid.mechanism],
      ['Epsilon for one row', toNumber(exactly(grid.epsilon))],
      ['Records, true', sum(compared.map(({ totals }) => totals[0]))],
      ['Records, published', sum(compared.map(({ totals }) => totals[1]))],
    ],
    changes: [
      {
        heading: 'counts',
        explanation: 'Cells that are empty and are published as empty are left out.',
        changes: joinChanges(compared.map(({ changes }) => changes)),
      },
    ],
    risks: [
      {
        heading: 'small cells',
        explanation: 'How often a reader who takes the grid at its word is right.',
        figures: [
          ['Cells published above 0', cells([0, 1, 2], [1, 2])],
          ['Of those, truly empty', cells([0], [1, 2])],
          ['Cells published as 1', cells([0, 1, 2], [1])],
          ['Of those, truly 1', cells([1], [1])],
          ['Cells that are truly 1', cells([1], [0, 1, 2])],
          ['Of those, published as empty', cells([1], [0])],
        ],
      },
    ],
    limits: [
      'The guarantee bounds what one record adds. It does not hide where many live.',
      'Records outside the bounds, or beyond the most that a unit may have, are in neither set of counts.',
    ],
  };
}

import { defineTask, type InputFile, type TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import { range } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { CensusTable } from '../files/census-table';
import { CountRows, gatherCounts } from '../files/count-rows';
import { Scatter } from '../files/scatter';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { type Cut, partFinder } from '../tree/cut';
import { PlaceClasses, TOTAL } from './place-classes';

/** Intervals for the counts of places' profiles. */
export interface Intervals {
  /** CountRows, with three cells for each count's position: its lower end, its upper end and the count. */
  rows: ObjectRef[];
  /** For each level, the positions of the counts that were asked for. One with no row is always zero. */
  asked: number[][];
}

/** Gives each part's intervals, and those of the places above the parts. */
export const readIntervalsTask = defineTask(
  'census.read-intervals',
  async (
    input: { plan: PlanFile; cut: Cut; file: InputFile },
    context,
  ): Promise<{ parts: Intervals[]; top: Intervals }> => {
    const plan = compilePlan(input.plan);
    const { parts, top } = input.cut;
    const table = await CensusTable.open(context.source(input.file), plan);
    const [level, geocode, query, answer, lower, upper] = table.require(
      'level',
      'geocode',
      'query',
      'answer',
      'lower',
      'upper',
    );
    const [count] = table.has('count') ? table.require('count') : [];
    const answers = answersOf(plan);
    const asked = plan.levels.map(() => new Set<string>());
    const scatter = new Scatter(context, parts.length + 1, () => new CountRows(table.file, false));
    const [partOf, isTop] = [partFinder(input.cut), new Set(top)];
    await table.forEachRow(() => {
      const { cells, row } = table;
      const depth = plan.levelOf(cells[geocode]);
      // The user's own districts are no places of the tree, whatever their level is called.
      if (plan.levels[depth]?.name !== cells[level]) return;
      asked[depth].add(cells[query]);
      const at = answers.get(cells[query])?.get(cells[answer]);
      if (at === undefined) return;
      const place = table.geocode(geocode, { mayBeRoot: true });
      const bucket = scatter.bucket(isTop.has(place) ? parts.length : partOf(place));
      bucket.add(place, 3 * at, table.number(lower), row);
      bucket.add(place, 3 * at + 1, table.number(upper), row);
      if (count !== undefined) bucket.add(place, 3 * at + 2, table.number(count), row);
    }, scatter.writeIfFull);
    const positions = asked.map((names) =>
      [...names].flatMap((name) => [...(answers.get(name)?.values() ?? [])]),
    );
    if (positions.flat().length === 0) {
      throw new InputError({
        file: table.file,
        problem: "it has no interval for the total or a group of any of the plan's places",
        remedy: 'Give census.intervals a level of the plan, and the query total.',
      });
    }
    const all = (await scatter.finish()).map((rows) => ({ rows, asked: positions }));
    return { parts: all.slice(0, -1), top: all[parts.length] };
  },
);

/** For each query, its answers that are counts of a profile, with their positions. */
function answersOf(plan: Plan): Map<string, Map<string, number>> {
  const { schema } = plan;
  const positions = new Map(new PlaceClasses(plan).groups.map(({ name, at }) => [name, at]));
  positions.set('', TOTAL);
  return new Map(
    schema.queries.map((query) => {
      const names = range(query.size).map((answer) => schema.describeAnswer(query, answer));
      const known = names.filter((name) => positions.has(name));
      return [query.name, new Map(known.map((name) => [name, positions.get(name) as number]))];
    }),
  );
}

/** Looks up a place's interval for the count at a position of its profile, which must be `estimate`. */
export type IntervalFinder = (
  geocode: string,
  level: number,
  at: number,
  estimate: number,
) => { lower: number; upper: number } | undefined;

export async function openIntervals(
  context: TaskContext,
  intervals?: Intervals,
): Promise<IntervalFinder> {
  if (intervals === undefined) return () => undefined;
  const places = await gatherCounts(context, intervals.rows);
  return (geocode, level, at, estimate) => {
    if (!intervals.asked[level].includes(at)) return undefined;
    // Every place of the estimate has a row for its total, so this is not one of them.
    if (intervals.asked[level].includes(TOTAL) && !places.has(geocode)) return undefined;
    const stated = places.get(geocode)?.get(3 * at + 2);
    if (stated && Math.abs(stated.count - estimate) > 0.5) {
      throw new InputError({
        file: stated.file,
        row: stated.row,
        column: 'count',
        problem: "this is not the estimate's count, so these are the intervals of other counts",
        remedy: 'Give the intervals of each estimate, in the same order.',
      });
    }
    const end = (cell: number): number => places.get(geocode)?.get(cell)?.count ?? 0;
    return { lower: end(3 * at), upper: end(3 * at + 1) };
  };
}

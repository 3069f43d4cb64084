// What holds of every real group as a whole, such as an adult in each household, or one head.
import { levelCounts, type TableColumn } from '@lustrum/dataset';
import { SURPRISE } from '../shape';
import { sizesOf, type Starts } from './layout';

const MOST_STATES = 30;

/** Of one column's levels from `from` to before `to`, a group has at least one member, or at most one. */
export interface Makeup {
  column: number;
  from: number;
  to: number;
  has: 'some' | 'at most one';
}

/** Whether the members in rows `start` to before `end` are as they should be. */
export function keepsMakeup(
  { from, to, has }: Makeup,
  codes: Int32Array,
  start: number,
  end: number,
): boolean {
  let count = 0;
  for (let row = start; row < end; row++) count += Number(codes[row] >= from && codes[row] < to);
  return has === 'some' ? count > 0 : count <= 1;
}

/** Those that members dealt at random would break too often for them to be chance. */
export function findMakeups(
  column: number,
  cells: TableColumn,
  starts: Starts,
  minGroups: number,
): Makeup[] {
  const { codes, levels, firstFilled, info } = cells;
  const sizes = sizesOf(starts);
  if (sizes.length < minGroups) return [];
  const ranges: [number, number][] = [[firstFilled, levels.length]];
  if (levels.length <= MOST_STATES)
    for (const level of levels.keys()) ranges.push([level, level + 1]);
  const candidates = ranges.flatMap(([from, to]) =>
    (['some', 'at most one'] as const).map((has): Makeup => ({ column, from, to, has })),
  );
  if (info.type !== 'text') {
    let [leastHighest, greatestLowest] = [levels.length, -1];
    sizes.forEach((_, g) => {
      const filled = codes.subarray(starts[g], starts[g + 1]).filter((code) => code >= firstFilled);
      if (filled.length === 0) return;
      filled.sort();
      leastHighest = Math.min(leastHighest, filled[filled.length - 1]);
      greatestLowest = Math.max(greatestLowest, filled[0]);
    });
    candidates.push(
      { column, from: leastHighest, to: levels.length, has: 'some' },
      { column, from: firstFilled, to: greatestLowest + 1, has: 'some' },
    );
  }
  const counts = levelCounts(cells);
  return candidates.filter((makeup) => {
    if (!sizes.every((_, g) => keepsMakeup(makeup, codes, starts[g], starts[g + 1]))) return false;
    const share = counts.subarray(makeup.from, makeup.to).reduce((a, b) => a + b, 0) / codes.length;
    const breaks = (size: number): number => {
      const none = (1 - share) ** size;
      return makeup.has === 'some' ? none : 1 - none - size * share * (1 - share) ** (size - 1);
    };
    return sizes.reduce((sum, size) => sum + breaks(size), 0) >= SURPRISE;
  });
}

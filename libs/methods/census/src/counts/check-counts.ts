import { InputError } from '@lustrum/errors';
import type { CountsByPlace, Entry } from '../files/count-rows';
import type { Plan } from '../plan/plan';
import { type LeafCounts, type Leaves, packCounts } from '../tree/leaf-counts';

/**
 * Joins a part's persons to its leaves, and refuses any that break the public constraints: the
 * estimators take those for true.
 */
export function checkedCounts(
  plan: Plan,
  leaves: Leaves & { origin(leaf: number, type: number): Entry | undefined },
  persons: CountsByPlace,
): LeafCounts {
  const { types, columns, rowType, rowAllowed, unitType } = plan.schema;
  const typeColumn = plan.schema.attributes[unitType?.attribute ?? -1]?.name ?? 'geocode';
  const refuse = (
    entry: Entry | undefined,
    column: string,
    problem: string,
    remedy: string,
    value: string,
  ): InputError =>
    new InputError({ file: entry?.file, row: entry?.row, column, problem, remedy, value });

  const known = new Set(leaves.geocodes);
  for (const [geocode, entries] of persons) {
    const entry = known.has(geocode)
      ? undefined
      : [...entries.values()].find(({ count }) => count > 0);
    if (entry === undefined) continue;
    throw refuse(
      entry,
      'geocode',
      'there are persons in a place without units',
      'Add the place to the units file, or correct the geocode.',
      geocode,
    );
  }

  const tables = leaves.geocodes.map((geocode, leaf) => {
    const [cells, counts]: number[][] = [[], []];
    const byType = new Array<number>(types).fill(0);
    for (const [cell, entry] of persons.get(geocode) ?? []) {
      if (entry.count === 0) continue;
      const row = Math.floor(cell / columns);
      const type = rowType[row];
      const units = leaves.units[leaf * types + type];
      byType[type] += entry.count;
      if (!rowAllowed[row]) {
        throw refuse(
          entry,
          typeColumn,
          'the plan rules out this combination of codes (a structural zero)',
          'Correct the record, or the plan.',
          geocode,
        );
      }
      if (units === 0) {
        throw refuse(
          entry,
          typeColumn,
          'there are persons in a place without units of their type',
          'Add those units to the units file, or correct the record.',
          geocode,
        );
      }
      if (byType[type] > units * plan.mostPerUnit[type]) {
        throw refuse(
          entry,
          'count',
          `the place has more than ${plan.mostPerUnit[type]} persons a unit`,
          'Correct the count, or the units file.',
          geocode,
        );
      }
      cells.push(cell);
      counts.push(entry.count);
    }
    byType.forEach((count, type) => {
      if (count >= leaves.units[leaf * types + type] * plan.leastPerUnit[type]) return;
      const problem = `each of these units must hold at least ${plan.leastPerUnit[type]}, but the persons file has too few for that`;
      throw refuse(
        leaves.origin(leaf, type),
        'count',
        problem,
        'Count only occupied units here, or add their persons.',
        geocode,
      );
    });
    return { cells, counts };
  });
  return packCounts(plan, leaves, tables);
}

// Sums of leaves over areas: the places of a level, or a user's districts.
import type { TaskContext } from '@lustrum/engine';
import { decodeArrays } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import { decodeBundle, type Message } from '../denoise/bundle';
import { addInto } from '../estimate/tables';
import { gatherCounts } from '../files/count-rows';
import type { LeafCounts } from '../tree/leaf-counts';

/** The district of leaves that the assignment file leaves out. */
export const UNASSIGNED = '(unassigned)';

/** How one part's leaves fall into areas. */
export type Grouping = { width: number } | { districts: string[]; rows: ObjectRef[] };

/** What to sum: each list gives every cell a position among the `size` sums, or -1. */
export interface Features {
  size: number;
  positions: Int32Array[];
  /** A position for the number of units of one type. */
  units?: { type: number; at: number };
}

/** For each area, one array of sums for each of `counts`, which are LeafCounts of the same leaves. */
export async function sumAreas(
  context: TaskContext,
  counts: ObjectRef[],
  grouping: Grouping,
  { size, positions, units }: Features,
): Promise<Message[]> {
  const areas = new Map<string, Float64Array[]>();
  let areaOf: (string | undefined)[] | undefined;
  for (const [version, ref] of counts.entries()) {
    const leaves = decodeArrays<LeafCounts>(await context.read(ref));
    areaOf ??= await assignLeaves(context, leaves.geocodes, grouping);
    areaOf.forEach((area, leaf) => {
      if (area === undefined) return;
      const arrays = areas.get(area) ?? counts.map(() => new Float64Array(size));
      areas.set(area, arrays);
      if (units) {
        const types = leaves.units.length / leaves.geocodes.length;
        arrays[version][units.at] += leaves.units[leaf * types + units.type];
      }
      for (const position of positions) {
        for (let at = leaves.starts[leaf]; at < leaves.starts[leaf + 1]; at++) {
          if (position[leaves.cells[at]] >= 0)
            arrays[version][position[leaves.cells[at]]] += leaves.counts[at];
        }
      }
    });
  }
  return [...areas].map(([geocode, arrays]) => ({ geocode, arrays }));
}

/** A leaf above the level belongs to none of its places. */
async function assignLeaves(
  context: TaskContext,
  leaves: string[],
  grouping: Grouping,
): Promise<(string | undefined)[]> {
  if ('width' in grouping)
    return leaves.map((leaf) =>
      leaf.length < grouping.width ? undefined : leaf.slice(0, grouping.width),
    );
  const assigned = await gatherCounts(context, grouping.rows);
  return leaves.map(
    (leaf) => grouping.districts[(assigned.get(leaf)?.get(0)?.count ?? 0) - 1] ?? UNASSIGNED,
  );
}

/** Adds up the parts' bundles of sums. `known` names areas to list first, even if they are empty. */
export async function mergeAreas(
  context: TaskContext,
  bundles: ObjectRef[],
  known: string[],
): Promise<Message[]> {
  const areas = new Map<string, Float64Array[]>();
  for (const bundle of bundles) {
    for (const { geocode, arrays } of decodeBundle(await context.read(bundle))) {
      const empty = (): Float64Array[] => arrays.map(({ length }) => new Float64Array(length));
      if (areas.size === 0) for (const name of known) areas.set(name, empty());
      areas.set(
        geocode,
        (areas.get(geocode) ?? empty()).map((sum, i) => addInto(sum, arrays[i])),
      );
    }
  }
  return [...areas].map(([geocode, arrays]) => ({ geocode, arrays }));
}

import { allRows, type Table } from '@lustrum/dataset';
import { mean } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import type { Columns } from '../columns';
import { type DonorScheme, DonorPool } from '../donors';
import { type Guard, guardOf } from '../guard';
import type { Recipe } from '../recipe';
import { growTree, type Tree } from '../tree';
import { headsOf, isShared, sizesOf, type Starts, startsOf } from './layout';
import { findMakeups, type Makeup } from './makeup';
import { addMemory, addPlaces, type Memory, type Places } from './memory';

/** How often a group is exchanged for another, so that the sizes add up. */
const EXCHANGES = 400;

/** The real groups of a table in which each has consecutive rows. */
export interface Groups {
  starts: Starts;
  /** The columns in which the members of every group agree. */
  shared: Set<number>;
  places: Places;
  /** One for each other column. */
  memories: Memory[];
  makeups: Makeup[];
  /** A tree of one leaf, whose donors are the groups' first rows. */
  sizes: Tree;
  sizeGuard?: Guard;
  /** At each group's first row, its members' mean weight. */
  weights?: Float64Array;
}

export function describeGroups(
  table: Table,
  columns: Columns,
  starts: Starts,
  recipe: Recipe,
  rowWeights: Float64Array | undefined,
): Groups {
  const drawn = recipe.targets.map(({ column }) => column);
  const members = { starts, rows: allRows(table.rows) };
  const usable = [...recipe.kept, ...drawn];
  const shared = new Set(usable.filter((column) => isShared(members, table.columns[column])));
  const places = addPlaces(columns, starts);
  const [heads, sizeCells] = [headsOf(starts), columns.all[places.size]];
  const { leaves } = recipe.targets[0];
  const counting = { persons: undefined, minPersons: recipe.protection.minPersons };
  const weights = rowWeights?.slice();
  if (rowWeights && weights)
    heads.forEach((head, g) => (weights[head] = mean(rowWeights.subarray(head, starts[g + 1]))));
  return {
    starts,
    shared,
    places,
    memories: usable.filter((c) => !shared.has(c)).map((c) => addMemory(columns, c, places)),
    makeups: drawn
      .filter((column) => recipe.keepStructure && !shared.has(column))
      .flatMap((column) => findMakeups(column, table.columns[column], starts, leaves.minSize)),
    sizes: growTree(sizeCells, heads, [], { leaves: { minSize: heads.length } }),
    sizeGuard: guardOf(sizeCells, heads, counting),
    weights,
  };
}

/** Groups of the real sizes with `rows` members in all, or as few less as whole groups allow. */
export function drawSizes(
  { starts, sizes: tree, sizeGuard, weights }: Groups,
  rows: number,
  scheme: DonorScheme,
  random: RandomStream,
): Starts {
  const real = new Map(Array.from(sizesOf(starts), (size, g) => [starts[g], size]));
  const sizeOf = (head: number): number => {
    const size = real.get(head) as number;
    return sizeGuard?.numbers && sizeGuard.isRare[size - 1]
      ? sizeGuard.numbers.move(size - 1, random)
      : size;
  };
  let [members, groups] = [0, 0];
  for (const [head, size] of real) {
    members += size * (weights?.[head] ?? 1);
    groups += weights?.[head] ?? 1;
  }
  const pool = new DonorPool(tree, scheme, random, weights);
  const heads = new Int32Array(Math.round((rows * groups) / members) || 0);
  pool.drawFor(tree.root, allRows(heads.length), 0, heads.length, heads);
  const sizes = Array.from(heads, sizeOf);
  let short = rows - sizes.reduce((sum, size) => sum + size, 0);
  while (short < 0) short += sizes.pop() as number;
  for (let failures = 0; short > 0 && failures < EXCHANGES;) {
    const size = sizeOf(pool.draw(tree.root));
    const at = size <= short || sizes.length === 0 ? sizes.length : random.below(sizes.length);
    const gain = size - (sizes[at] ?? 0);
    // A smaller group now and then makes room for one that the gap alone is too narrow for.
    if (gain <= short && (gain > 0 || failures % 40 === 20)) {
      sizes[at] = size;
      short -= gain;
    }
    if (gain <= 0 || gain > short) failures++;
  }
  return startsOf(sizes);
}

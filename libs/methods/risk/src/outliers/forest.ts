// The isolation forest of Liu, Ting and Zhou (2008): odd records are cut off by few random splits.
import { digamma, range } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';

const TREES = 100;
const TREE_ROWS = 256;

/** A split, or a leaf's depth with what its records would add. */
type Tree = number | { column: number; cut: number; below: Tree; above: Tree };

export interface Forest {
  trees: Tree[];
  usualDepth: number;
}

/** The mean depth of a record in a random tree of so many. */
function meanDepth(records: number): number {
  return 2 * (digamma(records) - digamma(1)) - (2 * (records - 1)) / records;
}

export function growForest(points: readonly Float64Array[], random: RandomStream): Forest {
  const size = Math.min(TREE_ROWS, points.length);
  const grow = (own: Float64Array[], depth: number): Tree => {
    if (own.length > 1 && depth < Math.log2(size)) {
      for (const column of random.shuffle(range(own[0].length))) {
        const values = own.map((point) => point[column]);
        const [low, high] = [Math.min(...values), Math.max(...values)];
        const cut = low + random.uniform() * (high - low);
        if (cut >= high) continue;
        const below = grow(
          own.filter((point) => point[column] <= cut),
          depth + 1,
        );
        return {
          column,
          cut,
          below,
          above: grow(
            own.filter((point) => point[column] > cut),
            depth + 1,
          ),
        };
      }
    }
    return depth + meanDepth(own.length);
  };
  const trees = range(TREES).map(() => {
    const rows = new Set<number>();
    while (rows.size < size) rows.add(random.below(points.length));
    return grow(
      [...rows].map((row) => points[row]),
      0,
    );
  });
  return { trees, usualDepth: meanDepth(size) };
}

/** Near 1 for a record that stands alone, and about 0.5 or less for a usual one. */
export function isolationScore({ trees, usualDepth }: Forest, point: Float64Array): number {
  let depths = 0;
  for (let tree of trees) {
    while (typeof tree !== 'number')
      tree = point[tree.column] <= tree.cut ? tree.below : tree.above;
    depths += tree;
  }
  return 2 ** (-depths / trees.length / usualDepth);
}

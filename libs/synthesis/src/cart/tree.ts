import { sortRows, type TableColumn } from '@lustrum/dataset';
import { MOST_BINS, type Predictor } from './bins';
import { type LeafRules, leafTest } from './leaf-rules';
import { SplitSearch } from './split-search';

export interface Split {
  predictor: Predictor;
  /** The bins that occur in the node, with those that go left first. */
  bins: Uint16Array;
  leftBinCount: number;
  left: TreeNode;
  right: TreeNode;
}

/** Its donors are `tree.donors[start..end)`. */
export interface TreeNode {
  start: number;
  end: number;
  depth: number;
  parent: TreeNode | undefined;
  split: Split | undefined;
}

export interface Tree {
  /** Rows of the real table. Within a leaf they are in order of the target. */
  donors: Int32Array;
  root: TreeNode;
  leaves: TreeNode[];
  /** False if even the root breaks the leaf rules. */
  safe: boolean;
}

export interface TreeOptions {
  leaves: LeafRules;
  leastSquares?: boolean;
}

const [RIGHT, LEFT, UNSEEN] = [0, 1, 2];
/** Of the split at hand, by bin. */
const sides = new Uint8Array(MOST_BINS);

/** Grows a tree on `rows`. A split that would leave an unsafe leaf gives way to the next best. */
export function growTree(
  target: TableColumn,
  rows: Int32Array,
  predictors: readonly Predictor[],
  { leaves: rules, leastSquares = false }: TreeOptions,
): Tree {
  const donors = sortRows(target, rows);
  const isSafe = leafTest(target, donors, rules);
  const search = new SplitSearch(target, donors, rules.size, leastSquares);
  const scores = new Float64Array(predictors.length);
  const parted = new Int32Array(donors.length);

  /** `usable` are the predictors that vary in the parent. Gives those that vary here. */
  const trySplit = (node: TreeNode, usable: readonly Predictor[]): Predictor[] => {
    const { start, end, depth } = node;
    const varying: Predictor[] = [];
    if (end - start < 2 * rules.size || !search.enter(start, end)) return varying;
    for (const predictor of usable) {
      const score = search.search(predictor);
      if (search.binCount > 1) scores[varying.push(predictor) - 1] = score;
    }
    while (node.split === undefined) {
      let best = 0;
      for (let p = 1; p < varying.length; p++) if (scores[p] > scores[best]) best = p;
      if (varying.length === 0 || !(scores[best] > 0)) break;
      scores[best] = -Infinity;
      const predictor = varying[best];
      search.search(predictor);
      const { leftBinCount } = search;
      const bins = new Uint16Array(search.binCount);
      for (let i = 0; i < bins.length; i++) bins[i] = search.bin(i);
      markSides(predictor, bins, leftBinCount);
      const middle = partStably(donors, start, end, predictor.bins, parted);
      if (
        isSafe &&
        !(isSafe(parted.subarray(start, middle)) && isSafe(parted.subarray(middle, end)))
      )
        continue;
      donors.set(parted.subarray(start, end), start);
      const left = { start, end: middle, depth: depth + 1, parent: node, split: undefined };
      const right = { start: middle, end, depth: depth + 1, parent: node, split: undefined };
      node.split = { predictor, bins, leftBinCount, left, right };
    }
    return varying;
  };

  const root: TreeNode = {
    start: 0,
    end: donors.length,
    depth: 0,
    parent: undefined,
    split: undefined,
  };
  const safe = isSafe?.(donors) ?? true;
  const leaves: TreeNode[] = [];
  const open = [{ node: root, usable: predictors }];
  for (let next; (next = open.pop());) {
    const usable = trySplit(next.node, next.usable);
    const { split } = next.node;
    if (split) open.push({ node: split.right, usable }, { node: split.left, usable });
    else leaves.push(next.node);
  }
  return { donors, root, leaves, safe };
}

/** Writes rows[start..end) to `parted`, left ones first, and gives where the right ones begin. */
function partStably(
  rows: Int32Array,
  start: number,
  end: number,
  bins: Uint16Array,
  parted: Int32Array,
): number {
  let middle = start;
  for (let i = start; i < end; i++) middle += sides[bins[rows[i]]];
  for (let i = start, left = start, right = middle; i < end; i++) {
    const row = rows[i];
    const isLeft = sides[bins[row]];
    parted[isLeft ? left : right] = row;
    left += isLeft;
    right += 1 - isLeft;
  }
  return middle;
}

/** The records that end at a node, as `rows[from..to)` of what `route` was given. */
export interface Arrival {
  node: TreeNode;
  from: number;
  to: number;
}

/**
 * Sends new records down the tree by their `codes`, and reorders `rows` by where they end. A record
 * whose category a split has not seen stops at that node.
 */
export function route(tree: Tree, codes: readonly Int32Array[], rows: Int32Array): Arrival[] {
  const arrivals: Arrival[] = [];
  const open: Arrival[] = [{ node: tree.root, from: 0, to: rows.length }];
  for (let next; (next = open.pop());) {
    const { node, from, to } = next;
    if (from === to) continue;
    if (node.split === undefined) {
      arrivals.push(next);
      continue;
    }
    const { predictor, bins, leftBinCount, left, right } = node.split;
    markSides(predictor, bins, leftBinCount);
    const low = gather(rows, from, to, codes[predictor.column], predictor.binOfLevel, LEFT);
    const high = predictor.ordered
      ? low
      : gather(rows, low, to, codes[predictor.column], predictor.binOfLevel, UNSEEN);
    if (low < high) arrivals.push({ node, from: low, to: high });
    open.push({ node: right, from: high, to }, { node: left, from, to: low });
  }
  return arrivals;
}

function markSides(predictor: Predictor, bins: Uint16Array, leftBinCount: number): void {
  if (predictor.ordered) {
    const cut = ((bins[leftBinCount - 1] + bins[leftBinCount]) >> 1) + 1;
    sides.fill(LEFT, 0, cut).fill(RIGHT, cut, predictor.binCount);
    return;
  }
  sides.fill(UNSEEN, 0, predictor.binCount);
  for (let i = 0; i < bins.length; i++) sides[bins[i]] = i < leftBinCount ? LEFT : RIGHT;
}

/** Moves the records of one side to the front of rows[from..to), and gives where they end. */
function gather(
  rows: Int32Array,
  from: number,
  to: number,
  codes: Int32Array,
  binOfLevel: Uint16Array,
  side: number,
): number {
  let end = from;
  for (let i = from; i < to; i++) {
    const row = rows[i];
    rows[i] = rows[end];
    rows[end] = row;
    end += Number(sides[binOfLevel[codes[row]]] === side);
  }
  return end;
}

/** The depth of the highest split on one of `columns`, or Infinity if there is none. */
export function firstSplitDepth({ leaves }: Tree, columns: readonly number[]): number {
  let least = Infinity;
  for (const leaf of leaves) {
    for (let node = leaf.parent; node?.split; node = node.parent) {
      if (columns.includes(node.split.predictor.column)) least = Math.min(least, node.depth);
    }
  }
  return least;
}

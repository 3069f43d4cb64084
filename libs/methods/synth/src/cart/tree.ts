import { sortRows, type TableColumn } from '@lustrum/dataset';
import { MOST_BINS, type Predictor } from './bins';
import { groupTest, type Hiding, type LeafRules, type LeafTest, leafTest } from './leaf-rules';
import { setUpSearch, type SplitSearch } from './split-search';

interface Split {
  predictor: Predictor;
  /** The bins that occur in the node, left ones first; of ordered bins, only the two at the cut. */
  bins: number[];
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
  hiding?: Hiding;
}

const [RIGHT, LEFT, UNSEEN] = [0, 1, 2];
/** Of the split at hand, by bin. */
const sides = new Uint8Array(MOST_BINS);

/** Grows a tree on `rows`. A split that would leave an unsafe leaf gives way to the next best. */
export function growTree(
  target: TableColumn,
  rows: Int32Array,
  predictors: readonly Predictor[],
  { leaves: rules, leastSquares = false, hiding }: TreeOptions,
): Tree {
  const sorted = sortRows(target, rows);
  const keepsRules = leafTest(target, sorted, rules);
  const isSafe = hiding ? groupTest(hiding, keepsRules) : keepsRules;
  const search = setUpSearch(target, sorted, predictors, rules.minSize, leastSquares);
  const root = nodeOf(0, sorted.length, undefined);
  const leaves: TreeNode[] = [];
  const open = [root];
  for (let node; (node = open.pop());) {
    if (node.end - node.start >= 2 * rules.minSize)
      node.split = bestSplit(node, search, predictors, isSafe);
    if (node.split) open.push(node.split.right, node.split.left);
    else leaves.push(node);
  }
  return { donors: search.rows.slice(), root, leaves, safe: isSafe?.(sorted) ?? true };
}

function nodeOf(start: number, end: number, parent: TreeNode | undefined): TreeNode {
  return { start, end, depth: parent ? parent.depth + 1 : 0, parent, split: undefined };
}

function bestSplit(
  node: TreeNode,
  { kernels, spare, answer }: SplitSearch,
  predictors: readonly Predictor[],
  isSafe?: LeafTest,
): Split | undefined {
  const { start, end } = node;
  kernels.enter(start, end, node.depth);
  for (let p; (p = kernels.propose(answer.byteOffset)) >= 0;) {
    const middle = answer[0];
    if (isSafe && !(isSafe(spare.subarray(start, middle)) && isSafe(spare.subarray(middle, end))))
      continue;
    kernels.accept();
    const predictor = predictors[p];
    const leftBinCount = predictor.ordered ? 1 : answer[2];
    const bins: number[] = [];
    const last = predictor.ordered ? answer[2] + 1 : answer[1];
    for (let i = answer[2] - leftBinCount; i < last; i++) bins.push(answer[3 + i]);
    return {
      predictor,
      bins,
      leftBinCount,
      left: nodeOf(start, middle, node),
      right: nodeOf(middle, end, node),
    };
  }
  return undefined;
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

function markSides(predictor: Predictor, bins: number[], leftBinCount: number): void {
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

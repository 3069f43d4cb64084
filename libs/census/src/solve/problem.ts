import type { Evidence } from '../estimate/evidence';

/** A place's non-zero cells. */
export interface Counts {
  cells: Int32Array;
  counts: Float64Array;
}

/** Sharing out a parent's table among its children. */
export interface SplitProblem {
  children: readonly Evidence[];
  /** The cells that may be filled, sorted by column and then by row. */
  cells: Int32Array;
  /** What the children must add up to in each of those cells, if that is given. */
  parent?: Float64Array;
  /** Each child's total, if those are settled. */
  totals?: Float64Array;
}

/** The count of child `i` in the problem's cell `c` is `values[c * lanes + i]`. */
export interface Solution {
  values: Float64Array;
  lanes: number;
}

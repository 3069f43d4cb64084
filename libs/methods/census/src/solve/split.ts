// One parent's problem in the downward pass (Algorithm 6 of Ghazi et al. 2026).
import { sum } from '@lustrum/numerics';
import { type Evidence, hasExactTotal, totalOf } from '../estimate/evidence';
import type { Plan } from '../plan/plan';
import type { SharedTotal } from '../tree/limits';
import { solveLeastSquares } from './least-squares';
import type { Counts, SplitProblem } from './problem';
import { roundCounts } from './round-counts';
import { type Batch, cutIntoBatches } from './round-in-batches';
import { settleTotals, type Supply } from './settle-totals';

/** The root's table, which has no parent to add up to. */
export function solveRoot(plan: Plan, root: Evidence): Counts {
  const totals = needsTotalsFirst(plan, [root], [])
    ? settle(plan, [root], undefined, [])
    : undefined;
  return solveSplit(plan, poseWithoutParent(plan, [root], totals))[0];
}

/** Non-negative integer tables for the children that add up to the parent's and meet their limits. */
export function solveSplit(plan: Plan, problem: SplitProblem): Counts[] {
  if (problem.cells.length === 0) return problem.children.map(() => ({ cells: [], counts: [] }));
  return roundCounts(plan, problem, solveLeastSquares(plan.schema, problem));
}

/** `solveSplit`, but for the rounding of each batch. */
export function solveInBatches(plan: Plan, problem: SplitProblem): Batch[] {
  return cutIntoBatches(plan, problem, solveLeastSquares(plan.schema, problem));
}

/** Finds the cells to be filled and, where they come first, the children's totals. */
export function poseSplit(
  plan: Plan,
  parent: Counts,
  children: readonly Evidence[],
  shared: readonly SharedTotal[],
): SplitProblem {
  const { columns, rows, rowType, types } = plan.schema;
  // Non-negative children of a zero are zero, so only the parent's filled cells exist.
  const key = (at: number): number =>
    (parent.cells[at] % columns) * rows + Math.floor(parent.cells[at] / columns);
  const order = Array.from(parent.cells.keys()).sort((a, b) => key(a) - key(b));
  const problem: SplitProblem = {
    children,
    cells: new Int32Array(order.map((at) => parent.cells[at])),
    parent: new Float64Array(order.map((at) => parent.counts[at])),
  };
  if (needsTotalsFirst(plan, children, shared)) {
    const byType = new Float64Array(types);
    parent.cells.forEach(
      (cell, at) => (byType[rowType[Math.floor(cell / columns)]] += parent.counts[at]),
    );
    problem.totals = settle(plan, children, { byType }, shared);
    if (problem.totals === undefined) {
      // A parent's limits cannot express all that exact totals further down demand of its types. Its
      // table then gives way, and only its total is kept: that is enough for every constraint above.
      const totals = settle(plan, children, { total: sum(byType) }, shared);
      if (totals === undefined) throw new Error('no totals meet the constraints');
      return poseWithoutParent(plan, children, totals);
    }
  }
  return problem;
}

function needsTotalsFirst(
  plan: Plan,
  children: readonly Evidence[],
  shared: readonly SharedTotal[],
): boolean {
  const boundByTotals = ({ limits }: Evidence): boolean =>
    (limits.totalHigh > 0 && hasExactTotal({ limits })) ||
    limits.totalLow > sum(limits.low) ||
    limits.totalHigh < sum(limits.high);
  return (
    plan.levels[plan.levelOf(children[0].geocode)].totalsFirst ||
    shared.length > 0 ||
    children.some(boundByTotals)
  );
}

function settle(
  plan: Plan,
  children: readonly Evidence[],
  supply: Supply,
  shared: readonly SharedTotal[],
): Float64Array | undefined {
  const estimates = children.map((child) => ({
    ...totalOf(child, plan.schema.columns),
    limits: child.limits,
  }));
  return settleTotals(estimates, supply, shared);
}

function poseWithoutParent(
  plan: Plan,
  children: readonly Evidence[],
  totals?: Float64Array,
): SplitProblem {
  const { columns } = plan.schema;
  const rows = [
    ...new Set(children.flatMap(({ precision }) => [...precision.matrix.shape.rows])),
  ].sort((a, b) => a - b);
  const cells = Array.from({ length: columns }, (_, column) =>
    rows.map((row) => row * columns + column),
  );
  return { children, cells: new Int32Array(cells.flat()), totals };
}

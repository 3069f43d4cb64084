// Non-negative least squares for a family, by block coordinate descent in a shuffled order. One step
// shares a single cell out among the children, exactly. The rooms' constraints are met by the method of
// multipliers, with an update after each sweep.
//
// A query such as age by sex sums thousands of cells, which would hold a gradient step back by as much.
// A coordinate meets each query only once, so the sweeps do not grow with the table.
import { scramble } from '@lustrum/numerics';
import { CoordinateDescent } from './coordinate-descent';
import type { Family } from './family';
import type { Objective } from './objective';

/** In persons. Rounding follows, and it is what makes the constraints exact. */
const TOLERANCE = 0.02;
const MOST_SWEEPS = 500;
/** A cell that has stopped moving sits out up to this many sweeps. */
const LONGEST_REST = 8;
/** The first sweeps swing widely, and would wind the multipliers up. */
const SETTLING_SWEEPS = 3;
/** This often, constraints that lag behind the cells get twice the weight, up to so many times. */
const SWEEPS_BETWEEN_STIFFENINGS = 12;
const MOST_STIFFENINGS = 6;

/** Improves `counts` in place, until no step is above `tolerance`. */
export function fit(
  family: Family,
  objective: Objective,
  counts: Float64Array,
  { tolerance = TOLERANCE, sweeps = MOST_SWEEPS } = {},
): Float64Array {
  const descent = new CoordinateDescent(family, objective, counts);
  const order = Int32Array.from(family.cells.keys());
  const [rest, wakes] = [new Int32Array(order.length), new Int32Array(order.length)];
  let [draws, stiffenings, isFull] = [0, 0, true];
  for (let sweep = 0; sweep < sweeps; sweep++) {
    let [awake, change] = [0, 0];
    for (let c = 0; c < order.length; c++) {
      if (!isFull && wakes[c] > sweep) continue;
      const swap = (scramble(++draws) >>> 0) % ++awake;
      order[awake - 1] = order[swap];
      order[swap] = c;
    }
    for (let k = 0; k < awake; k++) {
      const c = order[k];
      const moved = descent.shareOut(c);
      if (moved > change) change = moved;
      rest[c] = moved > tolerance / 10 ? 0 : Math.min(LONGEST_REST, 2 * rest[c] + 1);
      wakes[c] = sweep + 1 + rest[c];
    }
    const residual = sweep < SETTLING_SWEEPS ? Infinity : descent.updateMultipliers();
    const isStill = Math.max(change, residual) <= tolerance;
    if (isStill && isFull) break;
    isFull = isStill;
    const isDue = sweep % SWEEPS_BETWEEN_STIFFENINGS === SWEEPS_BETWEEN_STIFFENINGS - 1;
    if (isDue && residual > Math.max(tolerance, 2 * change) && stiffenings++ < MOST_STIFFENINGS)
      descent.stiffen(2);
  }
  return counts;
}

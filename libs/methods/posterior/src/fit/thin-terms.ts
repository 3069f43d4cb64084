// Coefficients that rest on one or two sampled units. The fit follows such a unit, so its residual
// shows little of its variance, and a design-based SD comes out too small.
import { takeBlock } from '@lustrum/bayes';
import {
  addScaled,
  invertPositiveDefinite,
  multiply,
  range,
  sandwich,
  transpose,
} from '@lustrum/numerics';
import type { WholeMode } from './modes';
import type { SamplingTree } from './sampling-tree';
import { totalsByCell } from './score-totals';

/** Just under a half, so that two like units count. */
const LARGE_SHARE = 0.45;

/** Shares of each coefficient's variance under the model. */
export interface Shares {
  /** For the subset's cells in their order of appearance, if they are clusters. */
  ofCells: Float64Array;
  /** The largest of any row, if rows were sampled one by one. */
  ofRows: Float64Array;
}

export function sharesOf(
  { x, cell }: { x: Float64Array; cell: Int32Array },
  curvatures: Float64Array,
  { position, information }: WholeMode,
  contrasts: Float64Array,
  { parent, nodeFactor, rowFactor }: SamplingTree,
): Shares {
  const [n, p] = [position.length, Math.sqrt(contrasts.length)];
  const inverse = invertPositiveDefinite(Float64Array.from(information), n);
  const covariance = takeBlock(inverse, n, range(p)).subarray(0, p * p);
  const variances = sandwich(contrasts, covariance, p);
  const shares = multiply(x, multiply(covariance, transpose(contrasts, p), p), p);
  const ofRows = new Float64Array(p);
  cell.forEach((node, row) => {
    // A unit that was certain to be drawn adds no variance, and hides none.
    const weight = (parent[node] < 0 ? rowFactor : nodeFactor)[node] > 0 ? curvatures[row] : 0;
    for (let j = 0, at = row * p; j < p; j++, at++) {
      shares[at] = (weight * shares[at] ** 2) / variances[j * (p + 1)];
      ofRows[j] = Math.max(ofRows[j], shares[at]);
    }
  });
  const { totals } = totalsByCell(shares, cell);
  return { ofRows, ofCells: parent[cell[0]] < 0 ? totals.fill(0) : totals };
}

export function thinColumns(parts: readonly (Partial<Shares> & { cells: Int32Array })[]): number[] {
  const p = parts[0].ofRows?.length ?? 0;
  const byCell = new Map<number, Float64Array>();
  for (const { cells, ofCells } of parts) {
    if (ofCells === undefined) return [];
    cells.forEach((cell, i) =>
      byCell.set(cell, addScaled(byCell.get(cell) ?? new Float64Array(p), ofCells.subarray(i * p))),
    );
  }
  const all = [...byCell.values(), ...parts.flatMap(({ ofRows }) => ofRows ?? [])];
  return range(p).filter((j) => all.some((shares) => shares[j] > LARGE_SHARE));
}

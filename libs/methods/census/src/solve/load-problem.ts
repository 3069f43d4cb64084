import { countBelow } from '@lustrum/numerics';
import { ownMean } from '../estimate/evidence';
import type { Shape } from '../estimate/shape';
import { classesOf } from '../plan/classes';
import type { Schema } from '../plan/schema';
import { coupleByMargin } from './couple-by-margin';
import { coupleByRow } from './couple-by-row';
import type { Profile } from './coupling';
import type { Priors, SplitProblem } from './problem';
import { type Kernels, openWorkspace, type Workspace } from './workspace';

/** Children whose curvatures differ by more than this make the projection slow. */
const WIDEST_CURVATURE_RATIO = 20;

export interface LoadedProblem {
  space: Workspace;
  kernels: Kernels;
  /** The schema's type for each of the workspace's. */
  types: number[];
}

/** Lays a problem out for the kernels, keeping only the tiles and types that have cells. */
export function loadProblem(schema: Schema, problem: SplitProblem): LoadedProblem {
  const { cells, children, totals } = problem;
  const { columns, rowType } = schema;
  const classes = classesOf(schema);
  const [tiles, types]: number[][] = [[], []];
  const indexIn = (list: number[], item: number): number =>
    list.includes(item) ? list.indexOf(item) : list.push(item) - 1;
  const cellRow = cells.map((cell) => indexIn(tiles, classes.tileOf(cell)));
  const cellType = cellRow.map((row) => indexIn(types, rowType[classes.firstRow[tiles[row]]]));
  const filled = children.filter((_, i) => totals?.[i] !== 0);
  const precisions = [...new Set(filled.map(({ precision }) => precision))];
  const laidOut = { cells, tiles, cellRow, totalIsFixed: totals !== undefined };
  const coupling = classes.byRow
    ? coupleByRow(laidOut, precisions, columns)
    : coupleByMargin(laidOut, precisions, schema);
  const lanes = children.length + (children.length % 2);
  const { space, kernels } = openWorkspace({
    cells: cells.length,
    rows: tiles.length,
    types: types.length,
    lanes,
    priors: problem.priors ? 1 : 0,
    ...coupling.sizes,
  });
  space.cellRow.set(cellRow);
  space.cellType.set(cellType);
  coupling.layOut(space);
  if (problem.parent) space.parent.set(problem.parent);

  const { score, current, curvature } = space;
  const positions = new Map<Shape, number[]>();
  children.forEach((child, i) => {
    if (totals?.[i] === 0) return;
    const profile = coupling.profiles.get(child.precision) as Profile;
    profile.load(space, i);
    for (let r = 0; r < tiles.length; r++) curvature[r * lanes + i] = profile.curvature[r];
    const { shape } = child.precision.matrix;
    const position = positions.get(shape) ?? positionsOf(cells, shape, columns);
    positions.set(shape, position);
    // The unconstrained estimate is the best start, but worth its cost only where totals are precise.
    const start = totals && ownMean(child, columns);
    const offset = profile.removed * (totals?.[i] ?? 0);
    const own = child.score;
    for (let c = 0; c < position.length; c++) {
      const at = position[c];
      if (at < 0) continue;
      score[c * lanes + i] = own[at] - offset;
      if (start) current[c * lanes + i] = Math.max(0, start[at]);
    }
  });
  if (problem.priors) loadPriors(space, problem.priors, children.length);
  setStepSizes(space);
  return { space, kernels, types };
}

/** Where each cell stands in the tables of a shape, or -1. */
function positionsOf(cells: Int32Array, { rows }: Shape, columns: number): number[] {
  const positions: number[] = [];
  for (const cell of cells) {
    const row = Math.floor(cell / columns);
    const at = countBelow(rows, row);
    positions.push(rows[at] === row ? cell + (at - row) * columns : -1);
  }
  return positions;
}

function loadPriors(
  space: Workspace,
  { partner, own, cross, pull }: Priors,
  children: number,
): void {
  const { cells, lanes, cellRow, curvature } = space;
  const plain = curvature.slice();
  space.partner.set(partner);
  for (let c = 0; c < cells; c++) {
    for (let i = 0; i < children; i++) {
      const from = c * children + i;
      const row = cellRow[c] * lanes + i;
      if (plain[row] === 0) continue;
      space.priorOwn[c * lanes + i] = own[from];
      space.priorCross[c * lanes + i] = cross[from];
      space.score[c * lanes + i] += pull[from];
      curvature[row] = Math.max(curvature[row], plain[row] + own[from] + Math.abs(cross[from]));
    }
  }
}

/** Overstating a curvature is always safe, so those of barely measured children are raised. */
function setStepSizes({ curvature, stepSize }: Workspace): void {
  let [least, most] = [Infinity, 0];
  for (let at = 0; at < curvature.length; at++) {
    if (curvature[at] > 0)
      [least, most] = [Math.min(least, curvature[at]), Math.max(most, curvature[at])];
  }
  let floor = 1e-12;
  if (most > least * WIDEST_CURVATURE_RATIO) {
    const measured = curvature.filter((value) => value > 1e-6 * most).sort();
    floor = Math.max(floor, measured[measured.length >> 1] / WIDEST_CURVATURE_RATIO);
  }
  for (let at = 0; at < curvature.length; at++) {
    if (curvature[at] === 0) continue;
    curvature[at] = Math.max(curvature[at], floor);
    stepSize[at] = 1 / curvature[at];
  }
}

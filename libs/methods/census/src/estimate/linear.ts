// The downward pass of the best linear unbiased estimator (Algorithm 3 of Ghazi et al. 2026), as a
// smoother: each child takes the share of its parent's correction that its covariance earns it.
import { dot, sandwich } from '@lustrum/numerics';
import type { SharedTotal } from '../tree/limits';
import { type ChildrenSum, type Conditioning, sumChildren } from './children-sum';
import { type Evidence, meanOf, type Precision } from './evidence';
import { positionsIn, type Shape } from './shape';
import { addMatrix, copyMatrix, diagonalOf, type Succinct } from './succinct';
import { addInto, applyMatrix, takeRows } from './tables';
import { addPull, addToLevel, pullOf, totalWeight } from './totals';

/** The estimate of a place's live rows, and its covariance. */
export interface LinearEstimate {
  /** Empty where only the errors are wanted. */
  mean: Float64Array;
  covariance: Succinct;
}

export function linearRoot(root: Evidence, columns: number): LinearEstimate {
  const { mean, covariance } = sumChildren(root.precision.matrix.shape, [root], [], columns);
  return { mean, covariance };
}

export function linearSplit(
  parent: LinearEstimate,
  children: readonly Evidence[],
  shared: readonly SharedTotal[],
  columns: number,
): LinearEstimate[] {
  const all = sumChildren(parent.covariance.shape, children, shared, columns);
  const means = parent.mean.length > 0 ? splitMean(parent.mean, all, children, columns) : undefined;
  const learnt = learntOfSum(all, parent.covariance);
  const bound = new Map(
    all.conditionings.flatMap((one) => one.members.map((member) => [member, one])),
  );
  const unbound = new Map<Precision, Succinct>();
  return children.map(({ precision }, index) => {
    const conditioning = bound.get(index);
    const covariance =
      (conditioning ? undefined : unbound.get(precision)) ??
      afterLearning(precision.covariance, learnt, conditioning);
    if (!conditioning) unbound.set(precision, covariance);
    return { mean: means?.[index] ?? parent.mean, covariance };
  });
}

function splitMean(
  parent: Float64Array,
  all: ChildrenSum,
  children: readonly Evidence[],
  columns: number,
): Float64Array[] {
  const gap = parent.map((value, i) => value - all.mean[i]);
  const correction = applyMatrix(all.inverse, gap, columns);
  const means = children.map(({ precision, score }) => {
    const at = positionsIn(all.covariance.shape.rows, precision.matrix.shape.rows);
    return meanOf({ precision, score: addInto(takeRows(correction, at, columns), score) }, columns);
  });
  for (const conditioning of all.conditionings) {
    const step = conditioning.step - shiftOfTotal(conditioning, all, correction, columns);
    for (const member of conditioning.members) {
      const { covariance } = children[member].precision;
      addPull(means[member], covariance, pullOf(covariance), step);
    }
  }
  return means;
}

/** The standard error of one cell in each live row, and that of the total. */
export function standardErrors(
  covariance: Succinct,
  columns: number,
): { cells: number[]; total: number } {
  const root = (variance: number): number => Math.sqrt(Math.max(0, variance));
  const ofTile = diagonalOf(covariance).map(root);
  return {
    cells: Array.from(covariance.shape.rowTile, (tile) => ofTile[tile]),
    total: root(columns * totalWeight(covariance)),
  };
}

/** What the rest of the tree has taught about the children's sum: inverse (before - after) inverse. */
function learntOfSum({ covariance, inverse }: ChildrenSum, after: Succinct): Succinct {
  const { shape, blocks } = addMatrix(copyMatrix(covariance), after, -1);
  return {
    shape,
    blocks: blocks.map((gain, b) =>
      sandwich(inverse.blocks[b], gain, shape.blocks[b].tiles.length),
    ),
  };
}

/** The step along an exact total that the correction would make, and that must be taken back. */
function shiftOfTotal(
  { pull, weight }: Conditioning,
  { covariance }: ChildrenSum,
  correction: Float64Array,
  columns: number,
): number {
  const direction = new Float64Array(correction.length);
  addPull(direction, covariance, pull, 1);
  return dot(direction, correction) / (columns * weight);
}

/** A child's covariance, less what its exact total and the rest of the tree explain. */
function afterLearning(prior: Succinct, learnt: Succinct, conditioning?: Conditioning): Succinct {
  const covariance = copyMatrix(prior);
  if (conditioning) addToLevel(covariance, pullOf(prior), -conditioning.weight);
  const explained = prior.shape.blocks.map((block, b) => {
    const index = learnt.shape.indexOf(block);
    const link = linkToSum(prior, b, learnt.shape, conditioning);
    return sandwich(link, learnt.blocks[index], learnt.shape.blocks[index].tiles.length);
  });
  return addMatrix(covariance, { shape: prior.shape, blocks: explained }, -1);
}

/** One block of the covariance between a child and the sum of all the children. */
function linkToSum(
  prior: Succinct,
  b: number,
  parent: Shape,
  conditioning?: Conditioning,
): Float64Array {
  const block = prior.shape.blocks[b];
  const { tiles } = parent.blocks[parent.indexOf(block)];
  const [at, own, size] = [positionsIn(tiles, block.tiles), block.tiles.length, tiles.length];
  const link = new Float64Array(own * size);
  for (let i = 0; i < own; i++)
    for (let j = 0; j < own; j++) link[i * size + at[j]] = prior.blocks[b][i * own + j];
  if (conditioning === undefined || block.margin.kept !== 0) return link;
  pullOf(prior).forEach((pull, i) => {
    for (let j = 0; j < size; j++)
      link[i * size + j] -= (pull * conditioning.pull[j]) / conditioning.weight;
  });
  return link;
}

// A table's total involves only the block of a covariance that acts on the tiles' means.
import { dot, multiply } from '@lustrum/numerics';
import { levelOf, type Succinct } from './succinct';

/** Each tile's covariance with the total, in that block's coordinates. */
export function pullOf(covariance: Succinct): Float64Array {
  const { total } = covariance.shape;
  return total.length === 0 ? total : multiply(levelOf(covariance), total, total.length);
}

/** The total's variance, over the number of columns. */
export function totalWeight(covariance: Succinct): number {
  const [level, { total }] = [levelOf(covariance), covariance.shape];
  let weight = 0;
  for (let i = 0; i < total.length; i++)
    for (let j = 0; j < total.length; j++)
      weight += total[i] * total[j] * level[i * total.length + j];
  return weight;
}

/** The mean covariance of two cells, times the number of columns. */
export function scaleOf(covariance: Succinct): number {
  const { total } = covariance.shape;
  return totalWeight(covariance) / dot(total, total) ** 2;
}

/** Adds `direction * direction' / divisor` to that block. */
export function addToLevel(matrix: Succinct, direction: Float64Array, divisor: number): void {
  const [level, size] = [levelOf(matrix), direction.length];
  for (let i = 0; i < size; i++)
    for (let j = 0; j < size; j++) level[i * size + j] += (direction[i] * direction[j]) / divisor;
}

/** Moves a table by `step` times its covariance with a total. */
export function addPull(
  table: Float64Array,
  { shape: { rowTile, total } }: Succinct,
  pull: Float64Array,
  step: number,
): void {
  const columns = table.length / rowTile.length;
  rowTile.forEach((tile, i) => {
    for (let c = 0; c < columns; c++) table[i * columns + c] += (step * pull[tile]) / total[tile];
  });
}

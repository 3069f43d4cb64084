import { invertPositiveDefinite, maxOf, NotPositiveDefiniteError } from '@lustrum/numerics';
import type { Query } from '../plan/schema';
import { positionsIn, type Shape } from './shape';
import { copyOf, zeros } from './slab';

/** A pivot this small beside its diagonal entry is rounding error: the matrix is singular. */
const SINGULAR = 1e-11;

/**
 * A symmetric matrix over a table's cells that treats the values of a class alike. In a basis of each
 * class's mean and contrasts it is block diagonal, and the contrasts of a class repeat one block. Sums,
 * products and inverses act on each block by itself. With one class of one attribute this is the form
 * of Ghazi et al. (2026), section 9.
 */
export interface Succinct {
  shape: Shape;
  /** For each of the shape's blocks, a square matrix over its tiles. */
  blocks: Float64Array[];
}

export function zeroMatrix(shape: Shape, make = zeros): Succinct {
  return { shape, blocks: shape.blocks.map(({ tiles }) => make(tiles.length ** 2)) };
}

/** The block that acts on the tiles' means, and so the only one that a total involves. */
export function levelOf({ blocks }: Succinct): Float64Array {
  return blocks[blocks.length - 1];
}

/** `sum += factor * term`, where the sum covers all tiles of the term. */
export function addMatrix(sum: Succinct, term: Succinct, factor = 1): Succinct {
  term.shape.blocks.forEach((block, b) => {
    const index = sum.shape.indexOf(block);
    if (block.tiles.length === 0) return;
    const { tiles } = sum.shape.blocks[index];
    addSquare(
      sum.blocks[index],
      tiles.length,
      term.blocks[b],
      positionsIn(tiles, block.tiles),
      factor,
    );
  });
  return sum;
}

/** `sum += factor * term`, where the term's rows and columns stand at `at`. */
export function addSquare(
  sum: Float64Array,
  size: number,
  term: Float64Array,
  at: Int32Array,
  factor: number,
): void {
  for (let i = 0; i < at.length; i++) {
    for (let j = 0; j < at.length; j++)
      sum[at[i] * size + at[j]] += factor * term[i * at.length + j];
  }
}

/** Adds `Q'Q / variance`, where Q gives a query's answers. */
export function addQuery(
  matrix: Succinct,
  { terms, rowAnswer }: Query,
  variance: number,
): Succinct {
  const { classes } = matrix.shape;
  const whole = terms.filter(({ groupOf }) => !groupOf).map(({ attribute }) => attribute);
  const kept = classes.margins[0].kept & whole.reduce((bits, a) => bits | (1 << a), 0);
  const { sumsInTile } =
    classes.margins.find((margin) => margin.kept === kept) ?? classes.margins[0];
  matrix.shape.blocks.forEach(({ margin, tiles }, b) => {
    if ((margin.kept & ~kept) !== 0) return;
    const answers = tiles.map((tile) => rowAnswer[classes.firstRow[tile]]);
    const cells = tiles.map((tile) => classes.tileCells[tile] / sumsInTile[tile]);
    for (let i = 0; i < tiles.length; i++) {
      for (let j = 0; j < tiles.length; j++) {
        if (answers[i] === answers[j])
          matrix.blocks[b][i * tiles.length + j] += Math.sqrt(cells[i] * cells[j]) / variance;
      }
    }
  });
  return matrix;
}

export function copyMatrix({ shape, blocks }: Succinct): Succinct {
  return { shape, blocks: blocks.map(copyOf) };
}

/** The inverse, or undefined if the matrix is singular. */
export function tryInvert({ shape, blocks }: Succinct): Succinct | undefined {
  try {
    const invert = (block: Float64Array, b: number): Float64Array =>
      invertPositiveDefinite(block, shape.blocks[b].tiles.length, SINGULAR);
    return { shape, blocks: blocks.map(invert) };
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return undefined;
    throw error;
  }
}

/** The inverse; of a singular matrix, after adding `share` of its largest entry to its diagonal. */
export function invertWithRidge(matrix: Succinct, share: number, least = 0): Succinct {
  const inverse = tryInvert(matrix);
  if (inverse) return inverse;
  const ridged = copyMatrix(matrix);
  const ridge = Math.max(least, share * Math.max(0, maxOf(levelOf(matrix))));
  ridged.blocks.forEach((block, b) => {
    for (let at = 0; at < block.length; at += matrix.shape.blocks[b].tiles.length + 1)
      block[at] += ridge;
  });
  const ridgedInverse = tryInvert(ridged);
  if (ridgedInverse === undefined)
    throw new Error('the variances are too far apart to be combined');
  return ridgedInverse;
}

/** The diagonal entry that the cells of each of the shape's tiles have. */
export function diagonalOf({ shape, blocks }: Succinct): number[] {
  const sums = new Array<number>(shape.classes.tiles).fill(0);
  shape.blocks.forEach(({ tiles, repeats }, b) =>
    tiles.forEach((tile, i) => (sums[tile] += repeats * blocks[b][i * (tiles.length + 1)])),
  );
  return Array.from(shape.tiles, (tile) => sums[tile] / shape.classes.tileCells[tile]);
}

/** The trace of the product of two matrices of one shape. */
export function traceOfProduct(a: Succinct, b: Succinct): number {
  let trace = 0;
  a.blocks.forEach((block, k) => {
    const { repeats } = a.shape.blocks[k];
    for (let at = 0; at < block.length; at++) trace += repeats * block[at] * b.blocks[k][at];
  });
  return trace;
}

// Succinct matrices acting on tables. A table has the columns of each of a shape's rows.
import { countBelow } from '@lustrum/numerics';
import { zeros } from './slab';
import { addSquare, copyMatrix, levelOf, type Succinct } from './succinct';

/**
 * The same matrix by what it does to margins: its entry for two cells is the sum, over the margins in
 * which their sums have the same number, of that block's entry for their tiles. In this form it acts on
 * any set of cells, with no change of basis.
 */
export function marginWeights(matrix: Succinct): Succinct {
  const weights = copyMatrix(matrix);
  const { blocks, classes } = matrix.shape;
  blocks.forEach(({ within, tiles, sums }, b) => {
    const own = weights.blocks[b];
    for (const { block, at } of within)
      addSquare(weights.blocks[block], blocks[block].tiles.length, own, at, -1);
    for (let i = 0; i < tiles.length; i++) {
      const cells = classes.tileCells[tiles[i]];
      for (let j = 0; j < tiles.length; j++)
        own[i * tiles.length + j] /= Math.sqrt(cells * classes.tileCells[tiles[j]]) / sums;
    }
  });
  return weights;
}

/** A matrix's entry for two of its cells, from its `marginWeights`. */
export function entryOf({ shape, blocks }: Succinct, cell: number, other: number): number {
  const { classes } = shape;
  const [tile, otherTile] = [classes.tileOf(cell), classes.tileOf(other)];
  let entry = 0;
  for (let m = 0; m < classes.margins.length; m++) {
    const margin = classes.margins[m];
    if (margin.repeats[tile] === 0 || margin.blockOfTile[tile] !== margin.blockOfTile[otherTile])
      continue;
    if (classes.sumOf(margin, cell) !== classes.sumOf(margin, other)) continue;
    const b = shape.blockOf(m, tile) as number;
    const { tiles } = shape.blocks[b];
    entry += blocks[b][countBelow(tiles, tile) * tiles.length + countBelow(tiles, otherTile)];
  }
  return entry;
}

/** `matrix * table`. */
export function applyMatrix(matrix: Succinct, table: Float64Array, columns: number): Float64Array {
  if (matrix.shape.classes.byRow) return applyByRow(matrix, table, columns);
  // A preview's tables are all zero.
  let zero = 0;
  while (zero < table.length && table[zero] === 0) zero++;
  return zero === table.length ? zeros(zero) : applyByMargin(marginWeights(matrix), table);
}

function applyByRow(matrix: Succinct, table: Float64Array, columns: number): Float64Array {
  const [size, spread, level] = [matrix.shape.rows.length, matrix.blocks[0], levelOf(matrix)];
  const means = zeros(size);
  for (let i = 0; i < size; i++) {
    let sum = 0;
    for (let at = i * columns; at < (i + 1) * columns; at++) sum += table[at];
    means[i] = sum / columns;
  }
  const product = zeros(size * columns);
  for (let i = 0; i < size; i++) {
    let shift = 0;
    for (let j = 0; j < size; j++) {
      const weight = spread[i * size + j];
      shift += (level[i * size + j] - weight) * means[j];
      if (weight === 0) continue;
      for (let c = 0; c < columns; c++) product[i * columns + c] += weight * table[j * columns + c];
    }
    for (let c = 0; c < columns; c++) product[i * columns + c] += shift;
  }
  return product;
}

function applyByMargin({ shape, blocks }: Succinct, table: Float64Array): Float64Array {
  const { count, ofCell } = shape.slots;
  const [sums, pulls] = [zeros(count + 1), zeros(count + 1)];
  for (const slots of ofCell)
    for (let at = 0; at < table.length; at++) sums[slots[at]] += table[at];
  let first = 0;
  shape.blocks.forEach(({ tiles: { length: size }, sums: run }, b) => {
    for (let pair = 0; pair < size * size; pair++) {
      const weight = blocks[b][pair];
      const [to, from] = [first + Math.floor(pair / size) * run, first + (pair % size) * run];
      for (let k = 0; weight !== 0 && k < run; k++) pulls[to + k] += weight * sums[from + k];
    }
    first += size * run;
  });
  const product = zeros(table.length);
  for (const slots of ofCell)
    for (let at = 0; at < table.length; at++) product[at] += pulls[slots[at]];
  return product;
}

/** `sum += term`, where the rows of `term` stand at `positions` in `sum`. */
export function addTable(
  sum: Float64Array,
  term: Float64Array,
  positions: Int32Array,
  columns: number,
): void {
  for (let i = 0; i < positions.length; i++) {
    const [to, from] = [positions[i] * columns, i * columns];
    for (let c = 0; c < columns; c++) sum[to + c] += term[from + c];
  }
}

/** The rows of a table that stand at `positions`. */
export function takeRows(
  table: Float64Array,
  positions: Int32Array,
  columns: number,
): Float64Array {
  const rows = zeros(positions.length * columns);
  positions.forEach((at, i) =>
    rows.set(table.subarray(at * columns, (at + 1) * columns), i * columns),
  );
  return rows;
}

export function addInto(sum: Float64Array, term: Float64Array): Float64Array {
  for (let i = 0; i < term.length; i++) sum[i] += term[i];
  return sum;
}

import { addScaled, gram, Numbering } from '@lustrum/numerics';
import type { SamplingTree } from './sampling-tree';

/** One subset's share of a variance: its scores totalled by cell, and its rows' own products. */
export interface ScoreTotals {
  cells: Int32Array;
  totals: Float64Array;
  products: Float64Array;
}

/** Cells are listed in their order of appearance. */
export function totalsByCell(
  values: Float64Array,
  cellOfRow: Int32Array,
): Omit<ScoreTotals, 'products'> {
  const n = values.length / cellOfRow.length;
  const numbering = new Numbering<number>();
  const slots = cellOfRow.map((cell) => numbering.of(cell));
  const totals = new Float64Array(numbering.size * n);
  slots.forEach((slot, i) => {
    for (let j = 0; j < n; j++) totals[slot * n + j] += values[i * n + j];
  });
  return { cells: Int32Array.from(numbering.keys), totals };
}

export function totalScores(
  scores: Float64Array,
  cellOfRow: Int32Array,
  { rowFactor }: SamplingTree,
): ScoreTotals {
  const factors = Float64Array.from(cellOfRow, (cell) => rowFactor[cell]);
  const products = gram(scores, scores.length / cellOfRow.length, factors);
  return { ...totalsByCell(scores, cellOfRow), products };
}

/** The design-based covariance of the total score. Subsets' totals are merged before any is squared. */
export function scoreCovariance(
  shares: readonly ScoreTotals[],
  { parent, drawn, nodeFactor }: SamplingTree,
  n: number,
): Float64Array {
  const totals = new Float64Array(parent.length * n);
  const slice = (array: Float64Array, i: number): Float64Array =>
    array.subarray(i * n, (i + 1) * n);
  for (const share of shares) {
    share.cells.forEach((cell, i) => addScaled(slice(totals, cell), slice(share.totals, i)));
  }
  const children = [...parent.keys()].filter((node) => parent[node] >= 0).reverse();
  for (const node of children) addScaled(slice(totals, parent[node]), slice(totals, node));
  for (const node of children) {
    const siblings = drawn[parent[node]];
    if (siblings > 1) addScaled(slice(totals, node), slice(totals, parent[node]), -1 / siblings);
  }
  return shares.reduce(
    (sum, { products }) => addScaled(sum, products),
    gram(totals, n, nodeFactor),
  );
}

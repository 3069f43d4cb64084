// Each categorical column as a multinomial logit on the component and on columns before it. Proportional
// fitting makes the model reproduce the weighted two-way tables.
import { clamp, groupRows, groupTotals, sum } from '@lustrum/numerics';
import {
  applyLinks,
  drawingOrder,
  levelCounts,
  type Link,
  type PopulationModel,
} from './population-model';
import type { WeightedSample } from './weighted-sample';

const MOST_PARENTS = 12;
/** A column of more levels has no parents. */
const MOST_LINKED_LEVELS = 64;
/** Factors stay within this ratio of 1, so that an empty cell can be filled by a later imputation. */
const FACTOR_RANGE = 1e9;
/** Fitting stops when no table has more than this share of the weight in a wrong cell. */
const TOLERANCE = 2e-4;

/** Each row's group of levels in one column, or -1. */
function keysOf(sample: WeightedSample, groups: readonly Int32Array[], c: number): Int32Array {
  const { categories } = sample.filled;
  return sample.labels.map((_, row) => {
    const level = categories[row * groups.length + c];
    return level < 0 ? -1 : groups[c][level];
  });
}

function crossTable(
  [rowKeys, rowCount]: [Int32Array, number],
  [columnKeys, columnCount]: [Int32Array, number],
  weights: Float64Array,
): Float64Array {
  const table = new Float64Array(rowCount * columnCount);
  for (let row = 0; row < weights.length; row++) {
    if (rowKeys[row] >= 0 && columnKeys[row] >= 0)
      table[rowKeys[row] * columnCount + columnKeys[row]] += weights[row];
  }
  return table;
}

/** Pearson's statistic less its degrees of freedom. */
function association(table: Float64Array, columns: number): number {
  const [byRow, byColumn] = [new Float64Array(table.length / columns), new Float64Array(columns)];
  table.forEach((weight, at) => {
    byRow[Math.floor(at / columns)] += weight;
    byColumn[at % columns] += weight;
  });
  const share = table.reduce(
    (all, w, at) => all + (w ** 2 / byRow[Math.floor(at / columns)] / byColumn[at % columns] || 0),
    0,
  );
  const free = (totals: Float64Array): number => totals.filter((total) => total > 0).length - 1;
  return sum(table) * (share - 1) - free(byRow) * free(byColumn);
}

/** Gives each column the earlier ones that it goes with most, with no effect yet. */
export function chooseLinks(sample: WeightedSample, groups: readonly Int32Array[]): Link[][] {
  const levels = groups.map(({ length }) => length);
  const order = drawingOrder(levels);
  const keyed = levels.map((count, c): [Int32Array, number] => [keysOf(sample, groups, c), count]);
  const varies = keyed.map(([keys]) => keys.some((key) => key !== keys[0]));
  return levels.map((count, c) => {
    if (count > MOST_LINKED_LEVELS || !varies[c]) return [];
    return order
      .slice(0, order.indexOf(c))
      .filter((parent) => varies[parent])
      .map((parent) => ({
        parent,
        strength: association(crossTable(keyed[parent], keyed[c], sample.weights), count),
      }))
      .sort((a, b) => b.strength - a.strength)
      .slice(0, MOST_PARENTS)
      .map(({ parent }) => ({ parent, odds: new Float64Array(levels[parent] * count).fill(1) }));
  });
}

/** One two-way table that a column's model must reproduce. */
interface Margin {
  /** For each row of the sample, its row of the table. */
  keys: Int32Array;
  /** For each of the column's levels, its column of the table. */
  groupOf: Int32Array;
  target: Float64Array;
  /** The model's factors, each with the row of the table that moves it. */
  factors: [Float64Array, number][];
}

/** Updates the chances and links in place, from where they stand unless `afresh`. */
export function fitCategories(
  model: PopulationModel,
  sample: WeightedSample,
  groups: readonly Int32Array[],
  { sweeps, afresh }: { sweeps: number; afresh: boolean },
): void {
  const { components, links } = model;
  const { labels, weights } = sample;
  const levels = levelCounts(model);
  const keys = levels.map((_, c) => keysOf(sample, groups, c));
  levels.forEach((count, c) => {
    const own = labels.map((_, row) => sample.filled.categories[row * levels.length + c]);
    const target = crossTable([labels, components.length], [own, count], weights);
    if (afresh || links[c].length === 0) {
      const isSeen = crossTable([labels.map(() => 0), 1], [own, count], weights);
      components.forEach(({ chances }, k) => {
        chances[c] = isSeen.map((any, l) => any && target[k * count + l] + 1 / FACTOR_RANGE);
      });
    }
    if (links[c].length > 0) {
      const ofLinks = links[c].map(({ parent, odds }): Margin => {
        const rowOf = (level: number): Float64Array =>
          odds.subarray(level * count, (level + 1) * count);
        return {
          keys: keys[parent],
          groupOf: groups[c],
          target: crossTable([keys[parent], levels[parent]], [keys[c], count], weights),
          factors: Array.from(groups[parent], (group, level) => [rowOf(level), group]),
        };
      });
      const ofComponents: Margin = {
        keys: labels,
        groupOf: groups[c].map((_, level) => level),
        target,
        factors: components.map(({ chances }, k) => [chances[c], k]),
      };
      fitMargins(model, sample, c, [...ofLinks, ofComponents], sweeps);
    }
    for (const { chances } of components) {
      const total = sum(chances[c]) || 1;
      chances[c] = chances[c].map((chance) => chance / total);
    }
  });
}

function fitMargins(
  { components, links }: PopulationModel,
  { filled, labels, weights }: WeightedSample,
  c: number,
  margins: readonly Margin[],
  sweeps: number,
): void {
  const count = components[0].chances[c].length;
  const cells = groupRows(
    margins.map(({ keys }) => keys),
    weights.length,
  );
  const [{ firstRows }, totals] = [cells, groupTotals(cells, weights)];
  const odds = new Float64Array(firstRows.length * count);
  firstRows.forEach((row, cell) => {
    const own = odds.subarray(cell * count, (cell + 1) * count);
    own.set(components[labels[row]].chances[c]);
    applyLinks(links[c], filled.categories, row * links.length, own);
  });
  const allowed = TOLERANCE * sum(weights);
  for (let sweep = 0, worst = Infinity; sweep < sweeps && worst > allowed; sweep++) {
    worst = 0;
    for (const { keys, groupOf, target, factors } of margins) {
      const expected = new Float64Array(target.length);
      for (let cell = 0, at = 0; cell < firstRows.length; cell++, at += count) {
        let all = 0;
        for (let l = 0; l < count; l++) all += odds[at + l];
        const [from, scale] = [keys[firstRows[cell]] * count, totals[cell] / all];
        for (let l = 0; l < count; l++) expected[from + groupOf[l]] += odds[at + l] *= scale;
      }
      const misplaced = target.reduce((all, want, at) => all + Math.abs(want - expected[at]), 0);
      worst = Math.max(worst, misplaced / 2);
      const ratios = target.map((want, at) =>
        expected[at] > 0 ? clamp(want / expected[at], 1 / FACTOR_RANGE, FACTOR_RANGE) : 1,
      );
      for (let cell = 0, at = 0; cell < firstRows.length; cell++, at += count) {
        const from = keys[firstRows[cell]] * count;
        for (let l = 0; l < count; l++) odds[at + l] *= ratios[from + groupOf[l]];
      }
      for (const [values, key] of factors) {
        for (let l = 0; l < count; l++) {
          const moved = values[l] * ratios[key * count + groupOf[l]];
          if (moved > 0) values[l] = clamp(moved, 1 / FACTOR_RANGE, FACTOR_RANGE);
        }
      }
    }
  }
}

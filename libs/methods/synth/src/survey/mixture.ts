import { drawCategory, type Random } from '@lustrum/numerics';
import { PartlySeenNormal } from './partly-seen-normal';

export interface MixtureShape {
  components: number;
  /** How many continuous columns there are. */
  width: number;
  /** How many levels each categorical column has. */
  levels: readonly number[];
}

/** Row-major. Missing cells are NaN among the numbers, and -1 among the categories. */
export interface Records {
  numbers: Float64Array;
  categories: Int32Array;
}

/** A normal distribution of the numbers, with the categories independent of them and of each other. */
export interface Component {
  share: number;
  mean: Float64Array;
  /** A column of variance 0 is fixed at its mean. */
  covariance: Float64Array;
  /** For each categorical column, the chance of each level. */
  chances: Float64Array[];
}

export function drawLength({ components, width, levels }: MixtureShape): number {
  return components * levels.reduce((total, count) => total + count, 1 + width + width * width);
}

export function packComponents(components: readonly Component[]): ArrayLike<number>[] {
  return components.flatMap(({ share, mean, covariance, chances }) => [
    [share],
    mean,
    covariance,
    ...chances,
  ]);
}

export function unpackComponents(
  { components, width, levels }: MixtureShape,
  draw: Float64Array,
): Component[] {
  let at = 0;
  const next = (length: number): Float64Array => draw.subarray(at, (at += length));
  return Array.from({ length: components }, () => ({
    share: next(1)[0],
    mean: next(width),
    covariance: next(width * width),
    chances: levels.map(next),
  }));
}

/** The mixture's means. Unlike its parameters, they do not depend on how components are numbered. */
export function mixtureMeans(components: readonly Component[]): Float64Array {
  return components[0].mean.map((_, j) =>
    components.reduce((total, c) => total + c.share * c.mean[j], 0),
  );
}

/** Rows that lack the same numbers. */
export interface Pattern {
  isMissing: boolean[];
  rows: number[];
}

export function patternsOf({ numbers }: Records, width: number, rows: Iterable<number>): Pattern[] {
  const patterns = new Map<string, Pattern>();
  for (const row of rows) {
    let key = '';
    for (let j = 0; j < width; j++) if (Number.isNaN(numbers[row * width + j])) key += `${j},`;
    if (patterns.get(key)?.rows.push(row)) continue;
    const isMissing = Array.from(numbers.subarray(row * width, (row + 1) * width), Number.isNaN);
    patterns.set(key, { isMissing, rows: [row] });
  }
  return [...patterns.values()];
}

/** Draws each row's component given what is observed of it, and then its missing cells, in place in `filled`. */
export function completeRecords(
  components: readonly Component[],
  observed: Records,
  patterns: readonly Pattern[],
  filled: Records,
  labels: Int32Array,
  random: Random,
): void {
  const width = components[0].mean.length;
  const columns = components[0].chances.length;
  const logChances = components.map(({ chances }) =>
    chances.map((ofColumn) => ofColumn.map((chance) => Math.log(Math.max(chance, 1e-300)))),
  );
  const logs = new Float64Array(components.length);
  const noShift = new Float64Array(width);
  for (const { isMissing, rows } of patterns) {
    const normals = components.map((component) => new PartlySeenNormal(component, isMissing));
    for (const row of rows) {
      let best = -Infinity;
      // Last time's component goes first, as it soon rules most others out.
      for (let turn = 0; turn < logs.length; turn++) {
        const k = (labels[row] + turn) % logs.length;
        let log = normals[k].logPeak;
        for (let c = 0; c < columns && log > best - NEGLIGIBLE; c++) {
          const level = observed.categories[row * columns + c];
          if (level >= 0) log += logChances[k][c][level];
        }
        logs[k] = log = normals[k].weigh(observed.numbers, row, noShift, log, best - NEGLIGIBLE);
        if (log > best) best = log;
      }
      const k = (labels[row] = drawByLogs(logs, best, random));
      normals[k].fill(filled.numbers, row, noShift, random);
      for (let c = 0, at = row * columns; c < columns; c++, at++) {
        if (observed.categories[at] < 0)
          filled.categories[at] = drawLevel(components[k].chances[c], random);
      }
    }
  }
}

/** A choice whose log density is this far below the best is never drawn. */
export const NEGLIGIBLE = 30;

/** An index, by log odds of which `best` is the largest. It overwrites them. */
export function drawByLogs(logs: Float64Array, best: number, random: Random): number {
  for (let k = 0; k < logs.length; k++)
    logs[k] = logs[k] > best - NEGLIGIBLE ? Math.exp(logs[k] - best) : 0;
  return drawCategory(random, logs);
}

/** -1 for a column that was never observed. */
export function drawLevel(chances: Float64Array, random: Random): number {
  const level = drawCategory(random, chances);
  return chances[level] > 0 ? level : -1;
}

export function copyOf({ numbers, categories }: Records): Records {
  return { numbers: numbers.slice(), categories: categories.slice() };
}

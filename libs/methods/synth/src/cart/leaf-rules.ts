import type { TableColumn } from '@lustrum/dataset';

export interface LeafRules {
  minSize: number;
  /** Categories: the largest share that one value may have. */
  maxShare?: number;
  /** Numbers and dates: the least standard deviation, as a share of that of all donors. */
  minSpread?: number;
  /** The fewest different values, zeros and missing ones aside, in a leaf that has any. */
  minDistinct?: number;
}

/** Takes records in order of the target. */
export type LeafTest = (rows: Int32Array) => boolean;

/** The test of every rule but the size, or undefined if there is none. */
export function leafTest(
  target: TableColumn,
  donors: Int32Array,
  rules: LeafRules,
): LeafTest | undefined {
  const { maxShare = 1, minSpread = 0, minDistinct = 0 } = rules;
  if (maxShare === 1 && minSpread === 0 && minDistinct <= 1) return undefined;
  const { codes, values, firstFilled, info } = target;
  const leastSpread = minSpread > 0 ? minSpread * spreadOf(target, donors) : 0;
  // Codes such as 1 and 2 for sex are read as numbers, and the cap must hold for them too.
  const isCategorical = info.type === 'text' || (info.distinct ?? Infinity) <= 50;
  return (rows) => {
    let [distinct, longest] = [0, 0];
    for (let start = 0, end = 0; start < rows.length; start = end) {
      const code = codes[rows[start]];
      while (end < rows.length && codes[rows[end]] === code) end++;
      if (code < firstFilled) continue;
      longest = Math.max(longest, end - start);
      if (values[code] !== 0) distinct++;
    }
    if (distinct > 0 && distinct < minDistinct) return false;
    if (isCategorical && longest > maxShare * rows.length) return false;
    return !(leastSpread > 0 && spreadOf(target, rows) < leastSpread);
  };
}

/** A leaf's donors must come from several groups, or one person's waves could fill it. */
export interface Hiding {
  groupOf: Int32Array;
  minGroups: number;
}

export function groupTest({ groupOf, minGroups }: Hiding, also: LeafTest | undefined): LeafTest {
  return (rows) => {
    const seen: number[] = [];
    for (let i = 0; i < rows.length && seen.length < minGroups; i++)
      if (!seen.includes(groupOf[rows[i]])) seen.push(groupOf[rows[i]]);
    return seen.length >= minGroups && (also?.(rows) ?? true);
  };
}

/** The standard deviation of the values that are present, or NaN if none is. */
export function spreadOf(
  { codes, values }: TableColumn,
  rows: Int32Array,
  skipZeros = false,
): number {
  let [count, mean, squares] = [0, 0, 0];
  for (const row of rows) {
    const value = values[codes[row]];
    if (Number.isNaN(value) || (skipZeros && value === 0)) continue;
    const step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
  }
  return Math.sqrt(squares / count);
}

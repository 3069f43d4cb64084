import { levelKeys, type Records } from '@lustrum/audit';
import {
  allRows,
  levelCounts,
  rowValues,
  sortRows,
  type Table,
  type TableColumn,
} from '@lustrum/dataset';
import {
  dot,
  gram,
  mean,
  multiply,
  sandwich,
  sum,
  symmetricEigen,
  transpose,
} from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import { rowMajor, standardised } from './propensity';

const MOST_NUMERIC = 20;
const SHUFFLES = 5;
const LINKAGE_QUERIES = 1000;

export interface RankMeasures {
  /** Muralidhar et al. (2020). NaN where too few columns are numeric. */
  um: number;
  cm3: number;
  /** The rest need paired rows. */
  cm1?: number;
  cm2?: number;
  recordLinkage?: number;
  /** Ruiz (2020): the mean of P for alpha = 0, 1, 2, the same under shuffling, and the largest gap of a record. */
  permutation?: { alpha: number; mean: number; shuffled: number; beta: number }[];
}

export function rankMeasures(
  real: Records,
  copy: Records,
  paired: boolean,
  random: RandomStream,
): RankMeasures {
  const numeric = [...real.columns.keys()]
    .filter(
      (c) =>
        real.columns[c].info.type !== 'text' &&
        real.columns[c].levels.length - real.columns[c].firstFilled > 1,
    )
    .slice(0, MOST_NUMERIC);
  const [x, y] = [real, copy].map((table) => numeric.map((c) => table.columns[c]));
  const [scaledX, scaledY] = [x, y].map((columns) =>
    columns.map((column, j) => standardised(rowValues(column), rowValues(x[j]))),
  );
  const isJoint = numeric.length > 1;
  const measures = {
    um: isJoint ? varianceUtility(scaledX, scaledY, [real.weights, copy.weights]) : NaN,
    cm3: isJoint ? mappingFree(x, y, random) : NaN,
  };
  if (!paired) return measures;
  const squares = numeric.length > 0 ? canonicalSquares(x.map(midRanks), y.map(midRanks)) : [NaN];
  return {
    ...measures,
    cm1: 1 - Math.max(...squares),
    cm2: unexplained(squares),
    recordLinkage: numeric.length > 0 ? recordLinkage(scaledX, scaledY) : NaN,
    permutation: permutationPrivacy(real, copy, random),
  };
}

/** UM: 1 where the copy's variance is shared among the real principal axes as the real one is. */
export function varianceUtility(
  x: Float64Array[],
  y: Float64Array[],
  weights: (Float64Array | undefined)[] = [],
): number {
  const m = x.length;
  // Only shares of variance count, so these need not be divided by the records' number.
  const [real, copy] = [x, y].map((columns, side) => {
    const own = weights[side];
    const centred = columns.map((column) => {
      const centre = own ? dot(column, own) / sum(own) : mean(column);
      return column.map((value) => value - centre);
    });
    return gram(rowMajor(centred), m, own);
  });
  const { values, vectors } = symmetricEigen(real, m);
  const along = sandwich(transpose(vectors, m), copy, m);
  const shares = (list: Float64Array): Float64Array => list.map((value) => value / sum(list));
  const [own, other] = [shares(values), shares(values.map((_, j) => along[j * m + j]))];
  const gap = sum(own.map((share, j) => (share - other[j]) ** 2));
  return gap < 1e-20 ? 1 : 1 - Math.min(1, gap / sum(own.map((share) => (share - 1 / m) ** 2)));
}

/** Ties share their mean rank, and missing values come first. */
function midRanks(column: TableColumn): Float64Array {
  let below = 0;
  const byLevel = Float64Array.from(levelCounts(column), (count) => (below += count) - count / 2);
  return Float64Array.from(column.codes, (code) => byLevel[code] / column.codes.length);
}

/** An orthonormal basis of the centred columns. Those that add nothing are left out. */
function basisOf(columns: Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const column of columns) {
    const centre = mean(column);
    const rest = column.map((value) => value - centre);
    const length = dot(rest, rest);
    for (const axis of basis) {
      const along = dot(rest, axis);
      for (let i = 0; i < rest.length; i++) rest[i] -= along * axis[i];
    }
    const norm = Math.sqrt(dot(rest, rest));
    if (norm ** 2 > 1e-12 * length) basis.push(rest.map((value) => value / norm));
  }
  return basis;
}

/** The squared canonical correlations between two sets of columns. */
export function canonicalSquares(x: Float64Array[], y: Float64Array[]): number[] {
  const [a, b] = [basisOf(x), basisOf(y)];
  if (a.length === 0 || b.length === 0) return [0];
  const cross = Float64Array.from(a.flatMap((first) => b.map((second) => dot(first, second))));
  const { values } = symmetricEigen(
    multiply(cross, transpose(cross, b.length), b.length),
    a.length,
  );
  return Array.from(values, (square) => Math.min(1, Math.max(0, square)));
}

const unexplained = (squares: number[]): number =>
  squares.reduce((product, square) => product * (1 - square), 1);

/** CM3: the least CM2 when both files are sorted by one column, which is then dropped. */
function mappingFree(x: TableColumn[], y: TableColumn[], random: RandomStream): number {
  const rows = Math.min(x[0].codes.length, y[0].codes.length);
  const ranks = [x, y].map((columns) => columns.map(midRanks));
  const scores = x.map((_, j) => {
    const [a, b] = [x, y].map((columns, side) => {
      // Ties are broken at random, since the files' own order is not what is measured.
      const order = sortRows(columns[j], random.shuffle(allRows(columns[j].codes.length)));
      const places = allRows(rows).map((i) => order[Math.floor((i * order.length) / rows)]);
      return ranks[side]
        .filter((_, k) => k !== j)
        .map((column) => new Float64Array(rows).map((_, i) => column[places[i]]));
    });
    return unexplained(canonicalSquares(a, b));
  });
  return Math.min(...scores);
}

/** The share of protected records whose nearest real record is their own. Ties are shared. */
export function recordLinkage(x: Float64Array[], y: Float64Array[]): number {
  const [real, width, rows] = [rowMajor(x), x.length, x[0].length];
  const queries = Math.min(rows, LINKAGE_QUERIES);
  let linked = 0;
  for (let q = 0; q < queries; q++) {
    const row = Math.floor((q * rows) / queries);
    const query = Float64Array.from(y, (column) => column[row]);
    const distanceTo = (other: number, limit: number): number => {
      let squares = 0;
      for (let j = 0; j < width && squares <= limit; j++)
        squares += (real[other * width + j] - query[j]) ** 2;
      return squares;
    };
    const own = distanceTo(row, Infinity);
    let ties = 0;
    for (let other = 0; other < rows && ties < Infinity; other++) {
      const squares = distanceTo(other, own);
      if (squares <= own) ties += squares < own ? Infinity : 1;
    }
    linked += 1 / ties;
  }
  return linked / queries;
}

/**
 * Each record's P for alpha = 0, 1 and 2. Equal values share a rank. A cell that keeps its value has
 * not moved, and a category that changes has moved as far as it can.
 */
export function permutationScores(
  real: Table,
  copy: Table,
  rowsOf: (column: number) => Int32Array,
): Float64Array[] {
  const scores = [0, 1, 2].map(() => new Float64Array(real.rows));
  const weight = 1 / real.columns.length;
  real.columns.forEach((own, c) => {
    const other = copy.columns[c];
    const [ownKeys, otherKeys, rows] = [levelKeys(own), levelKeys(other), rowsOf(c)];
    const rank = ({ levels }: TableColumn, code: number): number =>
      code / Math.max(1, levels.length - 1);
    own.codes.forEach((code, row) => {
      const moved = other.codes[rows[row]];
      if (ownKeys[code] === otherKeys[moved]) return;
      const z = own.info.type === 'text' ? 1 : Math.abs(rank(own, code) - rank(other, moved));
      if (z === 0) return;
      scores[0][row] += weight;
      scores[1][row] += weight * z;
      scores[2][row] += weight * z * z;
    });
  });
  return scores;
}

function permutationPrivacy(
  real: Table,
  copy: Table,
  random: RandomStream,
): RankMeasures['permutation'] {
  const scores = permutationScores(real, copy, () => allRows(real.rows));
  const pads = Array.from({ length: SHUFFLES }, () =>
    permutationScores(real, real, () => random.shuffle(allRows(real.rows))),
  );
  return scores.map((own, alpha) => {
    const shuffled = own.map((_, row) => mean(pads.map((pad) => pad[alpha][row])));
    const beta = own.reduce(
      (most, score, row) => Math.max(most, Math.abs(score - shuffled[row])),
      0,
    );
    return { alpha, mean: mean(own), shuffled: mean(shuffled), beta };
  });
}

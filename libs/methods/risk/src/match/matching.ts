import { groupBy } from './lists';
import { isSame, type Scale } from './scale';

/** Beyond this many matches, only those that equal the target are counted as true. */
const MOST_CANDIDATES = 50;

/** Records as an intruder's match sees them. Records with the same keys are always in one shard. */
export interface Digests {
  /** Each record's place in its file. */
  places: Float64Array;
  units: Float64Array;
  keys: Float64Array;
  /** The fingerprints of whole records, and of all but their `amounts`. */
  records: Float64Array;
  categories: Float64Array;
  amounts: Float64Array[];
  /** By sensitive column: its `guessables`. */
  secrets: Float64Array[];
  byKey: Map<number, number[]>;
}

export interface MatchSums {
  realUniques: number;
  replicatedUniques: number;
  realKeyUniques: number;
  replicatedKeyUniques: number;
  /** Over synthetic records: 1/f^2 for one that f real records equal (Bowen et al., 2020). */
  inverseFrequency: number;
  /** Real records whose keys some protected record has. */
  matched: number;
  /** Reiter and Mitra (2009): the sum of 1/c over targets that are among their c matches. */
  expectedMatches: number;
  uniqueMatches: number;
  trueMatches: number;
}

function uniques(real: Map<number, number[]>, copy: Map<number, number[]>): [number, number] {
  let [unique, replicated] = [0, 0];
  for (const [value, { length }] of real) {
    if (length > 1) continue;
    unique++;
    if (copy.get(value)?.length === 1) replicated++;
  }
  return [unique, replicated];
}

/**
 * With paired rows a match is true if it is the target's own record. Otherwise no record is anyone's
 * own, and it counts as true if it has the target's categories, and amounts that are close to the target's.
 */
export function matchRecords(
  real: Digests,
  copy: Digests,
  paired: boolean,
  amountScales: readonly Scale[],
): MatchSums {
  const [realRecords, copyRecords] = [real.records, copy.records].map(groupBy);
  const [realUniques, replicatedUniques] = uniques(realRecords, copyRecords);
  const [realKeyUniques, replicatedKeyUniques] = uniques(real.byKey, copy.byKey);
  const sums = {
    ...{ realUniques, replicatedUniques, realKeyUniques, replicatedKeyUniques },
    ...{ inverseFrequency: 0, matched: 0, expectedMatches: 0, uniqueMatches: 0, trueMatches: 0 },
  };
  for (const [record, { length }] of copyRecords)
    sums.inverseFrequency += length / (realRecords.get(record)?.length ?? Infinity) ** 2;
  const keyAt = new Map(
    paired ? Array.from(copy.places, (place, row) => [place, copy.keys[row]]) : [],
  );
  const isAlike = (row: number, other: number): boolean =>
    real.categories[row] === copy.categories[other] &&
    amountScales.every((scale, a) => isSame(scale, real.amounts[a][row], copy.amounts[a][other]));
  const trueAmong = (row: number, candidates: number[]): number => {
    if (paired) return Number(keyAt.get(real.places[row]) === real.keys[row]);
    if (candidates.length > MOST_CANDIDATES) return copyRecords.get(real.records[row])?.length ?? 0;
    return candidates.filter((other) => isAlike(row, other)).length;
  };
  real.keys.forEach((key, row) => {
    const candidates = copy.byKey.get(key);
    if (candidates === undefined) return;
    const right = trueAmong(row, candidates);
    sums.matched++;
    sums.expectedMatches += right / candidates.length;
    if (candidates.length > 1) return;
    sums.uniqueMatches++;
    sums.trueMatches += right;
  });
  return sums;
}

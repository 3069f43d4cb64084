// What the distances to the nearest records say, beside a control.
import {
  areaUnderCurve,
  type Estimate,
  excessOver,
  mapEstimate,
  shareAmong,
  UNKNOWN,
} from '@lustrum/audit';
import { mean, range, sortedQuantile, sum } from '@lustrum/numerics';
import { isClose, isSame } from './scale';
import type { Found, Targets } from './search';
import type { ScaledAttack } from './tasks';

/** A near copy is this many times nearer to its record than any other real record is. */
export const NEARER_BY = 3;
/** And one that is this many times nearer is as good as the same record. */
const SAME_BY = 30;
export const QUANTILES = range(19).map((i) => (i + 1) / 20);

interface Copying {
  share: number;
  control: number;
  excess: Estimate;
}

export interface Closeness {
  /** How many real records were tried, and how many held-out ones. */
  targets: number;
  controls: number;
  nearCopies: Copying;
  replicas: Copying;
  /** At `QUANTILES`: from real records to the copy, and the same for the control. */
  distances: { real: number[]; control: number[] };
  /** These two need a holdout. */
  membership?: Estimate;
  nearerShare?: Estimate;
}

/** The first `count` targets are real records, and the rest are held out. */
export interface Distances {
  count: number;
  toCopy: Found;
  toReal: Found;
}

function shareWhere(rows: readonly number[], test: (row: number) => boolean, worth = 1): Estimate {
  return shareAmong(rows.filter(test).length / rows.length, worth * rows.length);
}

function splitAt(count: number, all: number): [real: number[], held: number[]] {
  return [range(count), range(all).slice(count)];
}

function copying({ count, toCopy, toReal }: Distances, nearerBy: number): Copying {
  const [real, held] = splitAt(count, toCopy.distance.length);
  const [copy, other] = [toCopy.distance, toReal.distance];
  const isCopied = (t: number): boolean => nearerBy * copy[t] < other[t];
  // Real records that are each other's control come in pairs, so each counts for half in the interval.
  const worth = held.length > 0 ? 1 : 0.5;
  const share = shareWhere(real, isCopied, worth);
  // A copy of strangers could change places with the other real records. A poor copy would inflate that
  // control, so it is held to the rate at which one real record stands out among the rest, which bounds it.
  const [exchanged, bound] = [copy, toReal.second].map((further) =>
    shareWhere(real, (t) => nearerBy * other[t] < further[t], worth),
  );
  const chance = exchanged.value <= bound.value ? exchanged : bound;
  const control = held.length > 0 ? shareWhere(held, isCopied) : chance;
  const excess = areKnown(toCopy, toReal) ? excessOver(share, control) : UNKNOWN;
  return { share: share.value, control: control.value, excess };
}

const areKnown = (...all: Found[]): boolean =>
  all.every(({ distance }) => distance.every(Number.isFinite));

export function closenessOf(distances: Distances): Closeness {
  const { count, toCopy, toReal } = distances;
  const [real, held] = splitAt(count, toCopy.distance.length);
  const [copy, other] = [toCopy.distance, toReal.distance];
  const quantiles = (rows: number[], all: Float64Array): number[] => {
    const sorted = Float64Array.from(rows, (t) => all[t]).sort();
    return QUANTILES.map((p) => sortedQuantile(sorted, p));
  };
  // The distance to other real records allows for how crowded a target's surroundings are.
  const scoresOf = (rows: number[]): { scores: Float64Array } => ({
    scores: Float64Array.from(rows, (t) =>
      other[t] + copy[t] > 0 ? other[t] / (other[t] + copy[t]) : 0.5,
    ),
  });
  const closeness: Closeness = {
    targets: real.length,
    controls: held.length,
    nearCopies: copying(distances, NEARER_BY),
    replicas: copying(distances, SAME_BY),
    distances: {
      real: quantiles(real, copy),
      control: held.length > 0 ? quantiles(held, copy) : quantiles(real, other),
    },
  };
  if (held.length > 0)
    closeness.membership = areKnown(toCopy, toReal)
      ? areaUnderCurve(scoresOf(real), scoresOf(held))
      : UNKNOWN;
  return closeness;
}

/**
 * The share of protected records that are nearer to a fitted record than to a held-out one (Platzer and
 * Reutterer, 2021). Its odds are divided by those of the two sizes, so chance is a half for any split.
 */
export function nearerShare(toFitted: Found, toHeld: Found, fittedShare: number): Estimate {
  const landed = [new Map<number, number>(), new Map<number, number>()];
  const votes = toFitted.distance.map((distance, t) => {
    const gap = distance - toHeld.distance[t];
    const isTied = Math.abs(gap) <= 1e-9 * distance;
    const ties = [toFitted.ties[t] * +(isTied || gap < 0), toHeld.ties[t] * +(isTied || gap > 0)];
    const side = ties[0] > 0 ? 0 : 1;
    const unit = [toFitted, toHeld][side].unit[t];
    landed[side].set(unit, (landed[side].get(unit) ?? 0) + 1 / Math.sqrt(sum(ties)));
    return ties[0] / sum(ties);
  });
  // Chance lies in which real records were held out, so those that land on one record count as one.
  const squares = sum(landed.flatMap((counts) => [...counts.values()].map((count) => count ** 2)));
  const size = Math.min(votes.length, votes.length ** 2 / squares);
  return mapEstimate(shareAmong(mean(votes), size), (share) => {
    const [fitted, held] = [share / fittedShare, (1 - share) / (1 - fittedShare)];
    return fitted / (fitted + held);
  });
}

/** An intruder who takes the record nearest on the keys, where few match them exactly. */
export interface NearestKeys {
  trueMatchRate: number;
  falseMatchRate: number;
  /** By sensitive column: the share of right guesses, the same for the control, and the difference. */
  secrets: { right: number; control: number; excess: Estimate }[];
}

/** The attack of Giomi et al. (2023). With no holdout, the other real records stand in for the copy. */
export function guessFromNearest(
  targets: Targets,
  { count, toCopy, toReal }: Distances,
  { sensitive, scales }: ScaledAttack,
  paired: boolean,
): NearestKeys {
  const [real, held] = splitAt(count, targets.places.length);
  const isRight = (found: Found, c: number, t: number): boolean =>
    isClose(scales[c], targets.guessables[c][t], found.guessables[c][t]);
  const unique = real.filter((t) => toCopy.ties[t] === 1);
  const { length: correct } = unique.filter((t) =>
    paired
      ? toCopy.place[t] === targets.places[t]
      : scales.every((scale, c) =>
          isSame(scale, targets.guessables[c][t], toCopy.guessables[c][t]),
        ),
  );
  const secrets = sensitive.map((c) => {
    const rate = (rows: number[], found: Found): Estimate =>
      shareWhere(
        rows.filter((t) => !Number.isNaN(targets.guessables[c][t])),
        (t) => isRight(found, c, t),
      );
    const own = rate(real, toCopy);
    const control = held.length > 0 ? rate(held, toCopy) : rate(real, toReal);
    return { right: own.value, control: control.value, excess: excessOver(own, control) };
  });
  return { trueMatchRate: correct / count, falseMatchRate: 1 - correct / unique.length, secrets };
}

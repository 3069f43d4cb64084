import type { TaskContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';

/** Sums over the counts of one class of places. Those of different parts add up. */
export type Tally = [
  counts: number,
  absoluteError: number,
  signedError: number,
  intervals: number,
  covered: number,
  width: number,
];

/** Tallies by a number that tells their level, class and count. It survives JSON. */
export type Tallies = Record<number, Tally>;

export function tally(
  tallies: Tallies,
  key: number,
  truth: number,
  error: number,
  interval?: { lower: number; upper: number },
): void {
  const sums = (tallies[key] ??= [0, 0, 0, 0, 0, 0]);
  sums[0]++;
  sums[1] += Math.abs(error);
  sums[2] += error;
  if (interval === undefined) return;
  sums[3]++;
  sums[4] += Number(truth >= interval.lower && truth <= interval.upper);
  sums[5] += interval.upper - interval.lower;
}

export interface Means {
  counts: number;
  error: number;
  bias: number;
  /** NaN without intervals. */
  coverage: number;
  width: number;
}

export function meansOf([counts, absolute, signed, intervals, covered, width]: Tally): Means {
  return {
    counts,
    error: absolute / counts,
    bias: signed / counts,
    coverage: covered / intervals,
    width: width / intervals,
  };
}

interface Stored {
  keys: Int32Array;
  sums: Float64Array;
}

/** A nation's parts have too many tallies between them to pass as results. */
export function writeTallies(context: TaskContext, tallies: Tallies): Promise<ObjectRef> {
  const keys = Int32Array.from(Object.keys(tallies), Number);
  const sums = Float64Array.from(Object.values(tallies).flat());
  return context.write('tallies', encodeArrays<Stored>({ keys, sums }));
}

export async function addStoredTallies(
  context: TaskContext,
  tallies: Tallies,
  ref: ObjectRef,
): Promise<void> {
  const { keys, sums } = decodeArrays<Stored>(await context.read(ref));
  let at = 0;
  for (const key of keys) {
    const own = (tallies[key] ??= [0, 0, 0, 0, 0, 0]);
    for (let i = 0; i < own.length; i++) own[i] += sums[at++];
  }
}

// The upward pass of a second product. Each answer is combined with the sum of the same answer among the
// children, by inverse variance, so the work follows the answers that were measured.
import type { Room } from './room';

/** What is known of a place's answers that can be non-zero. Their errors are independent. */
export interface Answers {
  /** Their numbers, in order. */
  live: Int32Array;
  mean: Float64Array;
  /** Infinite where nothing measures the answer. */
  variance: Float32Array;
}

/** A place, or several siblings together. Its answers are large, and so are fetched when needed. */
export interface Member {
  geocode: string;
  room: Room;
  /** Whether every cell is measured at or below it. */
  determined: boolean;
  answers(): Answers | Promise<Answers>;
}

/** `live` holds those of all the members. An answer that one cannot have is exactly zero there. */
export async function sumAnswers(live: Int32Array, members: readonly Member[]): Promise<Answers> {
  const sum = {
    live,
    mean: new Float64Array(live.length),
    variance: new Float32Array(live.length),
  };
  for (const member of members) addAnswers(sum, await member.answers());
  return sum;
}

function addAnswers(sum: Answers, { live, mean, variance }: Answers): void {
  const [outer, means, variances] = [sum.live, sum.mean, sum.variance];
  for (let at = 0, to = 0; at < live.length; at++, to++) {
    while (outer[to] < live[at]) to++;
    means[to] += mean[at];
    variances[to] += variance[at];
  }
}

/** Joins two independent estimates of the same answers, in the first one's arrays. */
export function combine(own: Answers, below: Answers): Answers {
  const { mean, variance } = own;
  for (let at = 0; at < mean.length; at++) {
    const [mine, theirs] = [1 / variance[at], 1 / below.variance[at]];
    if (theirs === 0) continue;
    mean[at] = (mine * mean[at] + theirs * below.mean[at]) / (mine + theirs);
    variance[at] = 1 / (mine + theirs);
  }
  return own;
}

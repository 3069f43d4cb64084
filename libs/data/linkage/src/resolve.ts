// Bayesian entity resolution on the candidate pairs. Two linked records copy one person's values with
// distortion (a hit-miss model). The person is integrated out, so equal values count for more the rarer
// they are; and a person has at most one record in each file, so the links form a matching.
import { drawDirichlet, groupRows, membersOf, sum } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import { AGREEMENTS, agreementsIn, UNKNOWN } from './compare';
import type { Chances } from './fellegi-sunter';

export interface Candidates {
  /** Each pair's record in the attacker's file, rising, and in the release. */
  first: Int32Array;
  second: Int32Array;
  patterns: Int32Array;
  /** Minus the log chance of the pair's agreements between strangers. */
  surprises: Float64Array;
  /** By the Fellegi-Sunter model. */
  chances: Float64Array;
}

export interface ChainSetting {
  known: number;
  released: number;
  /** Where the distortions start. An agreement of chance 0 cannot occur. */
  m: Chances;
  warmup: number;
  draws: number;
}

/**
 * What else bears on the links. Before each sweep it is given each first record's linked pair, or -1,
 * and may answer with every pair's log likelihood ratio of being linked.
 */
export type Evidence = (linked: Int32Array, isKept: boolean) => Float64Array | undefined;

/** How often each pair was linked in the sweeps after the warm-up, and the links in each of those. */
export function sampleLinks(
  pairs: Candidates,
  setting: ChainSetting,
  random: RandomStream,
  evidence?: Evidence,
): { tallies: Int32Array; sizes: number[] } {
  const { first, second, surprises } = pairs;
  const { known, released, warmup, draws } = setting;
  const count = first.length;
  const { groupOf: patternOf, firstRows } = groupRows([pairs.patterns], count);
  const agreements = Array.from(firstRows, (pair) =>
    agreementsIn(pairs.patterns[pair], setting.m.length),
  );
  const { starts } = membersOf(first, known);
  const [ofFirst, ofSecond] = [new Int32Array(known).fill(-1), new Int32Array(released).fill(-1)];
  let links = 0;
  const set = (pair: number, isLinked: boolean): void => {
    ofFirst[first[pair]] = ofSecond[second[pair]] = isLinked ? pair : -1;
    links += isLinked ? 1 : -1;
  };
  const pairOf = (a: number, b: number): number => {
    for (let pair = starts[a]; pair < starts[a + 1]; pair++) if (second[pair] === b) return pair;
    return -1;
  };
  /** The prior odds of one more link, with a uniform prior on the overlap of the files. */
  const addingOdds = (held: number): number => (held + 1) / ((known - held) * (released - held));

  const order = random
    .shuffle(Int32Array.from(first, (_, pair) => pair))
    .sort((a, b) => pairs.chances[b] - pairs.chances[a]);
  // Where no pair is sure, a start with no links would learn no distortions, and so never gain any.
  const fewest = Math.floor(sum(pairs.chances) / 2);
  for (const pair of order) {
    const isWanted = pairs.chances[pair] > 0.5 || links < fewest;
    if (isWanted && ofFirst[first[pair]] < 0 && ofSecond[second[pair]] < 0) set(pair, true);
  }
  const [tallies, sizes, ratios] = [new Int32Array(count), [] as number[], new Float64Array(count)];
  let { m } = setting;
  for (let sweep = 0; sweep < warmup + draws; sweep++) {
    const logs = agreements.map((levels) =>
      levels.reduce((log, level, f) => log + (level === UNKNOWN ? 0 : Math.log(m[f][level])), 0),
    );
    const further = evidence?.(ofFirst, sweep >= warmup);
    for (let pair = 0; pair < count; pair++)
      ratios[pair] = Math.exp(
        logs[patternOf[pair]] + surprises[pair] + (further ? further[pair] : 0),
      );
    // Metropolis moves on a random pair: link it, unlink it, or have it displace the links in its way.
    // The draw includes "no move", or a chain of free choices would alternate in step with the sweeps.
    for (let move = 0; move <= count; move++) {
      const pair = random.below(count + 1);
      if (pair === count) continue;
      const [held, rival] = [ofFirst[first[pair]], ofSecond[second[pair]]];
      const threshold = (random.uint32() + 0.5) / 2 ** 32;
      if (held === pair) {
        if (threshold * ratios[pair] * addingOdds(links - 1) < 1) set(pair, false);
        continue;
      }
      const crossed = held >= 0 && rival >= 0 ? pairOf(first[rival], second[held]) : undefined;
      if (crossed === -1) continue;
      const gain =
        ratios[pair] *
        (crossed !== undefined ? ratios[crossed] : held < 0 && rival < 0 ? addingOdds(links) : 1);
      if (threshold * (held < 0 ? 1 : ratios[held]) * (rival < 0 ? 1 : ratios[rival]) >= gain)
        continue;
      if (held >= 0) set(held, false);
      if (rival >= 0) set(rival, false);
      if (crossed !== undefined) set(crossed, true);
      set(pair, true);
    }
    const byPattern = new Int32Array(agreements.length);
    const isKept = sweep >= warmup;
    for (const pair of ofFirst) {
      if (pair < 0) continue;
      byPattern[patternOf[pair]]++;
      if (isKept) tallies[pair]++;
    }
    if (isKept) sizes.push(links);
    m = setting.m.map((chances, f) => {
      const shapes = new Float64Array(AGREEMENTS).fill(1);
      agreements.forEach((levels, p) => (shapes[levels[f]] += byPattern[p]));
      const possible = [...chances.keys()].filter((level) => chances[level] > 0);
      const drawn = drawDirichlet(
        random,
        possible.map((level) => shapes[level]),
      );
      return chances.map((_, level) => drawn[possible.indexOf(level)] ?? 0);
    });
  }
  return { tallies, sizes };
}

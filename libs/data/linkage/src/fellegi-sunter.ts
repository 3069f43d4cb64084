// The Fellegi-Sunter mixture of matches and non-matches, fitted by EM to counts of patterns.
import { logistic, range, sum } from '@lustrum/numerics';
import { AGREEMENTS, agreementsIn, EQUAL, UNKNOWN } from './compare';

const MOST_ROUNDS = 2000;

/** By field and agreement, the chances among pairs in which the field is known. */
export type Chances = number[][];

export interface Mixture {
  m: Chances;
  u: Chances;
  /** The expected number of matches, and the log odds that a pair picked at random is one. */
  matches: number;
  logOdds: number;
}

/** Shares from counts, with half a pair added to each agreement that can occur. */
export function sharesOf(counts: readonly number[], possible: readonly number[]): number[] {
  const padded = counts.map((count, level) =>
    level === UNKNOWN || possible[level] === 0 ? 0 : count + 0.5,
  );
  return padded.map((count) => count / (sum(padded) || 1));
}

export function matchChance({ m, u, logOdds }: Mixture, agreements: readonly number[]): number {
  return logistic(
    agreements.reduce(
      (log, level, f) => log + (level === UNKNOWN ? 0 : Math.log(m[f][level] / u[f][level])),
      logOdds,
    ),
  );
}

/**
 * Blocking picks pairs for their agreement, so they would give a wrong `u`. It comes from random
 * pairs instead, and the pairs that were not compared count as non-matches. Undefined if EM does not settle.
 */
export function fitMixture(
  patterns: ReadonlyMap<number, number>,
  u: Chances,
  known: number,
  released: number,
): Mixture | undefined {
  const rows = [...patterns].map(([pattern, pairs]) => ({
    pairs,
    agreements: agreementsIn(pattern, u.length),
  }));
  const mostMatches = Math.min(known, released);
  const withMatches = (m: Chances, matches: number): Mixture => ({
    m,
    u,
    matches,
    logOdds: Math.log(matches / Math.max(known * released - matches, 1)),
  });
  const hopeful = u.map((chances) =>
    sharesOf(
      chances.map((_, level) => (level === EQUAL ? 10 : 1)),
      chances,
    ),
  );
  let mixture = withMatches(hopeful, mostMatches / 2);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const counts = u.map(() => range(AGREEMENTS).map(() => 0));
    let matches = 0;
    for (const { pairs, agreements } of rows) {
      const expected = pairs * matchChance(mixture, agreements);
      matches += expected;
      agreements.forEach((level, f) => (counts[f][level] += expected));
    }
    // No file has more matches than records; without the cap, EM can settle on a class of mere look-alikes.
    const next = withMatches(
      counts.map((row, f) => sharesOf(row, u[f])),
      Math.min(Math.max(matches, 0.5), mostMatches),
    );
    const moves = next.m.flatMap((chances, f) =>
      chances.map((chance, level) => Math.abs(chance - mixture.m[f][level])),
    );
    const isSettled = Math.max(...moves, Math.abs(next.logOdds - mixture.logOdds) / 10) < 1e-4;
    mixture = next;
    if (isSettled) return mixture;
  }
  return undefined;
}

// Attacks on recoded and swapped values: a row is outvoted by the rows that it belongs with.
import type { Transition } from '@lustrum/masking';
import { range, sum } from '@lustrum/numerics';
import type { Attack, Clue, Score } from './attempt';
import { dealtWrongly, type Evidence, type Grouping, membersIn } from './evidence';
import type { Target } from './specimen';

/** Neighbours on each side: for households that lie together, and for a sorted file. */
const WINDOWS = [2, 10];
const [STRENGTHS, STRENGTHS_AN_E_FOLD] = [96, 4];
/** A value is common if this share of the changed rows truly have it. */
const COMMON = 0.7;

/** The votes of the rows around one, and the two values that have most. */
class Poll {
  readonly #votes: Int32Array;
  readonly #cast: number[] = [];
  #first = -1;
  #second = -1;

  constructor(size: number) {
    this.#votes = new Int32Array(size);
  }

  take(values: Int32Array, rows: Int32Array, from: number, to: number): void {
    const [votes, cast] = [this.#votes, this.#cast];
    while (cast.length > 0) votes[cast.pop() as number] = 0;
    for (let at = from; at < to; at++) {
      const value = values[rows[at]];
      if (value >= 0 && votes[value]++ === 0) cast.push(value);
    }
    let [first, second] = [-1, -1];
    for (const value of cast) {
      if (first < 0 || votes[value] > votes[first]) [first, second] = [value, first];
      else if (second < 0 || votes[value] > votes[second]) second = value;
    }
    this.#first = first;
    this.#second = second;
  }

  rivalOf(own: number): number {
    return own === this.#first ? this.#second : this.#first;
  }

  /** How strongly the others prefer the rival, as a class of the log odds. */
  strength(own: number, rival: number): number {
    const odds = (this.#votes[rival] + 0.5) / (this.#votes[own] - 0.5);
    const strength = STRENGTHS / 2 + Math.floor(STRENGTHS_AN_E_FOLD * Math.log(odds));
    return Math.max(0, Math.min(STRENGTHS - 1, strength));
  }
}

/** Calls `visit` with the rows that each poll judges, and those that vote in it. */
type Polling = (
  visit: (rows: Int32Array, judged: [number, number], voters: [number, number]) => void,
) => void;

/**
 * The changes reversed less the true values spoiled, where the intruder overrules a row from the
 * strength that pays best. The true values choose only that one threshold. The second figure is for
 * an intruder who never overrules in favour of `common`.
 */
function netReversed(
  { truth, size }: Target,
  written: Int32Array,
  polling: Polling,
  common: number,
): number[] {
  const poll = new Poll(size);
  const [gains, rareGains] = [new Int32Array(STRENGTHS), new Int32Array(STRENGTHS)];
  polling((rows, [from, to], voters) => {
    poll.take(written, rows, voters[0], voters[1]);
    for (let at = from; at < to; at++) {
      const [own, real] = [written[rows[at]], truth.codes[rows[at]]];
      const rival = own < 0 ? -1 : poll.rivalOf(own);
      if (rival < 0 || (real !== own && real !== rival)) continue;
      const [strength, gain] = [poll.strength(own, rival), real === rival ? 1 : -1];
      gains[strength] += gain;
      if (rival !== common) rareGains[strength] += gain;
    }
  });
  return [gains, rareGains].map((byStrength) => {
    let [net, best] = [0, 0];
    for (const gain of byStrength.reverse()) best = Math.max(best, (net += gain));
    return best;
  });
}

function byGroups(grouping: Grouping): Polling {
  return (visit) => {
    const { starts, rows } = membersIn(grouping);
    for (let g = 0; g < grouping.groups; g++) {
      const span: [number, number] = [starts[g], starts[g + 1]];
      if (span[1] - span[0] > 1) visit(rows, span, span);
    }
  };
}

function byNeighbours(rows: Int32Array, reach: number): Polling {
  return (visit) => {
    for (let at = 0; at < rows.length; at++)
      visit(rows, [at, at + 1], [Math.max(0, at - reach), Math.min(rows.length, at + reach + 1)]);
  };
}

/** Where a matrix sends most of some other category to a value, the intruder reads that value as the other. */
function decoded({ written, shown, truth }: Target, transition?: Transition): Int32Array {
  if (transition === undefined) return written;
  const { categories, matrix } = transition;
  const meant = shown.levels.map((text) => {
    const to = categories.indexOf(text);
    if (to < 0) return -1;
    const from = range(categories.length).reduce(
      (best, one) => (matrix[one][to] > matrix[best][to] ? one : best),
      to,
    );
    return from === to ? -1 : truth.levels.indexOf(categories[from]);
  });
  return written.map((code, row) =>
    code >= 0 && meant[shown.codes[row]] >= 0 ? meant[shown.codes[row]] : code,
  );
}

export function voteAttacks(
  target: Target,
  { groupings, orderings, dealt }: Evidence,
  transition?: Transition,
): Attack[] {
  const written = decoded(target, transition);
  const { codes } = target.truth;
  const changes = new Int32Array(target.size);
  codes.forEach((code, row) => code >= 0 && code !== written[row] && changes[code]++);
  const values = sum(changes);
  const common = changes.findIndex((count) => count >= COMMON * values);
  const best = (...pollings: Polling[]): Score => {
    const nets = pollings.map((polling) => netReversed(target, written, polling, common));
    const [hits, rareHits] = [0, 1].map((which) => Math.max(...nets.map((net) => net[which])));
    const rare = common < 0 ? undefined : { values: values - changes[common], hits: rareHits };
    return { values, hits, rare };
  };
  // A household or a place in the file is no mere correlate, so all that it reverses counts.
  const judgedAs = ({ cause }: Clue, score: Score): Score =>
    cause === 'column' || cause === 'sorting' ? score : { ...score, rare: undefined };
  const along = (rows: Int32Array): Score =>
    best(...WINDOWS.map((reach) => byNeighbours(rows, reach)));
  // With no clue at all, an intruder can still take a rare value for a changed one.
  const everyone = byGroups({ ...NO_CLUE, groupOf: new Int32Array(written.length) });
  const atLeastBlind = (score: Score): Score => ({
    ...score,
    hits: Math.max(score.hits, best(everyone).hits),
  });
  return [
    ...groupings.map((grouping) => ({
      ...grouping,
      score: () => judgedAs(grouping, best(byGroups(grouping))),
      control: () => atLeastBlind(best(byGroups(dealtWrongly(grouping, dealt)))),
    })),
    ...orderings.map((ordering) => ({
      ...ordering,
      score: () => judgedAs(ordering, along(ordering.rows)),
      control: () => atLeastBlind(along(dealt)),
    })),
  ];
}

const NO_CLUE: Omit<Grouping, 'groupOf'> = { cause: 'column', through: [], groups: 1 };

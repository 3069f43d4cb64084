// What an attempt to undo a mask is, and how the best of many are held against their controls.
import type { Transition } from '@lustrum/masking';

/** What the check needs to know of the mask. It is plain data. */
export interface MaskFacts {
  kind: 'multiply' | 'pram' | 'swap' | 'topcode' | 'kanonymity';
  /** The columns to attack. */
  columns: string[];
  /** Columns that are declared to join rows into groups. */
  groups: string[];
  /** For recoding: one for each column. */
  transitions?: Transition[];
  /** A formal step's warnings and verdict may rest on its written file and public matrices alone. */
  isFormal?: boolean;
  k?: number;
}

export const CAUSES = [
  'column',
  'formula',
  'marks',
  'group',
  'sorting',
  'position',
  'grid',
] as const;
export type Cause = (typeof CAUSES)[number];

/** What gives a column away. */
export interface Clue {
  cause: Cause;
  through: string[];
}

export interface Score {
  /** How many masked values were attacked, and how many of them were recovered. */
  values: number;
  hits: number;
  /** For amounts: the squared error that is left. */
  error?: number;
  /** Where one value is most of a column: the same two counts for the others. */
  rare?: Pick<Score, 'values' | 'hits'>;
}

export interface Attack extends Clue {
  score(): Score;
  /** The same attack with its evidence dealt to the wrong rows. */
  control(): Score;
  /** The least share of what the control misses that counts as undoing. */
  bar?: number;
  /** The least number of standard errors by which it must beat the control. */
  errors?: number;
}

export interface Attempt extends Clue {
  column: string;
  values: number;
  /** Shares of `values`. */
  recovered: number;
  control: number;
  /** For amounts: the share of the control's squared error that is gone. Otherwise NaN. */
  errorRemoved: number;
  isUndone: boolean;
}

/** With fewer changed values than this, no attack could be told from luck. */
export const FEWEST_TO_JUDGE = 10;
const FEWEST_TO_FIT = 20;
const MOST_OF_A_CAUSE = 3;
/** Two rows of a group halve the squared error. So can a mere correlate, which must halve the error itself. */
const ERROR_BARS = { group: 0.4, other: 0.75 };

/** Any correlate shows many rare values to be changed common ones, so that alone must be nearly complete. */
const BAR_FOR_COMMON = 0.8;

function judge(column: string, attack: Attack, score: Score): Attempt {
  const { cause, through, bar = 0.3, errors = 3 } = attack;
  const [{ values, hits, error = NaN }, control] = [score, attack.control()];
  const beats = (own: Score, luck: number, least: number): boolean =>
    own.hits > luck &&
    own.hits - luck >= Math.max(least * (own.values - luck), errors * Math.sqrt(own.hits + luck));
  const isRecovered = score.rare
    ? beats(score.rare, control.rare?.hits ?? 0, bar) || beats(score, control.hits, BAR_FOR_COMMON)
    : beats(score, control.hits, bar);
  const errorRemoved =
    values >= FEWEST_TO_FIT && control.error ? Math.max(0, 1 - error / control.error) : NaN;
  return {
    ...{ column, cause, through, values, errorRemoved },
    recovered: hits / values,
    control: control.hits / values,
    isUndone: isRecovered || errorRemoved >= ERROR_BARS[cause === 'group' ? 'group' : 'other'],
  };
}

export interface Scored {
  attack: Attack;
  score: Score;
}

/** Best first. */
export function scoreAll(attacks: readonly Attack[]): Scored[] {
  return attacks
    .map((attack) => ({ attack, score: attack.score() }))
    .filter(({ score }) => score.values > 0)
    .sort((a, b) => (a.score.error ?? 0) - (b.score.error ?? 0) || b.score.hits - a.score.hits);
}

/** The best few of each cause, by error and by hits, against their controls. */
export function bestAttempts(column: string, scored: readonly Scored[]): Attempt[] {
  const causes = new Set(scored.map(({ attack }) => attack.cause));
  return [...causes].flatMap((cause) => {
    const own = scored.filter(({ attack }) => attack.cause === cause);
    const mostHits = own.reduce((a, b) => (b.score.hits > a.score.hits ? b : a));
    return [...new Set([...own.slice(0, MOST_OF_A_CAUSE), mostHits])].map(({ attack, score }) =>
      judge(column, attack, score),
    );
  });
}

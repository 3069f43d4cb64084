// The check of a formal recoding. It is given the written file and the public matrix, and no true value,
// so what it finds follows from the private output and costs nothing more.
import type { Transition } from '@lustrum/masking';
import { sum } from '@lustrum/numerics';
import type { Clue } from './attempt';
import { type Evidence, type Grouping, membersIn } from './evidence';
import type { Observed } from './specimen';

/** Rows must agree by this share of what one true value would give, and by this many standard errors. */
const [BAR, ERRORS] = [0.4, 5];

interface Agreement {
  /** The share of pairs that show one value. */
  share: number;
  /** How many independent pairs would measure it as well. */
  pairs: number;
}

function withinGroups({ codes, levels }: Observed, grouping: Grouping): Agreement {
  const { starts, rows } = membersIn(grouping);
  const counts = new Int32Array(levels.length);
  let [agreeing, paired, spread] = [0, 0, 0];
  for (let g = 0; g < grouping.groups; g++) {
    if (starts[g + 1] - starts[g] < 2) continue;
    const own = rows.subarray(starts[g], starts[g + 1]).filter((row) => codes[row] >= 0);
    if (own.length < 2) continue;
    for (const row of own) agreeing += (2 * counts[codes[row]]++) / (own.length - 1);
    for (const row of own) counts[codes[row]] = 0;
    paired += own.length;
    spread += (2 * own.length) / (own.length - 1);
  }
  // Groups that leave rows out have shares of their own, so large ones count for no more than their rows.
  return { share: agreeing / paired, pairs: Math.min(paired ** 2 / spread, 25 * paired) };
}

function betweenNeighbours({ codes }: Observed, order: Int32Array): Agreement {
  const values = order.map((row) => codes[row]).filter((code) => code >= 0);
  const pairs = values.length - 1;
  return { share: values.filter((code, at) => code === values[at - 1]).length / pairs, pairs };
}

/** The clues under which rows agree about as often as if they had one true value. Strongest first. */
export function cluesInWritten(
  shown: Observed,
  { categories, matrix }: Transition,
  { groupings, orderings }: Evidence,
): Clue[] {
  const filled = shown.codes.filter((code) => code >= 0);
  const shares = shown.levels.map(() => 0);
  for (const code of filled) shares[code] += 1 / filled.length;
  const byChance = sum(shares.map((share) => share ** 2));
  const repeats = matrix.map((row) => sum(row.map((chance) => chance ** 2)));
  const ifAlike = sum(
    shown.levels.map((text, level) => shares[level] * (repeats[categories.indexOf(text)] ?? 1)),
  );
  const found = [
    ...groupings.map((grouping) => [grouping, withinGroups(shown, grouping)] as const),
    ...orderings.map((ordering) => [ordering, betweenNeighbours(shown, ordering.rows)] as const),
  ];
  return found
    .filter(([, { share, pairs }]) => {
      const error = Math.sqrt((byChance * (1 - byChance)) / pairs);
      return share - byChance > Math.max(BAR * (ifAlike - byChance), ERRORS * error);
    })
    .sort((a, b) => b[1].share - a[1].share)
    .map(([{ cause, through }]) => ({ cause, through }));
}

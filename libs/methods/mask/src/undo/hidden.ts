// Attacks on capped and generalised values. The file cannot teach them, so the intruder is taken to
// know the codebook and the column's distribution.
import { groupRows, groupTotals, membersOf, scramble, take } from '@lustrum/numerics';
import type { Attack, Attempt, Score } from './attempt';
import { dealtWrongly, type Evidence, type Grouping } from './evidence';
import type { Target } from './specimen';

/** A codebook is public knowledge only for values that this many rows share. Smaller groups are households. */
const FEWEST_ROWS_A_CODE = 6;
const BAR = 0.4;
/** A codebook must give this share of the values that are not hidden. */
const LEAST_FIT = 0.25;

/**
 * How many hidden values are the commonest among the other rows of their label and group. With no
 * groups, it is the blind guess of each label's commonest value.
 */
function codebookHits({ changed, written, truth }: Target, groupOf?: Int32Array): number {
  const keys = [written, ...(groupOf ? [groupOf] : [])].map((key) => take(key, changed));
  const cells = groupRows(keys, changed.length);
  const values = groupRows([cells.groupOf, take(truth.codes, changed)], changed.length);
  const [most, next] = [0, 1].map(() => new Int32Array(cells.firstRows.length));
  groupTotals(values).forEach((count, value) => {
    const cell = cells.groupOf[values.firstRows[value]];
    next[cell] = Math.max(next[cell], Math.min(count, most[cell]));
    most[cell] = Math.max(most[cell], count);
  });
  // A row does not vote for itself, so its value must lead without it.
  return most.reduce(
    (hits, count, cell) => hits + (!groupOf || count - 1 > next[cell] ? count : 0),
    0,
  );
}

/** How many hidden values are found by handing each class's true values out along `rows`, up or down. */
function rankHits({ changed, truth }: Target, classOf: Int32Array, order: Int32Array): number {
  const isHidden = new Uint8Array(classOf.length);
  for (const row of changed) isHidden[row] = 1;
  const hidden = order.filter((row) => isHidden[row]);
  const classes = groupRows([take(classOf, hidden)], hidden.length);
  const { starts, rows } = membersOf(classes.groupOf, classes.firstRows.length);
  const found = take(truth.codes, take(hidden, rows));
  let [up, down] = [0, 0];
  for (let c = 1; c < starts.length; c++) {
    const own = found.subarray(starts[c - 1], starts[c]);
    own.toSorted().forEach((code, at) => {
      up += Number(own[at] === code);
      down += Number(own[own.length - 1 - at] === code);
    });
  }
  return Math.max(up, down);
}

/** Among a few capped rows, any column of many values tells their households apart. A real codebook fits the other rows too. */
function isCodebook(target: Target, { groupOf }: Grouping): boolean {
  const { written, truth, changed } = target;
  const open = written
    .map((_, row) => row)
    .filter((row) => truth.codes[row] >= 0 && written[row] === truth.codes[row]);
  if (open.length < changed.length) return true;
  const asHidden = { ...target, changed: open, written: new Int32Array(written.length) };
  return codebookHits(asHidden, groupOf) >= LEAST_FIT * open.length;
}

/** `classOf` tells the combinations of all the masked columns apart. */
export function hiddenAttacks(target: Target, evidence: Evidence, classOf: Int32Array): Attack[] {
  const { groupings, orderings, dealt } = evidence;
  const values = target.changed.length;
  const atLeastBlind = (hits: number): Score => ({
    values,
    hits: Math.max(hits, codebookHits(target)),
  });
  const codebooks = groupings
    .filter(({ groups }) => (groups - 1) * FEWEST_ROWS_A_CODE <= dealt.length)
    .map((grouping): Attack => ({
      cause: 'column',
      through: grouping.through,
      bar: BAR,
      score() {
        const hits = codebookHits(target, grouping.groupOf);
        return { values, hits: hits < BAR * values || isCodebook(target, grouping) ? hits : 0 };
      },
      control: () => atLeastBlind(codebookHits(target, dealtWrongly(grouping, dealt).groupOf)),
    }));
  // A file may be sorted by this column alone, or by it within the others.
  const isAlone = classOf.every((one, row) => one === target.shown.codes[row]);
  const ranks = (isAlone ? [classOf] : [target.shown.codes, classOf]).flatMap((classes) =>
    orderings.map((ordering): Attack => ({
      ...ordering,
      bar: BAR,
      errors: 2,
      score: () => ({ values, hits: rankHits(target, classes, ordering.rows) }),
      control: () => atLeastBlind(rankHits(target, classes, dealt)),
    })),
  );
  return [...codebooks, ...ranks];
}

/** Each row's number, where only its label is known: the mean of the label's true values. */
export function labelMeans({ shown }: Target, real: Float64Array): Float64Array {
  const labels = groupRows([shown.codes], real.length);
  const total = (of: (value: number) => number): Float64Array =>
    groupTotals(
      labels,
      real.map((value) => (Number.isNaN(value) ? 0 : of(value))),
    );
  const [sums, counts] = [total((value) => value), total(() => 1)];
  return real.map((_, row) => sums[labels.groupOf[row]] / counts[labels.groupOf[row]]);
}

/** Whether nine in ten rows that share a value follow one another, as a household's do. */
export function liesTogether({ groupOf, groups }: Grouping): boolean {
  const named = groupOf.filter((group) => group >= 0);
  const following = named.filter((group, row) => group === named[row - 1]).length;
  return following > 0 && following >= 0.9 * (named.length - groups + 1);
}

/**
 * A household is known by its members' classes together. This counts the records whose household is
 * like under `k` in the file, and the control those whose own class is that rare.
 */
export function householdAttempt(
  column: string,
  { groupOf, groups, through }: Grouping,
  classOf: Int32Array,
  k: number,
): Attempt {
  const compositions = [0, 1].map((lane) => {
    const sums = new Int32Array(groups);
    groupOf.forEach((group, row) => (sums[group] += scramble(2 * classOf[row] + lane + 3)));
    return sums;
  });
  const rareShare = (keys: Int32Array[], unitOf: Int32Array): number => {
    const kinds = groupRows(keys, keys[0].length);
    const sizes = groupTotals(kinds);
    return unitOf.filter((unit) => sizes[kinds.groupOf[unit]] < k).length / unitOf.length;
  };
  const recovered = rareShare(compositions, groupOf);
  const control = rareShare(
    [classOf],
    classOf.map((_, row) => row),
  );
  const shares = { recovered, control, errorRemoved: NaN, isUndone: recovered > control };
  return { column, cause: 'group', through, values: groupOf.length, ...shares };
}

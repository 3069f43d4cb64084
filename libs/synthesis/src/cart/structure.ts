import { allRows, levelCounts, sortRows, type TableColumn } from '@lustrum/dataset';
import { PairSet } from './pair-set';

/** A pattern counts as structure if chance would give it less often than e to the minus this. */
const SURPRISE = 12;
const MOST_STATES = 30;
const VOTES_A_LEVEL = 5;
const ANY_STATE = -1;

/**
 * Which values of a target may go with each value of another column. For nested codes, the pairs
 * that the real data has; for skip patterns, masks of the states that each level allows the other.
 */
export interface Link {
  other: number;
  pairs: PairSet | undefined;
  allowedByOther: Int32Array;
  allowedByTarget: Int32Array;
  otherStates: Uint8Array;
  targetStates: Uint8Array;
}

export function allows(link: Link, otherCode: number, code: number): boolean {
  if (link.pairs) return link.pairs.has(otherCode, code);
  const forward = link.allowedByOther[otherCode] >> link.targetStates[code];
  return (forward & (link.allowedByTarget[code] >> link.otherStates[otherCode]) & 1) === 1;
}

/** What the search for structure needs of a column. */
export class Shape {
  readonly counts: Int32Array;
  readonly sorted: Int32Array;
  /** A column with few levels has a state for each; others have their missing codes, zero and "rest". */
  readonly stateOfLevel: Uint8Array;
  readonly stateRows: Int32Array;
  /** By state: how many records must all have it, or all lack it, for that to be no accident. */
  readonly toAllHave: Float64Array;
  readonly toAllLack: Float64Array;
  /** How often two records picked at random differ. */
  readonly diversity: number;

  constructor(readonly cells: TableColumn) {
    const { codes, levels, values, firstFilled } = cells;
    this.counts = levelCounts(cells);
    this.sorted = sortRows(cells, allRows(codes.length));
    const rest = Math.min(firstFilled, MOST_STATES - 2);
    const { counts } = this;
    let [commonest, squares] = [0, 0];
    for (let level = 0; level < counts.length; level++) {
      if (counts[level] > counts[commonest]) commonest = level;
      squares += counts[level] ** 2;
    }
    this.diversity = 1 - squares / codes.length ** 2;

    const hasFew = levels.length <= MOST_STATES;
    this.stateOfLevel = new Uint8Array(levels.length).fill(rest);
    this.stateOfLevel.set(allRows(hasFew ? levels.length : rest));
    const apart = values.includes(0)
      ? values.indexOf(0)
      : counts[commonest] * 20 > codes.length
        ? commonest
        : -1;
    if (!hasFew && apart >= rest) this.stateOfLevel[apart] = rest + 1;
    this.stateRows = new Int32Array(hasFew ? levels.length : rest + 2);
    for (let level = 0; level < counts.length; level++)
      this.stateRows[this.stateOfLevel[level]] += counts[level];
    const shares = Float64Array.from(this.stateRows, (count) => count / codes.length);
    this.toAllHave = shares.map((share) => SURPRISE / Math.abs(Math.log(share)));
    this.toAllLack = shares.map((share) => SURPRISE / Math.abs(Math.log1p(-share)));
  }
}

/** The nested codes or skip patterns that tie `target` to the column at position `other`. */
export function findLink(target: Shape, other: number, shape: Shape): Link | undefined {
  const isNested = determines(shape, target) || determines(target, shape);
  const link = {
    other,
    pairs: isNested
      ? new PairSet(shape.cells.codes, shape.counts, target.cells.codes, target.sorted)
      : undefined,
    allowedByOther: allowedStates(shape, target),
    allowedByTarget: allowedStates(target, shape),
    otherStates: shape.stateOfLevel,
    targetStates: target.stateOfLevel,
  };
  return isNested || forbidsAny(link.allowedByOther) || forbidsAny(link.allowedByTarget)
    ? link
    : undefined;
}

function forbidsAny(allowed: Int32Array): boolean {
  for (let level = 0; level < allowed.length; level++)
    if (allowed[level] !== ANY_STATE) return true;
  return false;
}

/**
 * Whether records that agree on `fine`, or are neighbours in it, nearly always agree on `coarse`.
 * Each level has only a few votes. Otherwise one common level, such as a wage of zero, could tie
 * two columns together, and every rare wage would bring its real record's other value with it.
 */
function determines(fine: Shape, coarse: Shape): boolean {
  const { sorted, counts, cells } = fine;
  const { codes } = coarse.cells;
  const tolerance = 0.02 * coarse.diversity;
  const mostExceptions = tolerance * (sorted.length - counts.length);
  let [exceptions, votes, against, between] = [0, 0, 0, 0];
  for (let i = 1, run = 0; i < sorted.length && exceptions <= mostExceptions; i++) {
    const differs = Number(codes[sorted[i]] !== codes[sorted[i - 1]]);
    const isRepeat = Number(cells.codes[sorted[i]] === cells.codes[sorted[i - 1]]);
    run = isRepeat * (run + 1);
    const counted = isRepeat * Number(run <= VOTES_A_LEVEL);
    exceptions += isRepeat * differs;
    votes += counted;
    against += counted * differs;
    between += (1 - isRepeat) * differs;
  }
  if (exceptions > mostExceptions || against > tolerance * votes) return false;
  if (votes * coarse.diversity >= 2 * SURPRISE) return true;
  const bands = coarse.counts.length;
  const isBanded = between <= bands && counts.length * coarse.diversity >= 2 * SURPRISE + 3 * bands;
  return cells.info.type !== 'text' && isBanded;
}

/** For each level of `filter`, a mask of the states that `item` may have. */
function allowedStates(filter: Shape, item: Shape): Int32Array {
  const { counts, cells } = filter;
  const { stateRows, toAllHave, toAllLack } = item;
  const seen = seenStates(cells.codes, item.cells.codes, item.stateOfLevel, counts.length);
  const allowed = new Int32Array(counts.length).fill(ANY_STATE);
  const pureRows = new Int32Array(stateRows.length);
  const pureLevels = new Int32Array(stateRows.length);
  narrowLevels(counts, seen, item, allowed, pureRows, pureLevels);
  for (let state = 0; state < stateRows.length; state++) {
    const bit = 1 << state;
    if (stateRows[state] === 0) continue;
    for (let step = -1; step <= 1 && cells.info.type !== 'text'; step += 2) {
      narrowEnd(filter, seen, step, bit, toAllHave[state], allowed);
      narrowEnd(filter, seen, step, ~bit, toAllLack[state], allowed);
    }
    // Where the filter alone decides a state, its rare levels follow suit.
    const repeats = pureRows[state] - pureLevels[state];
    if (
      pureRows[state] === stateRows[state] &&
      repeats >= Math.max(toAllHave[state], pureLevels[state])
    ) {
      seen.forEach((mask, level) => (allowed[level] &= mask === bit ? bit : ~bit));
    }
  }
  return allowed;
}

function seenStates(
  codes: Int32Array,
  itemCodes: Int32Array,
  stateOfLevel: Uint8Array,
  levels: number,
): Int32Array {
  const seen = new Int32Array(levels);
  for (let row = 0; row < codes.length; row++)
    seen[codes[row]] |= 1 << stateOfLevel[itemCodes[row]];
  return seen;
}

/** Narrows the levels that are large enough to speak for themselves, and counts those of one state. */
function narrowLevels(
  counts: Int32Array,
  seen: Int32Array,
  { toAllHave, toAllLack }: Shape,
  allowed: Int32Array,
  pureRows: Int32Array,
  pureLevels: Int32Array,
): void {
  for (let level = 0; level < counts.length; level++) {
    const mask = seen[level];
    const count = counts[level];
    let narrowed = ANY_STATE;
    for (let state = 0; state < toAllLack.length && count > 1; state++) {
      narrowed &= ~(Number(count >= toAllLack[state]) << state) | mask;
    }
    const state = 31 - Math.clz32(mask);
    const isPure = Number(mask === 1 << state);
    pureRows[state] += isPure * count;
    pureLevels[state] += isPure;
    allowed[level] = isPure * count >= toAllHave[state] ? mask : narrowed;
  }
}

/** Small levels add up where they are the lowest or the highest of a number, as ages under 15 are. */
function narrowEnd(
  { counts, cells }: Shape,
  seen: Int32Array,
  step: number,
  mask: number,
  needed: number,
  allowed: Int32Array,
): void {
  const first = step > 0 ? cells.firstFilled : counts.length - 1;
  let level = first;
  let held = 0;
  for (
    ;
    level >= cells.firstFilled && level < counts.length && (seen[level] & ~mask) === 0;
    level += step
  ) {
    held += counts[level];
  }
  if (held >= needed) for (let l = first; l !== level; l += step) allowed[l] &= mask;
}

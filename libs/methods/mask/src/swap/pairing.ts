// Choosing whom to swap with whom, after the DataSwap procedure.
import { groupRows, groupTotals, joinArrays, type Members, range, take } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';

/** How many cells to either side are searched when the nearer ones have no free record. */
const FARTHEST_CELL = 8;
/** A partner is drawn among the records that differ in one variable alone, if there are this many. */
const FEWEST_ALIKE = 10;
const MOST_DRAWS = 30;

export interface Block {
  strata: Int32Array;
  /** For each swap variable: its numbers, or the positions of its categories. NaN is missing. */
  values: Float64Array[];
  /** The distance that counts as 1 for each variable; 0 for categories, where any difference does. */
  scales: number[];
  /** For each variable, how far in rank a partner may lie, as a share. It is 1 for categories, and 0 for the nearest. */
  reaches?: number[];
}

/** The records sorted into cells of equal values, with one variable varying fastest. */
export interface Ordering extends Members {
  cellOf: Int32Array;
  /** For each cell, the places of the records that differ from it in that variable at most, and of its stratum. */
  runs: Span[];
  strata: Span[];
}

type Span = [from: number, to: number];

/** For each cell, the span of the neighbouring cells that agree with it on `keys`. */
function spansOf(rows: Int32Array, starts: number[], keys: ArrayLike<number>[]): Span[] {
  let span: Span = [0, 0];
  return starts.map((start, cell) => {
    if (cell > 0 && keys.some((key) => key[rows[start]] !== key[rows[start - 1]]))
      span = [start, 0];
    span[1] = starts[cell + 1] ?? rows.length;
    return span;
  });
}

export function orderingsOf({ strata, values }: Block): Ordering[] {
  const sortable = values.map((column) =>
    column.map((v) => (Number.isNaN(v) ? Number.MAX_VALUE : v)),
  );
  return values.map((_, last) => {
    const keys = [strata, ...sortable.slice(last + 1), ...sortable.slice(0, last + 1)];
    const compare = (a: number, b: number): number => {
      for (const key of keys) if (key[a] !== key[b]) return key[a] < key[b] ? -1 : 1;
      return 0;
    };
    const rows = Int32Array.from(range(strata.length).sort(compare));
    const [cellOf, starts] = [new Int32Array(rows.length), [] as number[]];
    rows.forEach((row, at) => {
      if (at === 0 || compare(rows[at - 1], row) !== 0) starts.push(at);
      cellOf[row] = starts.length - 1;
    });
    return {
      ...{ rows, cellOf, starts: Int32Array.from([...starts, rows.length]) },
      runs: spansOf(rows, starts, keys.slice(0, -1)),
      strata: spansOf(rows, starts, [strata]),
    };
  });
}

function distance({ values, scales }: Block, a: number, b: number): number {
  return values.reduce((total, column, v) => {
    if (Object.is(column[a], column[b])) return total;
    const gap = Math.abs(column[a] - column[b]) / scales[v];
    return total + (Number.isFinite(gap) ? gap : 1);
  }, 0);
}

/** The places below and above a target's own cell from which its partner is drawn. */
function windowOf(
  { reaches = [] }: Block,
  { cellOf, starts, runs, strata }: Ordering,
  fastest: number,
  target: number,
): [Span, Span] {
  const cell = cellOf[target];
  const [own, end] = [starts[cell], starts[cell + 1]];
  const isAlike = runs[cell][1] - runs[cell][0] - (end - own) >= FEWEST_ALIKE;
  const [from, to] = (isAlike ? runs : strata)[cell];
  // Across a whole stratum, the ordering follows its slowest variable.
  const reach = reaches[isAlike ? fastest : (fastest + 1) % reaches.length] ?? 0;
  const ranks = Math.ceil(reach * (to - from));
  return [
    [Math.max(from, own - ranks), own],
    [end, Math.min(to, end + ranks)],
  ];
}

/**
 * Each record's partner, or itself. Half of `share` are targets. Each draws a free record of its stratum
 * from those within reach, or else takes one from the nearer neighbouring cell. It does so under the
 * orderings in turn, so that no variable changes much more often than another.
 */
export function drawPartners(
  block: Block,
  orderings: readonly Ordering[],
  share: number,
  random: RandomStream,
): { partners: Int32Array; unmatched: number } {
  const partners = Int32Array.from(block.strata, (_, row) => row);
  const count = Math.floor((share * partners.length) / 2 + random.uniform());
  const targets = random.shuffle(partners.slice()).subarray(0, count);
  const isTaken = new Uint8Array(partners.length);
  for (const target of targets) isTaken[target] = 1;
  const queues = orderings.map(({ rows, starts }) => {
    const shuffled = rows.slice();
    for (let c = 1; c < starts.length; c++) {
      if (starts[c] - starts[c - 1] > 1)
        random.shuffle(shuffled.subarray(starts[c - 1], starts[c]));
    }
    return { shuffled, next: starts.slice() };
  });
  let unmatched = 0;
  targets.forEach((target, turn) => {
    const fastest = turn % orderings.length;
    const { cellOf, starts } = orderings[fastest];
    const { shuffled, next } = queues[fastest];
    const pairWith = (partner: number): void => {
      [partners[target], partners[partner], isTaken[partner]] = [partner, target, 1];
    };
    const [[low, own], [end, high]] = windowOf(block, orderings[fastest], fastest, target);
    const choices = own - low + high - end;
    for (let draw = 0; draw < MOST_DRAWS && choices > 0; draw++) {
      const at = low + random.below(choices);
      const partner = shuffled[at < own ? at : at + end - own];
      if (!isTaken[partner]) return pairWith(partner);
    }
    const freeIn = (cell: number): number[] => {
      if (cell < 0 || cell >= starts.length - 1) return [];
      while (next[cell] < starts[cell + 1] && isTaken[shuffled[next[cell]]]) next[cell]++;
      const row = shuffled[next[cell]];
      return next[cell] < starts[cell + 1] && block.strata[row] === block.strata[target]
        ? [row]
        : [];
    };
    for (let away = 1; away <= FARTHEST_CELL; away++) {
      const free = random.shuffle([
        ...freeIn(cellOf[target] - away),
        ...freeIn(cellOf[target] + away),
      ]);
      if (free.length === 0) continue;
      const [partner] = free.sort(
        (a, b) => distance(block, target, a) - distance(block, target, b),
      );
      return pairWith(partner);
    }
    unmatched++;
  });
  return { partners, unmatched };
}

export function freemanTukey(real: ArrayLike<number>, masked: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < real.length; i++) total += (Math.sqrt(real[i]) - Math.sqrt(masked[i])) ** 2;
  return 4 * total;
}

/** The Freeman-Tukey distance of the two-way tables of moved and unmoved columns, summed. */
export function damageOf(
  moved: readonly Int32Array[],
  unmoved: readonly Int32Array[],
  partners: Int32Array,
): number {
  const rows = partners.length;
  const isReal = new Float64Array(2 * rows).fill(1, 0, rows);
  const isMasked = new Float64Array(2 * rows).fill(1, rows);
  let damage = 0;
  for (const codes of moved) {
    const both = joinArrays([codes, take(codes, partners)]);
    for (const other of unmoved) {
      const cells = groupRows([both, joinArrays([other, other])], 2 * rows);
      damage += freemanTukey(groupTotals(cells, isReal), groupTotals(cells, isMasked));
    }
  }
  return damage;
}

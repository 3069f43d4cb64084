// Numbers within a column's bands. Each band is cut into public pieces, whose counts are measured once.
import { refuse } from '@lustrum/formal';
import { clamp, countBelow, type Random, range, sum } from '@lustrum/numerics';
import type { Measured } from './spender';

const MOST_PIECES_A_BAND = 32;
/** A piece's count is believed from this many deviations of its noise. */
const BELIEVED_FROM = 2;
/** An upper bound is generous, so past the last believed piece each is taken to hold this share of the one before. */
const THINNING = 0.75;
const MOST_STEPS = 1e15;

/** Values are whole numbers of steps. Piece p has those from `edges[p]` up to the next edge. */
export interface Pieces {
  stepsInOne: number;
  edges: number[];
  /** Each band's first piece, and then the number of pieces. */
  firsts: number[];
}

export interface NumberFormat {
  bounds: [number, number];
  decimals: number;
}

/** Pieces widen away from zero, as amounts thin out. */
function edgesOf(from: number, to: number): number[] {
  if (to - from <= MOST_PIECES_A_BAND) return range(to - from).map((i) => from + i);
  const knee = (to - from) / 100;
  const [low, high] = [from, to].map((end) => Math.asinh(end / knee));
  const edges = range(MOST_PIECES_A_BAND).map((i) =>
    i === 0 ? from : Math.round(knee * Math.sinh(low + ((high - low) * i) / MOST_PIECES_A_BAND)),
  );
  return [...new Set(edges)].filter((edge) => edge >= from && edge < to);
}

export function piecesOf(name: string, cuts: readonly number[], format: NumberFormat): Pieces {
  const stepsInOne = 10 ** format.decimals;
  const firstFrom = (value: number): number => {
    const nearest = Math.round(value * stepsInOne);
    return nearest / stepsInOne >= value ? nearest : nearest + 1;
  };
  const [low, high] = format.bounds;
  if (Math.max(-low, high) * stepsInOne > MOST_STEPS)
    refuse(`the numbers of ${name} would have over 15 digits`, 'Give fewer "decimals".');
  const ends = [firstFrom(low), ...cuts.map(firstFrom), 1 - firstFrom(-high)];
  const bands = ends.slice(1).map((end, b) => {
    if (end > ends[b]) return edgesOf(ends[b], end);
    return refuse(
      `band ${b + 1} of ${name} holds no number of ${format.decimals} decimals within its bounds`,
      'The lower bound must be below the first cut, and the upper no lower than the last. Or give more "decimals".',
    );
  });
  const firsts = range(bands.length + 1).map((b) => bands.slice(0, b).flat().length);
  return { stepsInOne, edges: [...bands.flat(), ends[ends.length - 1]], firsts };
}

/** A record counts in one piece of its own band, the nearest. With a missing value it counts in none. */
export function countPieces(
  { stepsInOne, edges, firsts }: Pieces,
  values: Float64Array,
  bands: Int32Array,
  isKept: Uint8Array,
): Int32Array {
  const counts = new Int32Array(edges.length - 1);
  for (let row = 0; row < values.length; row++) {
    if (isKept[row] === 0 || Number.isNaN(values[row])) continue;
    const piece = countBelow(edges, Math.round(values[row] * stepsInOne) + 0.5) - 1;
    counts[clamp(piece, firsts[bands[row]], firsts[bands[row] + 1] - 1)]++;
  }
  return counts;
}

/** Running shares within each band. Pieces whose counts are lost in noise share what the others leave of `totals`. */
export function spreadOf(
  { firsts }: Pieces,
  { cells, deviation }: Measured,
  totals: Float64Array,
): number[] {
  return firsts.slice(1).flatMap((end, band) => {
    const noisy = [...cells.subarray(firsts[band], end)];
    const limit = BELIEVED_FROM * deviation;
    const believed = noisy.filter((count) => count > limit);
    const left = believed.length > 0 ? Math.max(0, totals[band] - sum(believed)) : 1;
    const tailFrom = end === cells.length ? noisy.findLastIndex((count) => count > limit) : end;
    const guesses = noisy.map((count, p) =>
      count > limit ? 0 : THINNING ** Math.max(0, p - tailFrom),
    );
    const scale = Math.min(left / sum(guesses), limit);
    const weights = noisy.map((count, p) => (count > limit ? count : scale * guesses[p]));
    const all = sum(weights);
    let running = 0;
    return weights.map((weight) => (running += weight) / all);
  });
}

export function drawNumbers(
  { stepsInOne, edges, firsts }: Pieces,
  spread: readonly number[],
  bands: Int32Array,
  random: Random,
): Float64Array {
  return new Float64Array(bands).map((band) => {
    if (band === firsts.length - 1) return NaN;
    const ticket = random.uniform();
    let piece = firsts[band];
    while (piece < firsts[band + 1] - 1 && spread[piece] < ticket) piece++;
    const steps = Math.floor(random.uniform() * (edges[piece + 1] - edges[piece]));
    return (edges[piece] + steps) / stepsInOne;
  });
}

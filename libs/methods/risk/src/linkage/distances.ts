// The ways in which an attacker may measure how far apart two records are.
import { countBelow, joinArrays, mean, minOf, NeighbourTree, variance } from '@lustrum/numerics';

/** A key of both files, the external records first. A missing value is -1 or NaN. */
export interface KeyColumn {
  codes: Int32Array;
  numbers?: Float64Array;
}

/** One column of a `NeighbourTree`, for the records of both files. NaN is missing. */
export interface Axis {
  values: Float64Array;
  mismatch: number;
}

/** True pairs, as positions among the records of both files. */
export interface Pairs {
  external: Int32Array;
  released: Int32Array;
}

type Transform = (numbers: Float64Array, known: number) => Float64Array;

/** What two strangers' standardised numbers differ by, squared, on average. */
const MISMATCH = 2;

const filled = (numbers: Float64Array): Float64Array => numbers.filter((x) => !Number.isNaN(x));
const deviation = (numbers: Float64Array): number => Math.sqrt(variance(filled(numbers))) || 1;

function byFile(change: (numbers: Float64Array) => Float64Array): Transform {
  return (numbers, known) =>
    joinArrays([change(numbers.subarray(0, known)), change(numbers.subarray(known))]);
}

/** Mid-ranks, scaled to a variance of 1. */
function ranks(numbers: Float64Array): Float64Array {
  const sorted = filled(numbers).sort();
  const unit = Math.sqrt(3) / sorted.length;
  return numbers.map((x) =>
    Number.isNaN(x) ? x : unit * (countBelow(sorted, x) + countBelow(sorted, x, true)),
  );
}

const TRANSFORMS = {
  values: (numbers) => numbers,
  standardised(numbers, known) {
    const unit = deviation(numbers.subarray(0, known));
    return numbers.map((x) => x / unit);
  },
  'z-scores': byFile((numbers) => {
    const [centre, unit] = [mean(filled(numbers)), deviation(numbers)];
    return numbers.map((x) => (x - centre) / unit);
  }),
  logs: (numbers) =>
    numbers.map(
      minOf(filled(numbers)) > 0 ? Math.log : (x) => Math.sign(x) * Math.log1p(Math.abs(x)),
    ),
  ranks: byFile(ranks),
} satisfies Record<string, Transform>;

export type Distance = keyof typeof TRANSFORMS | 'agreement' | 'tuned';

export function distancesFor(hasNumbers: boolean): Distance[] {
  return [...(hasNumbers ? (Object.keys(TRANSFORMS) as Distance[]) : []), 'agreement', 'tuned'];
}

const asCodes = ({ codes }: KeyColumn, mismatch: number): Axis => ({
  values: Float64Array.from(codes, (code) => (code < 0 ? NaN : code)),
  mismatch,
});

/** That a cell is empty can tell records apart too. */
function withGaps(keys: readonly KeyColumn[]): KeyColumn[] {
  const gappy = keys.filter(({ codes }) => codes.includes(-1));
  return [...keys, ...gappy.map(({ codes }) => ({ codes: codes.map((code) => Number(code < 0)) }))];
}

function plainAxes(keys: readonly KeyColumn[], known: number, transform?: Transform): Axis[] {
  return withGaps(keys).map((key) =>
    key.numbers && transform
      ? { values: transform(key.numbers, known), mismatch: 0 }
      : asCodes(key, MISMATCH),
  );
}

/** Ranks among both files together, which treat the two alike. */
export function evenAxes(keys: readonly KeyColumn[], known: number): Axis[] {
  return plainAxes(keys, known, ranks);
}

export function axesOf(
  distance: Distance,
  keys: readonly KeyColumn[],
  known: number,
  pairs: Pairs,
): Axis[] {
  if (distance === 'agreement') return plainAxes(keys, known);
  if (distance !== 'tuned') return plainAxes(keys, known, TRANSFORMS[distance]);
  const axes = withGaps(keys).flatMap((key) => tunedAxes(key, known, pairs));
  return axes.length > 0 ? axes : plainAxes(keys, known);
}

/** Of the true pairs that have the key in both files. */
export function equalPairs(
  { codes }: KeyColumn,
  { external, released }: Pairs,
): { equal: number; count: number } {
  let [equal, count] = [0, 0];
  external.forEach((row, pair) => {
    if (codes[row] < 0 || codes[released[pair]] < 0) return;
    count++;
    if (codes[row] === codes[released[pair]]) equal++;
  });
  return { equal, count };
}

/**
 * For an attacker who knows how much each key was changed. The terms are twice the log likelihood
 * ratios of a key that is either kept, or moved by normal noise on the scale where that is least.
 */
function tunedAxes(key: KeyColumn, known: number, pairs: Pairs): Axis[] {
  const { codes, numbers } = key;
  const logOdds = ({ equal, count }: ReturnType<typeof equalPairs>): number =>
    Math.log((equal + 0.5) / (count - equal + 0.5));
  // The pairs come in a random order, so the next pair's record is a stranger.
  const strangers = {
    ...pairs,
    released: pairs.released.map((_, p, all) => all[(p + 1) % all.length]),
  };
  const weight = 2 * (logOdds(equalPairs(key, pairs)) - logOdds(equalPairs(key, strangers)));
  const axes = weight > 0 ? [asCodes(key, weight)] : [];
  if (numbers === undefined) return axes;
  const meanSquare = (values: Float64Array, { external, released }: Pairs): number =>
    mean(
      filled(
        Float64Array.from(external, (row, p) =>
          codes[row] === codes[released[p]] ? NaN : (values[row] - values[released[p]]) ** 2,
        ),
      ),
    );
  let [best, leastShare]: [Axis[], number] = [[], 1];
  for (const transform of Object.values<Transform>(TRANSFORMS)) {
    const values = transform(numbers, known);
    const apart = meanSquare(values, strangers);
    const share = Math.max(meanSquare(values, pairs) / apart, 1e-12);
    if (!(share < leastShare)) continue;
    const factor = Math.sqrt((1 / share - 1) / apart);
    [best, leastShare] = [[{ values: values.map((x) => x * factor), mismatch: 0 }], share];
  }
  return [...axes, ...best];
}

export function pointAt(axes: readonly Axis[], row: number): Float64Array {
  const point = new Float64Array(axes.length);
  for (let j = 0; j < axes.length; j++) point[j] = axes[j].values[row];
  return point;
}

/** The listed records, in that order. A missing number stands at the mean of the others. */
export function treeOf(axes: readonly Axis[], rows: Int32Array): NeighbourTree {
  const records = new Float64Array(rows.length * axes.length);
  axes.forEach(({ values, mismatch }, j) => {
    const standIn = mismatch > 0 ? -1 : mean(filled(values)) || 0;
    rows.forEach((row, i) => {
      records[i * axes.length + j] = Number.isNaN(values[row]) ? standIn : values[row];
    });
  });
  return new NeighbourTree(
    records,
    axes.map(({ mismatch }) => mismatch),
  );
}

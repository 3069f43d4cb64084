// Noise that is smaller than the gaps between a column's possible values is removed by rounding.
import { countBelow } from '@lustrum/numerics';
import { stepOf } from '../multiply/digits';
import type { Attempt } from './attempt';
import type { Target } from './specimen';

/** A column of no more values than this, each held by several rows, is taken to have a known list of them. */
const [MOST_LISTED, FEWEST_ROWS_A_VALUE] = [50, 5];
const [BAR, BAR_ALONE, FEWEST_HITS] = [0.2, 0.9, 10];

function rounderFor(real: Float64Array): (value: number) => number {
  const listed = Float64Array.from(new Set(real)).sort();
  if (listed.length > Math.min(MOST_LISTED, real.length / FEWEST_ROWS_A_VALUE)) {
    const step = stepOf(real);
    return (value) => (step > 0 ? Math.round(value / step) * step : value);
  }
  return (value) => {
    const above = Math.min(listed.length - 1, countBelow(listed, value));
    const [low, high] = [listed[Math.max(0, above - 1)], listed[above]];
    return value - low < high - value ? low : high;
  };
}

/** Zeros always survive, so only the other values count. The control rounds another row's value. */
export function gridAttempts({ shown, truth }: Target, dealt: Int32Array): Attempt[] {
  const [real, written] = [truth.values, shown.values];
  if (real === undefined || written === undefined) return [];
  const filled = dealt.filter((row) => Number.isFinite(real[row] + written[row]));
  const values = filled.filter((row) => real[row] !== 0).length;
  if (values === 0) return [];
  const round = rounderFor(Float64Array.from(filled, (row) => real[row]));
  const [hits, luck] = [0, 1].map(
    (shift) =>
      filled.filter((row, at) => {
        const guess = round(written[filled[(at + shift) % filled.length]]);
        return real[row] !== 0 && Math.abs(guess / real[row] - 1) < 1e-9;
      }).length,
  );
  const isUndone =
    hits >= FEWEST_HITS && (hits - luck >= BAR * values || hits >= BAR_ALONE * values);
  const shares = { recovered: hits / values, control: luck / values, errorRemoved: NaN };
  return [{ column: shown.name, cause: 'grid', through: [], values, ...shares, isUndone }];
}

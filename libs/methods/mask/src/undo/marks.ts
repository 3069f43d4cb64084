// Where only some terms of a formula are swapped, it breaks in just the swapped records. The rest are
// then known to be true, and partners are found by their equal and opposite breaks.
import { take } from '@lustrum/numerics';
import type { Attack, Score } from './attempt';
import { findFormulas } from './formula';
import type { Specimen, Target } from './specimen';

/** A close correlate marks some records too, so most must be marked. */
const BAR = 0.6;

/** The changed rows less the true ones among those that miss their estimate by most, as far down as pays. */
function netMarked(misses: Float64Array, isChanged: Uint8Array): number {
  const rows = new Int32Array(misses.length)
    .map((_, row) => row)
    .filter((row) => misses[row] > 0)
    .sort((a, b) => misses[b] - misses[a]);
  let [net, best] = [0, 0];
  for (const row of rows) best = Math.max(best, (net += isChanged[row] ? 1 : -1));
  return best;
}

export function markAttacks(
  { shown, changed }: Target,
  { columns, rows }: Specimen,
  dealt: Int32Array,
): Attack[] {
  const written = shown.values;
  if (written === undefined) return [];
  const isChanged = new Uint8Array(rows);
  for (const row of changed) isChanged[row] = 1;
  const scoreOf = (estimates: Float64Array): Score => {
    const misses = written.map((value, row) => Math.abs(value - estimates[row]));
    return { values: changed.length, hits: netMarked(misses, isChanged) };
  };
  const others = columns.filter((column) => column !== shown);
  const unswapped = dealt.filter((row) => !isChanged[row]);
  return findFormulas(written, others, unswapped).map(({ through, estimates }) => ({
    cause: 'marks',
    through,
    bar: BAR,
    score: () => scoreOf(estimates),
    control: () => scoreOf(take(estimates, dealt)),
  }));
}

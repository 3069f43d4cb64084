// How full each record's cell would be if the keys were independent.
import { groupRows, groupTotals } from '@lustrum/numerics';
import type { Expectation } from './interval';

/** Expectations are rounded to about 1%, so that a model is fitted to a few thousand of them at most. */
const STEPS_A_LOG = 100;

/** Each key is one or more columns of codes. A record is left out of its own margins. */
export function expectationsOf(keys: readonly Int32Array[][], records: number): Expectation[] {
  const sizesBy = (columns: readonly Int32Array[]): Float64Array => {
    const groups = groupRows(columns, records);
    const totals = groupTotals(groups);
    return Float64Array.from(groups.groupOf, (group) => totals[group]);
  };
  const rest = Math.max(records - 1, 1);
  const logs = new Float64Array(records).fill(Math.log(rest));
  for (const key of keys)
    sizesBy(key).forEach((size, row) => (logs[row] += Math.log((size - 1) / rest)));
  const byStep = new Map<number, Expectation>();
  sizesBy(keys.flat()).forEach((size, row) => {
    const step = Math.round(logs[row] * STEPS_A_LOG);
    const entry = byStep.get(step) ?? {
      others: Math.exp(step / STEPS_A_LOG),
      records: 0,
      uniques: 0,
    };
    entry.records++;
    if (size === 1) entry.uniques++;
    byStep.set(step, entry);
  });
  return [...byStep.values()];
}

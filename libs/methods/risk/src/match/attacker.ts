import { type Key, levelKeys } from '@lustrum/audit';
import type { TableColumn } from '@lustrum/dataset';
import { mean, sortedQuantile, variance } from '@lustrum/numerics';
import { isAmount } from './scale';

/** What an attacker who knows whose record is whose learns from all copies together (Reiter, 2005). */
export interface CellRisk {
  column: string;
  /** Cells that differ from the real one in some copy. */
  changed: number;
  /** The share of all cells whose commonest synthetic value is the real one. Ties are shared. */
  recovered: number;
  /** For changed amounts: the least, the lower quartile and the median. */
  rmse?: number[];
  relativeRmse?: number[];
}

/** The error of the mean of a cell's draws, with that mean's own variance. */
function attackerError(truth: number, draws: readonly number[]): number {
  const spread = draws.length > 1 ? variance(draws) / draws.length : 0;
  return Math.sqrt((truth - mean(draws)) ** 2 + spread);
}

export function cellRisk(real: TableColumn, copies: readonly TableColumn[]): CellRisk {
  const [own, ...others] = [real, ...copies].map(levelKeys);
  const errors: number[] = [];
  const relative: number[] = [];
  let [changed, recovered] = [0, 0];
  real.codes.forEach((code, row) => {
    const truth = own[code];
    const draws = copies.map(({ codes }, copy) => others[copy][codes[row]]);
    if (draws.every((draw) => draw === truth)) {
      recovered++;
      return;
    }
    changed++;
    const votes = new Map<Key, number>();
    for (const draw of draws) votes.set(draw, (votes.get(draw) ?? 0) + 1);
    const most = Math.max(...votes.values());
    if (votes.get(truth) === most)
      recovered += 1 / [...votes.values()].filter((count) => count === most).length;
    const numbers = draws.filter((draw) => typeof draw === 'number');
    if (typeof truth !== 'number' || numbers.length === 0) return;
    errors.push(attackerError(truth, numbers));
    if (truth !== 0) relative.push(errors[errors.length - 1] / Math.abs(truth));
  });
  const lowQuantiles = (values: number[]): number[] | undefined => {
    const sorted = Float64Array.from(values).sort();
    return real.info.type === 'number' && isAmount(real.info) && sorted.length > 0
      ? [0, 0.25, 0.5].map((p) => sortedQuantile(sorted, p))
      : undefined;
  };
  return {
    column: real.info.name,
    changed,
    recovered: recovered / real.codes.length,
    rmse: lowQuantiles(errors),
    relativeRmse: lowQuantiles(relative),
  };
}

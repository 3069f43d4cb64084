// How far apart a column's possible values lie. Noise that is smaller than this can be rounded away.
import { sum } from '@lustrum/numerics';

const MOST_PLACES = 6;

/** The places that a number needs, up to six: 2 for 0.25, and -3 for 7000. */
export function placesOf(value: number): number {
  const [digits, exponent] = Math.abs(value).toExponential().split('e');
  return Math.min(MOST_PLACES, Math.max(0, digits.length - 2) - Number(exponent));
}

/** The largest step of which all the values are multiples, to six places; 0 if all are 0. */
export function commonStep(values: Iterable<number>): number {
  let step = 0;
  for (const value of values) {
    let rest = Math.round(Math.abs(value) * 10 ** MOST_PLACES);
    if (!Number.isFinite(rest)) continue;
    while (step > 0 && rest % step !== 0) [step, rest] = [rest % step, step];
    step ||= rest;
    if (step === 1) break;
  }
  return step / 10 ** MOST_PLACES;
}

/**
 * Where most records share a few values, such as the weights of strata, an attacker can list them. This is
 * the gap from the median record's value to the nearest other one, or 0. `values` are in order.
 */
export function typicalGap(values: readonly number[], counts: readonly number[]): number {
  const least = Math.max(3, counts.reduce((a, b) => Math.max(a, b), 0) / 100);
  const common = [...values.keys()].filter((i) => counts[i] >= least);
  const held = sum(common.map((i) => counts[i]));
  if (common.length < 2 || held < sum(counts) / 2) return 0;
  const gapTo = (i: number, other?: number): number =>
    other === undefined ? Infinity : Math.abs(values[other] - values[i]);
  const gaps = common
    .map((i, k) => [Math.min(gapTo(i, common[k - 1]), gapTo(i, common[k + 1])), counts[i]])
    .sort(([a], [b]) => a - b);
  let seen = 0;
  return gaps.find(([, count]) => (seen += count) >= held / 2)?.[0] ?? 0;
}

import { mean } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';

/** `count` records, or lists of records, from a seeded stream. */
export function make(count, record, seed = 1) {
  const random = StreamKey.fromSeed(seed).stream();
  return Array.from({ length: count }, (_, i) => record(random, i)).flat();
}

export const valuesOf = (records, name) => new Set(records.map((record) => String(record[name])));
export const groupsOf = (records, name) => {
  const groups = new Map();
  for (const record of records) {
    if (!groups.has(record[name])) groups.set(record[name], []);
    groups.get(record[name]).push(record);
  }
  return [...groups.values()];
};
export const dateOf = (days) => new Date(Date.UTC(2020, 0, 1 + days)).toISOString().slice(0, 10);
export const daysOf = (date) => (Date.parse(date.slice(0, 10)) - Date.UTC(2020, 0, 1)) / 864e5;

export function correlation(pairs) {
  const [a, b] = [0, 1].map((side) => {
    const values = pairs.map((pair) => Number(pair[side]));
    const centre = mean(values);
    return values.map((value) => value - centre);
  });
  const product = (x, y) => mean(x.map((value, i) => value * y[i]));
  return product(a, b) / Math.sqrt(product(a, a) * product(b, b));
}

/** Eight rows for each of 120 persons. No header is English. One person is a bishop, and a few remark on something. */
export const PANEL = make(120, (random, i) => {
  const person = {
    nachname: `Muster${i}x`,
    steuer: 100_000_000 + random.below(8e8),
    geschlecht: 'fm'[random.below(2)],
    beruf: i === 7 ? 'Bischof' : `b${random.below(4)}`,
  };
  return Array.from({ length: 8 }, (_, wave) => ({
    ...person,
    jahr: 2001 + wave,
    notiz: random.uniform() < 0.06 ? `note ${i} ${wave}` : 'keine',
    lohn: (2000 * Math.exp(random.normal() / 2)).toFixed(2),
  }));
});

import { countBy, fromCsv, seeded, times, toCsv } from '../support/records';
import { runHere } from './support';

export const REGIONS = ['north', 'east', 'south', 'west'];

/** People in households, sorted by region. `n` is each row's place, for scoring, and is best dropped. */
export function people(households, seed = 1) {
  const random = seeded(seed);
  let n = 0;
  return times(households, (h) => {
    const region = Math.floor((4 * h) / households);
    const home = {
      household: h + 1,
      region: REGIONS[region],
      district: `${REGIONS[region]}-${random.below(5)}`,
      tenure: ['own', 'rent', 'free'][random.below(3)],
      income: Math.round(Math.exp(10 + 0.8 * random.normal())),
    };
    return times(1 + random.below(5), () => {
      const [height, weight] = [
        150 + random.below(45),
        Math.round(75 * Math.exp(0.2 * random.normal())),
      ];
      const [school, age] = [random.below(8), random.below(90)];
      return {
        ...{ n: n++, ...home, age, born: 2020 - age, sex: 'FM'[random.below(2)] },
        ...{ school: `level ${'abcdefgh'[school]}`, years: 6 + 2 * ((3 * school) % 8) },
        ...{ height, weight, bmi: (weight / (height / 100) ** 2).toFixed(4) },
      };
    });
  }).flat();
}

export const only = (records, ...names) =>
  records.map((record) => Object.fromEntries(names.map((name) => [name, record[name]])));

export function shuffled(records, seed = 2) {
  return seeded(seed).shuffle([...records]);
}

/** Runs one mask. `real` is the input in the written order, by the step's own record of that. */
export async function mask(method, records, parameters, seed: object = { seed: 1 }) {
  const a = { method: `mask.${method}`, data: 'in.csv', ...seed, ...parameters };
  const run = await runHere({ a }, { 'in.csv': toCsv(records) });
  const table = (name) => fromCsv(run.read(`confidential/a/${name}.csv`));
  const real = parameters.shuffle
    ? table('order').map((row) => records[row.input_row - 1])
    : records;
  const warnings = run.steps[0].warnings ?? [];
  return {
    ...{ run, table, real, warnings, step: run.steps[0] },
    shown: fromCsv(run.read('public/a/masked.csv')),
    undone: warnings
      .filter((text) => text.includes('can be undone'))
      .map((text) => text.split('. ')[0]),
  };
}

export function groupBy(records, key) {
  const groups = new Map();
  for (const record of records) {
    if (!groups.has(key(record))) groups.set(key(record), []);
    groups.get(key(record)).push(record);
  }
  return groups;
}

const commonest = (values) =>
  Object.entries<number>(countBy(values, (value) => value)).sort((a, b) => b[1] - a[1])[0][0];

/** An intruder's guess for each row: the commonest value among those that agree with it in `by`. */
export function voteBy(shown, by, column) {
  const groups = [...groupBy(shown, (row) => row[by])];
  const winners = new Map(
    groups.map(([key, rows]) => [key, commonest(rows.map((row) => row[column]))]),
  );
  return shown.map((row) => winners.get(row[by]));
}

export const voteNearby = (shown, column) =>
  shown.map((_, i) =>
    commonest(shown.slice(Math.max(0, i - 10), i + 11).map((row) => row[column])),
  );

/** The share of the changed values that the guesses give back. */
export function reversed({ real, shown }, column, guesses) {
  const changed = [...real.keys()].filter((i) => real[i][column] !== shown[i][column]);
  expect(changed.length).toBeGreaterThan(10);
  return (
    changed.filter((i) => String(guesses[i]) === String(real[i][column])).length / changed.length
  );
}

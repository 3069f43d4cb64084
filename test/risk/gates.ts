import { runHere } from '../mask/support';
import { fromCsv, indexBy, times, toCsv } from '../support/records';

/** Runs steps on tables of records, which are named without `.csv`. */
export async function runOnTables(steps, tables) {
  const files = Object.entries(tables).map(([name, records]) => [`${name}.csv`, toCsv(records)]);
  const result = await runHere(steps, Object.fromEntries(files));
  const table = (name) => fromCsv(result.read(`confidential/${name}.csv`));
  return {
    ...result,
    table,
    rows: (name, key) => indexBy(table(name), key),
    measures: (step) => JSON.parse(result.read(`confidential/${step}/measures.json`)),
    warnings: (step) => result.steps.find(({ name }) => name === step).warnings.join('\n'),
  };
}

export const AMOUNTS = ['a', 'b', 'c', 'd'];

export const amounts = (random, size) =>
  times(size, (id) => ({
    id,
    ...Object.fromEntries(
      AMOUNTS.map((name) => [name, Math.round(1e4 * Math.exp(random.normal()))]),
    ),
  }));

export const multiplied = (random, records, spread) =>
  records.map((record) => ({
    ...record,
    ...Object.fromEntries(
      AMOUNTS.map((name) => [name, record[name] * Math.exp(spread * random.normal())]),
    ),
  }));

/** How many of `from` have their own row of `to` as the nearest, by comparing every pair. */
export function nearestByBruteForce(from, to, change) {
  const [ours, theirs] = [from, to].map((records) =>
    records.map((record) => AMOUNTS.map((name) => change(record[name]))),
  );
  return ours.filter((point, row) => {
    const distances = theirs.map((other) => Math.hypot(...other.map((x, j) => x - point[j])));
    return distances[row] === Math.min(...distances);
  }).length;
}

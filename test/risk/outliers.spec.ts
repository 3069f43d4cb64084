import { expectInputError } from '../mask/support';
import { seeded, times } from '../support/records';
import { runOnTables } from './gates';

const step = { method: 'risk.outliers', data: 'a.csv', seed: 1 };

test('risk.outliers flags answers that do not go together, names the column, and writes no records', async () => {
  const random = seeded(1);
  const a = times(400, (row) => {
    const age = 20 + random.below(45);
    return {
      id: `P${1000 + row}`,
      age,
      service: Math.round(age - 19 + random.normal()),
      hours: row % 9 ? Math.round(38 + 4 * random.normal()) : '',
      job: ['clerk', 'trades', 'manager'][random.below(3)],
    };
  });
  Object.assign(a[10], { age: 25, service: 40 });
  Object.assign(a[20], { hours: 140 });
  const { rows, files, warnings } = await runOnTables({ a: step }, { a });
  const flagged = rows('a/flagged', 'record');
  expect([flagged[11].oddest_column, flagged[21].oddest_column]).toEqual([
    expect.stringMatching(/age|service/),
    'hours',
  ]);
  expect(Object.keys(flagged).length).toBeLessThan(70);
  expect(rows('a/detectors', 'detector').any.random_share).toBeGreaterThan(0.8);
  expect(warnings('a')).toMatch(/id looks like an identifier/);
  expect(files.filter(({ path }) => path.startsWith('public/a/'))).toEqual([]);
});

test.each([
  [5, {}, /too few to say what is usual/],
  [30, { neighbours: 31 }, /fewer records than "neighbours"/],
])('%d records with %j are refused', (size, change, cause) =>
  expectInputError(
    runOnTables({ a: { ...step, ...change } }, { a: times(size, (x) => ({ x: x % 4 })) }),
    cause,
  ),
);

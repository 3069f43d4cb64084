// What the data may not change: everything outside the mechanism.
import { runStepsOk } from '../support/cli';
import { csv, data, recordsFor, rowsOf, STEPS } from './steps';
import { outward, run } from './outward';

const rows = recordsFor(900);
const count = { method: 'dp.mean', data, statistic: 'count', epsilon: 1000 };
const estimateOf = (result, step) =>
  rowsOf(result.read(`public/${step}/estimates.csv`))[0].estimate;

it('says nothing in public of odd cells, and tells the holder of the file', async () => {
  const odd = [
    ['SECRET', 1, 'a'],
    [1e300, -1e300, 'b'],
    ['', 'N/A', ''],
    ['007', '"1,234"', 'SECRET'],
    ['Infinity', '2020-01-01', 'a'],
  ];
  const clean = await outward(STEPS, csv(rows));
  const dirty = await outward(STEPS, csv([...odd, ...rows.slice(odd.length)]));
  expect(dirty.shown).toEqual(clean.shown);
  expect(JSON.stringify(dirty.result)).not.toContain('SECRET');
  const report = rowsOf(dirty.result.read('confidential/regression/reading.csv'));
  expect(report.map((row) => Object.values(row).join('|'))).toEqual([
    'y|not a number, so taken as missing|2|4',
    'y|ambiguous: set the reading option "decimal"|1|5',
    'x|not a number, so taken as missing|1|2',
    'g|not among the categories, so taken as missing|1|5',
  ]);
});

it('keeps the number of records out of the manifest and the progress, where it is secret', async () => {
  const steps = { count: { ...count, neighbours: 'add-remove' } };
  const { read, stderr } = await runStepsOk(steps, { [data]: csv(recordsFor(7919)) });
  expect(rowsOf(read('public/count/estimates.csv'))[0].estimate).toBe(7919);
  expect(read('public/manifest.json') + stderr).not.toMatch(/\b7,?919\b/);
});

it('cuts random parts in secret, and the same way for every step', async () => {
  const bounds = { x: [0, 900] };
  const part = (index) => ({
    ...count,
    statistic: 'sum',
    value: 'x',
    bounds,
    epsilon: 1e6,
    part: { index, of: 2 },
  });
  const text = csv(rows.map((_, i) => [i, 0, 'a']));
  const halves = async () => {
    const result = await run({ first: part(1), second: part(2) }, text);
    return ['first', 'second'].map((step) => Math.round(estimateOf(result, step) / 2));
  };
  // Each run has a master key of its own. Three would cut alike less than once in 10^8.
  const cuts = [await halves(), await halves(), await halves()];
  for (const [first, second] of cuts) expect(first + second).toBe((899 * 900) / 2);
  expect(new Set(cuts.map(([first]) => first)).size).toBeGreaterThan(1);
});

it('counts records without using a column, and tells the holder of rows with no value', async () => {
  const result = await run({ count }, csv([...rows, ['', '', ''], ...rows]));
  expect(estimateOf(result, 'count')).toBe(1801);
  expect(result.steps[0].sizes).toEqual({
    records: 1801,
    'rows with no value at all, read as records': 1,
  });
});

it('takes declared codes as missing, and refuses options for a column that is not there', async () => {
  const step = (read) => ({ count: { ...count, where: 'x < 100', read } });
  const text = csv([-8, '-8.0', 1, 2].map((x) => [x, 0, 'a']));
  expect(estimateOf(await run(step({ missing: [-8] }), text), 'count')).toBe(2);
  await expect(run(step({ types: { xx: 'number' } }), text)).rejects.toThrow('no column "xx"');
});

it('matches a category however its accents are stored', async () => {
  const step = { ...count, by: ['g'], categories: { g: ['é'] } };
  const text = csv(['é', 'e\u0301', 'e'].map((g) => [0, 0, g]));
  expect(estimateOf(await run({ step }, text), 'step')).toBe(2);
});

it('refuses synthesis without bounds by name, once the header is known', async () => {
  const lowdim = { ...STEPS.lowdim, bounds: { x: [0, 10] } };
  await expect(run({ lowdim }, csv(rows))).rejects.toThrow('"y" has no public bounds');
});

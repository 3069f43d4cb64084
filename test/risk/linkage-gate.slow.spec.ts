import { sum } from '@lustrum/numerics';
import { countBy, expectNear, seeded, times } from '../support/records';
import { AMOUNTS, amounts, multiplied, nearestByBruteForce, runOnTables } from './gates';

const attack = {
  method: 'risk.linkage',
  external: 'real.csv',
  protected: 'shown.csv',
  keys: AMOUNTS,
  paired: true,
  thresholds: { reidentified: 0.05 },
  seed: 1,
};
const byId = { paired: false, id: 'id' };
const random = seeded(3);
const real = amounts(random, 400);
const noisy = multiplied(random, real, 0.15);
const run = (shown, change = {}, external = real) =>
  runOnTables({ a: { ...attack, ...change } }, { real: external, shown });

test('no plain distance, in either direction, finds more than is reported', async () => {
  const { table, rows, withheld, warnings } = await run(noisy);
  const found = rows('a/nearest', ({ distance, searched }) => `${distance} ${searched}`);
  const counts = [Math.log, Number].flatMap((change) => [
    nearestByBruteForce(noisy, real, change),
    nearestByBruteForce(real, noisy, change),
  ]);
  expect(
    ['logs external', 'logs protected', 'values external', 'values protected'].map(
      (name) => found[name].correct,
    ),
  ).toEqual(counts);
  const { correct } = rows('a/linkage', 'stage')['nearest-record'];
  expect(correct).toBeGreaterThanOrEqual(Math.max(...counts));
  expect(table('a/nearest-links')).toHaveLength(correct);
  expect(warnings('a')).toMatch(/a is compared exactly, but almost never agrees/);
  expect(withheld).toEqual([expect.stringMatching(/reidentified is not at most 0.05/)]);
});

test('keys that were kept are not drowned by keys of pure noise, whatever their unit', async () => {
  const others = amounts(random, 400);
  const shown = multiplied(random, real, 0.002).map(({ a, b }, row) => ({
    ...others[row],
    a: a / 1000,
    b: b / 1000,
  }));
  const { table } = await run(shown);
  const [best, ...rest] = table('a/nearest');
  expect(best).toMatchObject({ distance: 'tuned' });
  expect(best.reidentified).toBeGreaterThan(0.9);
  expect(rest.find(({ distance }) => distance !== 'tuned').reidentified).toBeLessThan(0.3);
});

test('records that are alike share their risk', async () => {
  const people = times(400, () => ({ a: `x${random.below(9)}`, b: `y${random.below(9)}` }));
  const { measures } = await run(people, { keys: ['a', 'b'] }, people);
  const { held, ceiling, unprotected } = measures('a').verdict;
  const classes = Object.keys(countBy(people, Object.values)).length;
  expectNear(
    [held, ceiling, unprotected],
    times(3, () => classes / 400),
    1e-9,
  );
});

test.each([
  ['has nothing of the real records', () => amounts(random, 400)],
  ['has very much noise', () => multiplied(random, real, 3)],
])('a file that %s passes', async (_, make) => {
  expect((await run(make())).withheld).toEqual([]);
});

test.each([
  ['rows in another order', () => random.shuffle([...noisy]), {}, /true pairs seem to be wrong/],
  [
    'identifiers given anew',
    () => random.shuffle([...noisy]).map((one, id) => ({ ...one, id })),
    byId,
    /true pairs seem to be wrong/,
  ],
  [
    'pseudonyms',
    () => noisy.map((one) => ({ ...one, id: one.id + 1000 })),
    byId,
    /No value of "id"/,
  ],
  ['no true pairs', () => noisy, { paired: false }, /cannot be scored/],
  [
    'keys that are spelt otherwise',
    () => real.map(({ a, b }) => ({ a: `about ${a}`, b: `about ${b}` })),
    { keys: ['a', 'b'] },
    /values of a do not occur/,
  ],
])('the gate cannot tell, and fails, with %s', async (_, make, change, cause) => {
  const { withheld, read } = await run(make(), change);
  expect(withheld).toEqual([expect.stringMatching(/too uncertain/)]);
  expect(withheld[0]).toMatch(cause);
  expect(read('confidential/a/report.html')).toMatch(cause.source.replaceAll('"', '&#34;'));
});

test('a file of large classes passes by its ceiling, though the attack cannot read it', async () => {
  const shown = real.map(({ a, b }) => ({
    a: a < 1e4 ? 'low' : 'high',
    b: b < 1e4 ? 'low' : 'high',
  }));
  const { withheld, measures } = await run(shown, { keys: ['a', 'b'] });
  expect([withheld, measures('a').verdict.held]).toEqual([[], 4 / 400]);
});

test('records without an identifier count as found', async () => {
  const shown = amounts(random, 400).map((one) => ({ ...one, id: one.id < 40 ? '' : one.id }));
  const { withheld, measures } = await run(shown, byId);
  const { held, found } = measures('a').verdict;
  expectNear(held - found, 0.1, 1e-9);
  expect(withheld).toHaveLength(1);
});

test('a sample of the true pairs gives an upper limit', async () => {
  const many = amounts(random, 2000);
  const quick = { ...attack, blocking: [AMOUNTS] };
  const steps = { all: quick, some: { ...quick, nearestPairs: 1000 } };
  const { rows, table } = await runOnTables(steps, {
    real: many,
    shown: multiplied(random, many, 0.15),
  });
  const [all, some] = ['all', 'some'].map(
    (step) => rows(`${step}/linkage`, 'stage')['nearest-record'].reidentified,
  );
  expectNear(some - all, 0.05, 0.05);
  expect(sum(table('some/nearest-links').map(({ chance }) => chance))).toBeLessThan(1000);
});

test("a mask's shuffle is undone for scoring where its record is at hand, and otherwise fails the gate", async () => {
  const mask = {
    method: 'mask.multiply',
    data: 'real.csv',
    columns: AMOUNTS,
    spread: 0.02,
    drop: ['id'],
    shuffle: true,
    seed: 1,
  };
  const { table, withheld } = await runOnTables(
    {
      file: mask,
      a: { ...attack, protected: { from: 'file' } },
      b: { ...attack, protected: 'real.csv', external: { from: 'file' } },
    },
    { real },
  );
  const links = table('a/nearest-links');
  expect(links.length).toBeGreaterThan(390);
  expect(
    links.filter((link) => link.external_record === link.protected_record).length,
  ).toBeLessThan(10);
  expect(withheld).toEqual([
    expect.stringMatching(/^a: reidentified is not/),
    expect.stringMatching(/^b: .*rows were shuffled/),
  ]);
});

test('where no pair is sure, the chains still find how many people the files share', async () => {
  const random = seeded(8);
  const file = () =>
    times(800, (id) => ({
      id,
      age: random.below(40),
      sex: random.below(2),
      pay: Math.round(1000 * Math.exp(1.5 * random.uniform())),
    }));
  const [real, strangers] = [file(), file().map((one) => ({ ...one, id: one.id + 800 }))];
  const masked = real.map((one) => ({ ...one, pay: one.pay * (0.7 + 0.6 * random.uniform()) }));
  const attack = {
    method: 'risk.linkage',
    protected: 'masked.csv',
    keys: { age: 'exact', sex: 'exact', pay: { share: 0.3 } },
    id: 'id',
    seed: 1,
  };
  const { table } = await runOnTables(
    { same: { ...attack, external: 'real.csv' }, other: { ...attack, external: 'strangers.csv' } },
    { real, strangers, masked },
  );
  expect(table('same/overlap')[0].median).toBeGreaterThan(700);
  expect(table('other/overlap')[0].median).toBeLessThan(100);
});

import { builtInMethods } from '@lustrum/catalog';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { sum } from '../testing/small-country';
import { twoProducts } from '../testing/two-products';
import { CELLS, queryOf, range, wideCountry } from '../testing/wide-country';

const ESTIMATORS = ['bluedown', 'topdown', 'informed'];
const denoise = (more = {}) => ({
  method: 'census.denoise',
  measurements: { from: 'finer' },
  ...more,
});
const everyEstimator = Object.fromEntries(
  ESTIMATORS.map((estimator) => [estimator, denoise({ estimator })]),
);
const streets = (count, provinces = 'AB') =>
  [...provinces].flatMap((province) =>
    range(count).map((n) => province + String(n).padStart(2, '0')),
  );
const TIGHT = { least: [2, 5], most: [3, 6] };
const run = (steps, files) => runInProcess(builtInMethods, steps, files);

async function extend(country, options, finer = {}) {
  const products = twoProducts(country, options);
  const { steps, files } = products;
  const { read } = await run(
    { ...steps, finer: { ...steps.finer, ...finer }, ...everyEstimator },
    files,
  );
  const earlier = products.earlierIn(read('public/counts/persons.csv'));
  const estimates = ESTIMATORS.map((name) =>
    country.tablesOf(csvRecords(read(`public/${name}/persons.csv`))),
  );
  for (const tables of estimates) products.expectEveryConstraint(tables, earlier);
  return { read, earlier, estimates, ...products };
}

it.each([
  ['tight bounds', { ...TIGHT, geocodes: streets(4) }, { rho: 0.1 }, {}],
  [
    'bounds that cross the earlier cells',
    { ...TIGHT, geocodes: streets(6) },
    { coarse: ['band', 'sex'], firstRho: 1e6, rho: 0.01 },
    {},
  ],
  ['more streets than one family takes', { geocodes: streets(70, 'A') }, {}, {}],
  ['only children bypassed', { geocodes: ['A0', 'B0', 'B1'] }, {}, { bypass: true }],
])('every constraint holds with %s', (_, layout, options, finer) =>
  extend(wideCountry(2, layout), options, finer),
);

it.each([[['band', 'sex', 'dwelling']], [['sex']]])(
  'recovers the truth from nearly exact answers, extending %j',
  async (coarse) => {
    const country = wideCountry(3, { geocodes: streets(3) });
    const { estimates } = await extend(country, { coarse, firstRho: 1e6, rho: 1e4 });
    expect(estimates).toEqual(ESTIMATORS.map(() => country.leaves.map(({ counts }) => counts)));
  },
);

it("measures just the answers that can be non-zero, with the plan's noise", async () => {
  const country = wideCountry(4, { geocodes: streets(8) });
  const { read, earlier, keyOf, estimates } = await extend(
    country,
    { firstRho: 0.2, rho: 2 },
    { format: 'csv' },
  );
  const rows = csvRecords(read('public/finer/measurements.csv'));
  const noise = rows.flatMap(({ geocode, query, variance, values }) => {
    const open = country
      .under(geocode)
      .flatMap((leaf) =>
        CELLS.filter(
          (cell) => earlier[leaf][keyOf(cell)] && country.canFill(country.leaves[leaf], cell),
        ),
      );
    const live = [...new Set(open.map(queryOf(query).answerOf))].sort((a, b) => a - b);
    const [given, truth] = [values.split(' '), country.answersAt(geocode, query)];
    // Three levels and six queries share rho equally.
    expect([given.length, Number(variance)]).toEqual([live.length, 9]);
    return live.map((answer, i) => given[i] - truth[answer]);
  });
  expect(rows).toHaveLength(6 * country.places.length);
  // Four standard errors, for over 1,200 draws.
  expect(noise.length).toBeGreaterThan(1200);
  expect(Math.abs(sum(noise) / noise.length)).toBeLessThan(0.35);
  expect(Math.abs(sum(noise.map((x) => x * x)) / noise.length / 9 - 1)).toBeLessThan(0.17);

  const error = (tables) =>
    sum(
      tables.flatMap((table, i) =>
        table.map((count, c) => Math.abs(count - country.leaves[i].counts[c])),
      ),
    );
  expect(error(estimates[2])).toBeLessThan(error(estimates[1]));
});

describe('a stored flat folder', () => {
  const country = wideCountry(5, { geocodes: streets(3) });
  let folder, earlier, products, counts;
  beforeAll(async () => {
    const { read, ...rest } = (products = await extend(country, {}, { format: 'csv' }));
    const names = ['measurements.csv', 'units.csv', 'earlier.csv', 'totals.csv', 'plan.json'];
    folder = Object.fromEntries(
      names.map((name) => [`flat/${name}`, read(`public/finer/${name}`)]),
    );
    [earlier, counts] = [rest.earlier, read('public/bluedown/persons.csv')];
  });
  const again = (changes = {}, more = {}) =>
    run(
      { table: denoise({ measurements: 'flat', ...more }) },
      { ...products.files, ...folder, ...changes },
    );
  const edited = (name, edit) => ({ [`flat/${name}`]: edit(folder[`flat/${name}`]) });

  it('gives the same counts, also under the plan file as it was written', async () => {
    expect((await again({}, { plan: 'second.json' })).read('public/table/persons.csv')).toBe(
      counts,
    );
  });

  it('keeps every constraint when answers are absurd or missing, and says which', async () => {
    const wild = (text) =>
      text
        .replace(/^A01,.*\n/gm, '')
        .replace(/ -?\d+/g, (value, at) => ` ${(value * at * 7919) % 1e9}`);
    const { read, steps } = await again(edited('measurements.csv', wild));
    products.expectEveryConstraint(
      country.tablesOf(csvRecords(read('public/table/persons.csv'))),
      earlier,
    );
    expect(steps[0].warnings).toContainEqual(expect.stringMatching(/^1 places with siblings lack/));
  });

  it('says so when the earlier counts are of another population', async () => {
    const larger = (text) => text.replace(/^(B\d*,total,\d+),\d+$/gm, '$1,900');
    const { steps } = await again(edited('measurements.csv', larger));
    expect(steps[0].warnings).toEqual([
      expect.stringMatching(/persons in province B, and these measurements about/),
    ]);
    expect((await again()).steps[0].warnings).toEqual([]);
  });

  it.each([
    [
      'a short row',
      () => edited('measurements.csv', (text) => text.replace(/(A00,detailed,.*) \S+\n/, '$1\n')),
      {},
      /"detailed" for street A00 has \d+ answers that can be non-zero/,
    ],
    [
      'a repeated row',
      () => edited('measurements.csv', (text) => `${text}A00,total,1,5\n`),
      {},
      'is measured twice',
    ],
    [
      'a stray place',
      () => edited('measurements.csv', (text) => `${text}A77,total,1,5\n`),
      {},
      'no place with the geocode A77',
    ],
    [
      'a stray leaf',
      () => edited('earlier.csv', (text) => `${text}B77,old,1,0,4\n`),
      {},
      'street B77, which is not a leaf',
    ],
    [
      'counts beyond the bounds',
      () => edited('earlier.csv', (text) => `${text}A00,old,1,1,4\n`),
      {},
      'no table for street A00 both adds up',
    ],
    ['other totals', () => ({}), { totals: 'flat/totals.csv' }, 'which fix every total'],
    ['the linear estimator', () => ({}), { estimator: 'linear' }, 'only for a first product'],
  ])('refuses %s', (_, changes, more, message) =>
    expect(again(changes(), more)).rejects.toThrow(message),
  );
});

describe('census.measure refuses', () => {
  const { files, steps } = twoProducts(wideCountry(1));
  const withPlan = (name, change) => {
    const plan = JSON.parse(files[name]);
    change(plan);
    return { [name]: JSON.stringify(plan) };
  };

  it.each([
    [
      'an attribute that the plan lacks',
      withPlan('second.json', (plan) => {
        plan.groupings = { dwelling: plan.groupings.dwelling };
        for (const level of plan.levels) level.queries = { detailed: 1 };
      }),
      'no attribute or grouping of that name',
    ],
    [
      'other groups',
      withPlan(
        'second.json',
        (plan) =>
          (plan.groupings.band.groups = [
            [0, 1],
            [2, 3, 4, 5],
          ]),
      ),
      'does not have the 3 values',
    ],
    [
      'groups in another order',
      withPlan('second.json', (plan) => (plan.groupings.band.values = ['old', 'grown', 'young'])),
      'does not have the 3 values',
    ],
    [
      'finer exact totals',
      withPlan('second.json', (plan) => (plan.exactTotals.level = 'street')),
      "each street's total exact",
    ],
  ])('%s, before anything is measured', async (_, changes, message) => {
    const started = [];
    const listen = (event) => event.type === 'stage-started' && started.push(event.stage);
    await expect(
      runInProcess(builtInMethods, steps, { ...files, ...changes }, listen),
    ).rejects.toThrow(message);
    expect(started).not.toContain('measure');
  });

  it('a leaf that the earlier counts lack', () => {
    const finer = { ...steps.finer, units: 'more.csv' };
    const more = { 'more.csv': `${files['units.csv']}B7,0,3\n` };
    return expect(run({ ...steps, finer }, { ...files, ...more })).rejects.toThrow(
      'street B7 is not a leaf of the earlier',
    );
  });

  it('true counts as the earlier ones', () => {
    const truth = {
      'true/persons.csv': files['coarse.csv'],
      'true/units.csv': files['units.csv'],
      'true/plan.json': files['first.json'],
    };
    return expect(
      run({ finer: { ...steps.finer, extends: 'true' } }, { ...files, ...truth }),
    ).rejects.toThrow('not the output of census.denoise');
  });
});

it('gives no intervals that would leave out the error of the first product', () => {
  const { files, steps } = twoProducts(wideCountry(1));
  const intervals = { method: 'census.intervals', counts: { from: 'table' } };
  return expect(run({ ...steps, table: denoise(), intervals }, files)).rejects.toThrow(
    'these counts extend earlier ones',
  );
});

it('extends a simulated redistricting table to single years of age', async () => {
  const people = (file) => ({ from: 'people', file: `redistricting-${file}.csv` });
  const truth = { from: 'people' };
  const { read, steps } = await run({
    people: { method: 'census.simulate', plan: 'us-2020-dhc', blocks: 12, persons: 400, seed: 2 },
    noisy: {
      method: 'census.measure',
      persons: people('persons'),
      units: people('units'),
      seed: 1,
    },
    counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
    finer: {
      method: 'census.measure',
      persons: truth,
      units: truth,
      plan: 'us-2020-dhc',
      extends: { from: 'counts' },
      seed: 1,
    },
    table: denoise(),
    accuracy: { method: 'census.evaluate', truth, estimate: { from: 'table' } },
  });
  const redistricting = (path) => {
    const sums = {};
    for (const { geocode, relgq, age, hispanic, cenrace, count, ...row } of csvRecords(
      read(path),
    )) {
      const hhgq =
        row.hhgq ?? [18, 24, 27, 28, 33, 34, 36].filter((first) => relgq >= first).length;
      const key = [geocode, hhgq, row.votingage ?? Number(age >= 18), hispanic, cenrace];
      sums[key] = (sums[key] ?? 0) + Number(count);
    }
    return sums;
  };
  expect(redistricting('confidential/people/persons.csv')).toEqual(
    redistricting('confidential/people/redistricting-persons.csv'),
  );
  expect(redistricting('public/table/persons.csv')).toEqual(
    redistricting('public/counts/persons.csv'),
  );
  const verdicts = steps.at(-1).summaries.find(({ title }) => title === 'Constraints').rows;
  expect(verdicts.filter(([, verdict]) => verdict.startsWith('broken'))).toEqual([]);
});

// Each mask beside what gives it away. An intruder's own attack must succeed where the step warns, and fail after the cure.
import { mean } from '@lustrum/numerics';
import { countBy, expectNear, seeded, times, toCsv } from '../support/records';
import {
  groupBy,
  mask,
  only,
  people,
  REGIONS,
  reversed,
  shuffled,
  voteBy,
  voteNearby,
} from './households';
import { expectInputError, runHere } from './support';

const sorted = people(600);
const mixed = shuffled(sorted);
const by = (column, clue) => `The mask of ${column} can be undone by ${clue}`;
const share = (flags) => mean(flags.map(Number));

describe('a column beside the masked one', () => {
  const body = only(mixed, 'height', 'weight', 'bmi', 'sex');
  const exactWeights = ({ real, shown }) =>
    share(
      shown.flatMap(({ bmi, height, weight }, i) =>
        weight === real[i].weight ? [] : Math.round(bmi * (height / 100) ** 2) === real[i].weight,
      ),
    );

  test.each([
    ['multiply', {}],
    ['topcode', { percentile: 95 }],
    ['swap', {}],
  ])('a formula undoes mask.%s, until its column is linked', async (method, options) => {
    const open = await mask(method, body, { columns: { weight: options } });
    expect(exactWeights(open)).toBe(1);
    expect(open.undone).toContain(by('weight', 'a formula in height and bmi'));
    const linked = method === 'swap' ? ['bmi', 'height'] : ['bmi'];
    const cured = await mask(method, body, { columns: { weight: { ...options, linked } } });
    expect(exactWeights(cured)).toBe(0);
    expect(cured.undone).toEqual([]);
  });

  test('a small part is found from its total, among gaps and other numbers', async () => {
    const random = seeded(3);
    const accounts = times(800, (i) => {
      const [tips, wage, rent] = [50, 90_000, 20_000].map((most) => 1 + most * random.uniform());
      const total = i % 3 === 0 ? '' : tips + wage - rent;
      return { tips, wage, rent, total, other: random.normal() };
    });
    const { undone } = await mask('multiply', accounts, { columns: ['tips'] });
    expect(undone).toEqual([by('tips', 'a formula in wage and rent and total')]);
  });

  test('two columns that say nothing alone are named together', async () => {
    const records = mixed.map(({ sex, age }) => {
      const old = age >= 45;
      return { sex, old, kind: (sex === 'F') === old ? 'x' : 'y' };
    });
    const { undone } = await mask('pram', records, { columns: ['kind'] });
    expect(undone).toEqual([expect.stringMatching(/by (sex and old|old and sex)$/)]);
  });

  test('a twin undoes a swap of categories, and a matrix that mostly flips', async () => {
    const twins = mixed.map(({ school, years, sex }) => ({ school, years, sex, title: `M${sex}` }));
    const swapped = await mask('swap', twins, { columns: ['school'] });
    expect(reversed(swapped, 'school', voteBy(swapped.shown, 'years', 'school'))).toBe(1);
    expect(swapped.undone).toEqual([by('school', 'years')]);
    const flipped = await mask('pram', twins, { columns: ['sex'], retention: 0.3 });
    expect(flipped.undone).toEqual([by('sex', 'title')]);
  });

  test('a code and a year of birth split the classes of mask.kanonymity, until they are linked', async () => {
    const records = only(mixed, 'school', 'years', 'age', 'born', 'sex');
    const smallest = ({ shown }) =>
      Math.min(...Object.values<number>(countBy(shown, Object.values)));
    const run = (school, age) =>
      mask('kanonymity', records, {
        columns: { school, age: { bands: [10], ...age }, sex: {} },
        levels: { school: 1, age: 1, sex: 0 },
        k: 10,
      });
    const open = await run({}, {});
    expect(smallest(open)).toBe(1);
    expect(open.undone).toEqual(expect.arrayContaining([by('school', 'years'), by('age', 'born')]));
    const cured = await run({ linked: ['years'] }, { linked: ['born'] });
    expect(smallest(cured)).toBeGreaterThanOrEqual(10);
    expect(cured.undone).toEqual([]);
  });

  test('a linked column stays where it tells no more than its label', async () => {
    const records = only(mixed, 'district', 'region');
    const columns = { district: { prefixes: [2], linked: ['region'] } };
    const { shown } = await mask('kanonymity', records, { columns, levels: { district: 1 } });
    expect(shown.map(({ region }) => region)).toEqual(records.map(({ region }) => region));
  });
});

describe('the rest of the household', () => {
  const homes = only(mixed, 'household', 'tenure', 'income', 'sex');
  const households = ({ shown }) => [...groupBy(shown, (row) => row.household).values()];

  test('outvotes a recoded value, until the household is recoded as one', async () => {
    const records = only(homes, 'household', 'tenure', 'sex');
    const given = { columns: ['tenure', 'sex'], retention: 0.8 };
    const open = await mask('pram', records, given);
    expect(reversed(open, 'tenure', voteBy(open.shown, 'household', 'tenure'))).toBeGreaterThan(
      0.5,
    );
    expect(open.undone).toEqual([by('tenure', 'the other rows of the same household')]);

    const cured = await mask('pram', records, { ...given, group: 'household' });
    expect(reversed(cured, 'tenure', voteBy(cured.shown, 'household', 'tenure'))).toBe(0);
    expect(cured.undone).toEqual([]);
    // A column of persons keeps its matrix too.
    for (const column of given.columns)
      expectNear(share(cured.shown.map((row, i) => row[column] === records[i][column])), 0.8, 0.05);
    const counted = cured.table('risk').reduce((total, cell) => total + cell.cell_count, 0);
    expect(counted).toBe(new Set(records.map((row) => `${row.household} ${row.sex}`)).size);
  });

  test('averages noise away, until the household shares its factor', async () => {
    const errorOf = (result) => {
      const members = groupBy(result.shown, (row) => row.household);
      const guesses = result.shown.map((row) =>
        mean(members.get(row.household).map((one) => one.income)),
      );
      return mean(guesses.map((guess, i) => (guess / homes[i].income - 1) ** 2));
    };
    const open = await mask('multiply', homes, { columns: ['income'] });
    expectNear(errorOf(open), 0.01, 0.002);
    expect(open.undone).toEqual([by('income', 'the other rows of the same household')]);
    const cured = await mask('multiply', homes, { columns: ['income'], group: 'household' });
    expectNear(errorOf(cured), 0.03, 0.004);
    expect(cured.undone).toEqual([]);
  });

  test("a cap is never one household's own value, and a subgroup's cap covers the household", async () => {
    const rich = times(4, () => ({ household: 0, tenure: 'own', income: 9_999_999, sex: 'F' }));
    const records = [...homes.slice(0, 200), ...rich];
    const highest = ({ shown }) => Math.max(...shown.map(({ income }) => income));
    expect(highest(await mask('topcode', records, { columns: ['income'] }))).toBe(9_999_999);
    const grouped = await mask('topcode', records, { columns: ['income'], group: 'household' });
    const incomes = [...new Map(records.map((row) => [row.household, row.income])).values()];
    expect(highest(grouped)).toBe(incomes.sort((a, b) => b - a)[2]);

    const columns = { income: { cap: 200_000, rules: [{ where: 'sex == "F"', cap: 30_000 }] } };
    const ruled = await mask('topcode', homes, { columns, group: 'household' });
    const real = groupBy(homes, (row) => row.household);
    for (const rows of households(ruled)) {
      const cap = rows.some(({ sex }) => sex === 'F') ? 30_000 : 200_000;
      const wanted = Math.min(cap, real.get(rows[0].household)[0].income);
      expect(rows.map(({ income }) => income)).toEqual(rows.map(() => wanted));
    }
  });

  test('a class holds k households, none is cut up, and a published household number is named', async () => {
    const records = only(sorted, 'household', 'district', 'tenure', 'sex');
    const given = { columns: ['district', 'tenure', 'sex'], k: 5, maxSuppressed: 0.5 };
    const levels = { district: 0, tenure: 0, sex: 0 };
    const fewest = ({ shown }) =>
      Math.min(
        ...[...groupBy(shown, (row) => `${row.district} ${row.tenure} ${row.sex}`).values()].map(
          (rows) => new Set(rows.map(({ household }) => household)).size,
        ),
      );
    expect(fewest(await mask('kanonymity', records, { ...given, levels }))).toBeLessThan(5);
    const grouped = await mask('kanonymity', records, { ...given, levels, group: 'household' });
    expect(fewest(grouped)).toBe(5);
    const sizes = countBy(records, (row) => row.household);
    expect(households(grouped).every((rows) => rows.length === sizes[rows[0].household])).toBe(
      true,
    );
    expect(grouped.table('alternatives')[0].suppressed).toBe(records.length - grouped.shown.length);
    expect(grouped.undone).toEqual([expect.stringContaining('rows of the same household')]);
  });
});

describe('the order of the rows', () => {
  test.each([
    ['pram', { retention: 0.8 }],
    ['swap', { share: 0.2 }],
  ])('undoes mask.%s of a sorted file, until it is shuffled', async (method, options) => {
    const [records, given] = [only(sorted, 'region', 'sex'), { columns: ['region'], ...options }];
    const open = await mask(method, records, given);
    expect(reversed(open, 'region', voteNearby(open.shown, 'region'))).toBeGreaterThan(0.95);
    expect(open.undone).toEqual([by('region', 'the order of the rows')]);
    const cured = await mask(method, records, { ...given, shuffle: true });
    expect(reversed(cured, 'region', voteNearby(cured.shown, 'region'))).toBeLessThan(0.33);
    expect(cured.undone).toEqual([]);
    expect(cured.shown.map(({ sex }) => sex)).toEqual(cured.real.map(({ sex }) => sex));
  });

  test.each([
    ['multiply', ['weight']],
    ['topcode', { weight: { percentile: 95 } }],
    ['kanonymity', { weight: { bands: [20] } }],
  ])('ranks the amounts of mask.%s, until it is shuffled', async (method, columns) => {
    const records = only(mixed, 'weight', 'sex').sort((a, b) => a.weight - b.weight);
    const more = method === 'kanonymity' ? { levels: { weight: 1 } } : {};
    const open = await mask(method, records, { columns, ...more });
    expect(open.undone).toEqual([by('weight', 'the order of the rows')]);
    expect((await mask(method, records, { columns, ...more, shuffle: true })).undone).toEqual([]);
  });

  test('comes back from serial numbers, until they are renumbered', async () => {
    const records = only(sorted, 'household', 'region');
    const given = { columns: ['region'], retention: 0.8, group: 'household', shuffle: true };
    const bySerial = ({ shown, real }) => {
      const order = [...shown.keys()].sort((a, b) => shown[a].household - shown[b].household);
      const resorted = { shown: order.map((i) => shown[i]), real: order.map((i) => real[i]) };
      return reversed(resorted, 'region', voteNearby(resorted.shown, 'region'));
    };
    const open = await mask('pram', records, given);
    expect(bySerial(open)).toBeGreaterThan(0.8);
    expect(open.undone).toEqual([by('region', 'the rows sorted by household')]);
    const cured = await mask('pram', records, { ...given, renumber: true });
    expect(bySerial(cured)).toBeLessThan(0.3);
    expect(cured.undone).toEqual([]);
    const pairs = cured.shown.map((row, i) => `${row.household} ${cured.real[i].household}`);
    expect(new Set(pairs).size).toBe(600);
    expect(new Set(cured.shown.map(({ household }) => household)).size).toBe(600);
  });
});

describe('the grid of possible values', () => {
  test('noise that rounding removes is named', async () => {
    const random = seeded(4);
    const records = times(500, () => ({
      flag: random.below(2),
      rooms: 1 + random.below(4),
      grant: [100, 1000, 5000][random.below(3)],
      sales: 1000 + random.below(90_000),
    }));
    const { shown, undone } = await mask('multiply', records, { columns: Object.keys(records[0]) });
    expect(shown.map(({ flag }) => Math.round(flag))).toEqual(records.map(({ flag }) => flag));
    const named = undone.filter((text) => text.includes('rounding'));
    expect(named.map((text) => text.split(' ')[3]).sort()).toEqual(['flag', 'grant', 'rooms']);
  });

  test('a rounded product never falls on a missing code', async () => {
    const records = times(300, (i) => ({ a: i === 0 ? 99 : 91 + (i % 7), b: 100 + i }));
    const given = { columns: { a: { linked: ['b'] } }, read: { missing: { a: [99] } } };
    const { shown } = await mask('multiply', records, given);
    expect(shown.flatMap(({ a }, i) => (a === 99 ? i : []))).toEqual([0]);
    expect(shown.filter(({ a }) => a === 98 || a === 100).length).toBeGreaterThan(5);
  });

  test('two amounts that share a factor do not come back from their ratio', async () => {
    const random = seeded(5);
    const records = times(300, () => ({ a: 200 + random.below(800), b: 200 + random.below(800) }));
    const recovered = (shown) =>
      share(
        shown.map(({ a, b }, i) => {
          const tries = times(Math.ceil(a * 0.66), (step) => Math.floor(a / 1.3) + step);
          const miss = (x) => Math.abs((x * b) / a - Math.round((x * b) / a));
          return tries.reduce((x, y) => (miss(y) < miss(x) ? y : x)) === records[i].a;
        }),
      );
    const fine = (value, i) => Number((value * (0.75 + i / 601)).toPrecision(7));
    expect(
      recovered(records.map(({ a, b }, i) => ({ a: fine(a, i), b: fine(b, i) }))),
    ).toBeGreaterThan(0.6);
    const { shown } = await mask('multiply', records, { columns: { a: { linked: ['b'] } } });
    expect(recovered(shown)).toBeLessThan(0.02);
    expectNear(
      shown.map(({ a, b }) => a / b),
      records.map(({ a, b }) => a / b),
      0.03,
    );
  });
});

test('no odd column makes the check fail', async () => {
  const records = times(120, (i) => ({
    ...{ x: i % 9 === 0 ? '' : (i - 40) * 3, huge: (i + 1) * 1e305, tiny: (i + 1) * 1e-300 },
    ...{
      same: 5,
      empty: '',
      twin: i * 1e8 + 1e-3 * (i % 3),
      near: i,
      day: `2020-01-${10 + (i % 20)}`,
    },
  }));
  for (const method of ['multiply', 'topcode', 'swap', 'pram', 'kanonymity']) {
    const columns = method === 'kanonymity' ? { x: { bands: [100] }, day: {} } : ['x', 'huge'];
    const { run } = await mask(method, records, { columns, shuffle: true });
    expect(run.read('confidential/a/report.html')).not.toMatch(/NaN|undefined/);
  }
});

test('columns that are merely correlated raise no alarm', async () => {
  const random = seeded(6);
  const records = times(1500, () => {
    const base = random.normal();
    const near = () => 0.6 * base + 0.8 * random.normal();
    const skewed = near() > 0.7 ? 'rare' : 'common';
    return {
      ...{
        pay: Math.round(Math.exp(10 + 0.7 * near())),
        age: Math.round(45 + 12 * near()),
        skewed,
      },
      ...{
        grade: 'abcde'[Math.max(0, Math.min(4, Math.round(2 + near())))],
        town: `t${random.below(300)}`,
      },
    };
  });
  for (const [method, columns] of [
    ['multiply', ['pay', 'age']],
    ['pram', ['grade', 'skewed']],
    ['swap', ['grade', 'pay']],
    ['topcode', ['pay', 'age']],
    ['kanonymity', { age: { bands: [10] }, grade: {}, skewed: {} }],
  ]) {
    const { undone, table } = await mask(method, records, { columns });
    expect([method, undone]).toEqual([method, []]);
    expect(table('attacks').length).toBeGreaterThan(2);
  }
});

describe('a formal recoding', () => {
  const categories = [...new Set(mixed.map(({ school }) => school))].sort();
  const columns = { school: { categories, retention: 0.4 } };
  const records = only(mixed, 'school', 'years', 'sex');

  test('is warned of its twin, with no figure, and keeps its label', async () => {
    const { undone, warnings, step } = await mask('pram', records, { columns }, {});
    expect(undone).toEqual([by('school', 'years')]);
    expect(warnings.join()).not.toMatch(/\d/);
    expect(step.guarantee.kind).toBe('formal');
    expect((await mask('pram', records, { columns, drop: ['years'] })).undone).toEqual([]);
  });

  test('says the same of two inputs that it writes alike, whatever their true values', async () => {
    // Every row of this matrix is the same, so one seed gives one file from any true values.
    const matrix = categories.map(() => categories.map(() => 1 / 8));
    const given = { columns: { school: { categories, matrix } }, shuffle: true };
    const others = shuffled(records, 9);
    const unrelated = records.map((row, i) => ({ ...row, school: others[i].school }));
    const [one, two] = [await mask('pram', records, given), await mask('pram', unrelated, given)];
    const inPublic = ({ run, warnings }) => [
      warnings,
      run.files.filter(({ path }) => /^public\/a/.test(path)).map(({ path }) => run.read(path)),
    ];
    expect(inPublic(one)).toEqual(inPublic(two));
    expect(one.table('attacks')).not.toEqual(two.table('attacks'));
  });

  test('finds households and a sorted file, and drops its assumption once shuffled', async () => {
    const given = { columns: { region: { categories: REGIONS, retention: 0.7 } } };
    const open = await mask('pram', only(sorted, 'region'), given, {});
    expect(open.undone).toEqual([by('region', 'the order of the rows')]);
    const homes = await mask('pram', only(mixed, 'region', 'household'), given);
    expect(homes.undone).toContain(by('region', 'the other rows of the same household'));
    const cured = await mask('pram', only(sorted, 'region'), { ...given, shuffle: true }, {});
    const statements = ({ step }) => JSON.stringify(step.guarantee.conditions);
    expect([open, cured].map((one) => statements(one).includes('keep their order'))).toEqual([
      true,
      false,
    ]);
    expect([cured.undone, cured.step.guarantee.kind]).toEqual([[], 'formal']);
  });

  test.each([
    { group: 'years' },
    { strata: ['sex'] },
    { columns: { school: { ...columns.school, linked: ['years'] } } },
  ])('is no longer formal under %j, and says so', async (more) => {
    const { step, warnings } = await mask('pram', records, { columns, ...more }, {});
    expect(step.guarantee.kind).toBe('none');
    expect(warnings).toContainEqual(expect.stringContaining('no formal guarantee'));
  });

  test('marks a release that its check may withhold', async () => {
    const given = { columns, drop: ['years'], ifUndone: 'withhold' };
    const { step } = await mask('pram', records, given, {});
    expect(step.guarantee.conditions.map(({ kind }) => kind)).toContain('publication-test');
  });
});

test('"ifUndone: withhold" stops a mask that is undone, and one of too few values to tell', async () => {
  const a = {
    method: 'mask.pram',
    data: 'in.csv',
    columns: ['school'],
    ifUndone: 'withhold',
    seed: 1,
  };
  const outcome = async (records) => {
    const run = await runHere({ a }, { 'in.csv': toCsv(records) });
    return [run.files.some(({ path }) => path.startsWith('public/')), JSON.stringify(run.withheld)];
  };
  expect(await outcome(only(mixed, 'school', 'years'))).toEqual([
    false,
    expect.stringContaining('can be undone'),
  ]);
  expect(await outcome(only(mixed.slice(0, 20), 'school'))).toEqual([
    false,
    expect.stringContaining('Too few'),
  ]);
  expect((await outcome(only(mixed, 'school', 'sex')))[0]).toBe(true);
});

describe('strata of mask.pram', () => {
  const random = seeded(7);
  const records = times(3000, (i) => {
    const dwelling = ['house', 'house', 'hostel', 'tent'][i % 4];
    const tenures = {
      house: ['own', 'own', 'own', 'rent'],
      hostel: ['board', 'rent'],
      tent: ['none'],
    }[dwelling];
    return { dwelling, tenure: tenures[random.below(tenures.length)] };
  });
  const given = { columns: ['tenure'], retention: 0.8 };
  const pairs = (rows) => Object.keys(countBy(rows, Object.values)).sort();

  test('make no record contradict itself, and the risk table is of the file as written', async () => {
    const open = await mask('pram', records, given);
    expect(pairs(open.shown)).toHaveLength(12);
    expect(open.undone).toEqual([by('tenure', 'dwelling')]);
    const { shown, undone, warnings, table } = await mask('pram', records, {
      ...given,
      strata: ['dwelling'],
    });
    expect([pairs(shown), undone]).toEqual([pairs(records), []]);
    expect(warnings).toContainEqual(expect.stringContaining('some strata have one category'));
    for (const { tenure, dwelling, cell_risk } of table('risk')) {
      const belong = shown.flatMap((row, i) =>
        row.tenure === tenure && row.dwelling === dwelling ? records[i].tenure === tenure : [],
      );
      expectNear(cell_risk, share(belong), 0.05);
    }
  });

  test('a twin raises the risk of every cell to 1, and is refused as a stratum', async () => {
    const twins = records.map(({ tenure }) => ({ tenure, code: tenure.toUpperCase() }));
    const { table } = await mask('pram', twins, given);
    expect(table('risk').map(({ risk_in_file }) => risk_in_file)).toEqual([1, 1, 1, 1]);
    await expectInputError(
      mask('pram', twins, { ...given, strata: ['code'] }),
      /no value could change/,
    );
  });
});

test.each([
  ['multiply', { columns: ['income'], renumber: true, shuffle: true }, /"renumber" needs/],
  ['multiply', { columns: ['income'], group: 'income' }, /names this column twice/],
  ['topcode', { columns: { age: { linked: ['birth'] } } }, /no column "birth"/],
  ['swap', { columns: ['sex'], group: 'household' }, /rows of one group differ/],
  [
    'pram',
    {
      columns: { sex: { categories: ['F', 'M'] } },
      group: 'household',
      privacyUnit: 'household',
      maxRowsPerUnit: 2,
    },
    /"group" leaves none/,
  ],
])('mask.%s refuses %j', (method, parameters, cause) =>
  expectInputError(mask(method, sorted.slice(0, 50), parameters), cause),
);

test.each([
  ['multiply', { columns: ['<b>'] }],
  ['topcode', { columns: ['<b>'] }],
  ['swap', { columns: ['<b>'], share: 0.5 }],
  ['pram', { columns: ['kind'] }],
  ['kanonymity', { columns: { '<b>': { bands: [50] }, kind: {} } }],
])(
  'the report of mask.%s is confidential, counts what changed, and keeps text as text',
  async (method, given) => {
    const records = mixed
      .slice(0, 400)
      .map(({ weight, sex }) => ({ '<b>': weight, kind: `<i>${sex}` }));
    const { run, shown } = await mask(method, records, given);
    const page = run.read('confidential/a/report.html');
    expect(page).not.toMatch(/<[bi]>|NaN|undefined/);
    expect(page).toMatch(/What changed[^]*Attempts to undo it[^]*What risk is left/);
    expect(page).toContain(`>${shown.length}<`);
    if (method === 'kanonymity') return;
    const changed = shown.filter((row, i) => JSON.stringify(row) !== JSON.stringify(records[i]));
    expect(page).toContain(`<td class="number">${changed.length}</td>`);
  },
);

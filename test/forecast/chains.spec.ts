import { runInProcess } from '../support/in-process';
import { seeded, times, toCsv } from '../support/records';
import { expectRefused, methods } from './release';

const random = seeded(5);
const people = times(120, (i) => ({
  sex: 'FM'[i % 2],
  'Home Town': ['Ayr', 'Bath', 'Cork'][i % 3],
  age: 20 + (i % 41),
  pay: 100 + ((random.uint32s(1)[0] % 900) + 0.5),
  secret: i % 7,
}));
const files = {
  'people.csv': toCsv(people),
  'other.csv': 'sex,age\nF,20\nM,30\n',
  'districts.csv': 'a,b,c\n1,2,3\n',
};

const mask = {
  method: 'mask.topcode',
  data: 'people.csv',
  columns: { pay: { cap: 900 } },
  drop: ['secret'],
  audience: 'confidential',
};
const gibbs = {
  method: 'synth.gibbs',
  data: 'people.csv',
  epsilon: 1,
  rows: 50,
  categories: { sex: ['F', 'M'], age: { cuts: [30, 50] } },
};
const cart = { method: 'synth.cart', data: 'people.csv', copies: 2 };
const data = { from: 'a' };
const masked = { from: 'a', file: 'masked.csv' };
const mean = { method: 'dp.mean', value: 'pay', bounds: { pay: [0, 900] }, epsilon: 1 };
const audit = { real: 'people.csv', protected: data };

const expectRefusedUnstarted = (steps, cause) => expectRefused(steps, cause, files);

test('every method says what it will write', () => {
  expect(methods.filter(({ writes }) => !writes).map(({ name }) => name)).toEqual([]);
});

describe('a dropped column is missed before any step starts', () => {
  const formula = 'pay ~ secret';
  const cases = [
    { ...mean, data: masked, where: 'secret > 1' },
    { ...mean, data: masked, privacyUnit: 'secret', maxRowsPerUnit: 2 },
    { ...gibbs, data: masked, categories: { secret: [1, 2] } },
    { method: 'mask.multiply', data, columns: ['pay', 'secret'] },
    { method: 'mask.multiply', data, columns: ['pay'], drop: ['secret'] },
    { method: 'mask.multiply', data, columns: ['pay'], read: { types: { secret: 'text' } } },
    { method: 'mask.topcode', data, columns: { pay: { rules: [{ where: 'secret > 1' }] } } },
    { method: 'mask.swap', data, columns: ['age'], strata: ['secret'] },
    { method: 'mask.kanonymity', data, columns: ['sex', 'secret'] },
    { method: 'mask.pram', data, columns: ['sex'], keys: ['secret'] },
    { method: 'synth.cart', data: masked, rules: ['secret > 1'] },
    { method: 'synth.cart', data: masked, columns: ['pay'], where: 'secret > 1' },
    { method: 'synth.plugin', data, formula },
    { method: 'synth.regression', data, columns: ['pay'], predictors: ['secret'] },
    { method: 'synth.weighted', data: masked, formula },
    { method: 'synth.survey', data: masked, partition: 'secret' },
    { method: 'posterior.fit', data: masked, formula: 'pay ~ .', strata: 'secret' },
    { method: 'posterior.panel', data: masked, responses: ['pay'], unit: 'secret', time: 'age' },
    { method: 'infer.pool', data, formula, rule: 'single' },
    { method: 'infer.simex', data, formula },
    { method: 'table.cellkey', data, tables: { t: ['secret'] } },
    { method: 'table.adjust', data, by: ['sex', 'secret'], minCount: 3 },
    { method: 'risk.uniques', data, keys: ['secret'], population: 1000 },
    { method: 'risk.match', ...audit, keys: ['sex', 'secret'] },
    { method: 'risk.outliers', data: masked, columns: ['secret'] },
    { method: 'infer.linked', data, other: 'people.csv', formula, keys: ['secret'] },
    { method: 'risk.linkage', protected: data, external: 'people.csv', keys: ['secret'] },
    { method: 'utility.compare', ...audit, formula },
  ];
  test.each(cases)('%#: $method', (b) =>
    expectRefusedUnstarted({ a: mask, b }, /secret.*step "a" lists it under "drop".*step "b"/),
  );

  test('at any depth', () =>
    expectRefusedUnstarted(
      {
        a: mask,
        b: { method: 'mask.multiply', data, columns: ['pay'], audience: 'confidential' },
        c: { method: 'synth.cart', data: { from: 'b', file: 'masked.csv' }, copies: 1 },
        d: { method: 'risk.uniques', data: { from: 'c' }, keys: ['SECRET'], population: 999 },
      },
      /c\/copy-1.csv.*step "a" lists it under "drop".*step "d"/,
    ));
});

describe('before any step starts, it refuses', () => {
  const census = {
    truth: { method: 'census.simulate', blocks: 20 },
    noisy: { method: 'census.measure', persons: { from: 'truth' }, units: { from: 'truth' } },
    a: { method: 'census.denoise', measurements: { from: 'noisy' } },
  };
  const tabulate = { method: 'census.tabulate', counts: data };
  const linkage = { method: 'risk.linkage', protected: data, external: 'people.csv' };
  test.each([
    ['several files for one', { a: mask, b: { ...mean, data } }, /\d files where one is needed/],
    [
      'a copy that is not made',
      { a: cart, b: { ...mean, data: { from: 'a', file: 'copy-3.csv' } } },
      /writes no file "copy-3.csv"/,
    ],
    [
      'a file in another format',
      { a: { ...mask, format: 'parquet' }, b: { ...mean, data: masked } },
      /writes no file.*masked.parquet/,
    ],
    [
      'a column that is not synthesised',
      { a: gibbs, b: { method: 'risk.match', ...audit, keys: ['sex', 'pay'] } },
      /pay.*step "a" writes only the columns under "categories"/,
    ],
    [
      'a mask of a column that a table of results lacks',
      {
        a: { method: 'dp.quantile', data: 'people.csv', value: 'age', epsilon: 1 },
        b: { method: 'mask.multiply', data, columns: ['age'] },
      },
      /quantiles.csv: there is no column "age"/,
    ],
    [
      'text for numbers',
      { a: mask, b: { method: 'mask.multiply', data, columns: ['pay', 'home town'] } },
      /Home Town: numbers are needed/,
    ],
    [
      'words for numbers',
      {
        a: gibbs,
        b: { method: 'mask.multiply', data, columns: ['age'] },
      },
      /age.*will hold text/,
    ],
    [
      'one copy to pool',
      { a: gibbs, b: { method: 'infer.pool', data, formula: 'sex ~ age', rule: 'partial' } },
      /two or more files, and it has 1/,
    ],
    [
      'a mask of a published file',
      { a: { ...mask, audience: 'public' }, b: { method: 'mask.swap', data, columns: ['age'] } },
      /step "a" publishes its file/,
    ],
    [
      'parameters that contradict each other',
      { a: mask, b: { ...linkage, keys: ['sex'], blocking: [['age']] } },
      /"blocking" names "age"/,
    ],
    [
      'rows for a partial synthesis',
      { a: mask, b: { ...cart, data: masked, columns: ['pay'], rows: 5 } },
      /"rows" cannot be set/,
    ],
    [
      'a fault in the file that exists',
      { a: mask, b: { ...linkage, external: 'other.csv', keys: ['pay'] } },
      /other.csv: there is no column "pay"/,
    ],
    [
      'a mask for measurements',
      { a: mask, b: { method: 'census.denoise', measurements: data } },
      /no measurements file/,
    ],
    [
      'a level that the plan lacks',
      { ...census, b: { ...tabulate, levels: 'parish' } },
      /no level "parish"/,
    ],
    [
      'a bad file of districts',
      { ...census, b: { ...tabulate, districts: 'districts.csv' } },
      /districts.csv/,
    ],
    [
      'counts that are not whole',
      { ...census, a: { ...census.a, estimator: 'linear' }, b: tabulate },
      /not whole persons/,
    ],
  ])('%s', (_, steps, cause) => expectRefusedUnstarted(steps, cause));
});

describe('it still runs', () => {
  const names = ['a', 'b', 'c', 'd'];
  test.each(
    [
      ['names in another case', { method: 'risk.match', ...audit, keys: ['SEX', 'home_town'] }],
      [
        'columns that are renamed',
        { method: 'mask.multiply', data, columns: ['d'], read: { names, header: true } },
      ],
      [
        'a column that is derived on the way',
        {
          method: 'synth.cart',
          data,
          copies: 1,
          derived: { twice: '2 * half' },
          orderings: [['half', 'twice']],
        },
        { ...cart, copies: 1, derived: { half: 'age / 2' } },
      ],
      [
        'text that is read as numbers',
        { method: 'mask.multiply', data, columns: ['age'] },
        { ...mask, read: { types: { age: 'text' } } },
      ],
      [
        'a step on the copies, where imputations might have been written',
        { ...mean, data },
        { method: 'synth.survey', data: 'people.csv', copies: 1, warmup: 20, draws: 20 },
      ],
    ].map(([title, b, a = mask]) => ({ title, a, b })),
  )('$title', async ({ a, b }) => {
    const { steps } = await runInProcess(methods, { a, b }, files);
    expect(steps[1].outputs.length).toBeGreaterThan(0);
  });
});

test('a wrong forecast fails the test that runs it', async () => {
  const real = methods.find(({ name }) => name === 'dp.mean');
  const columns = [{ name: 'mean' }];
  const wrong = { ...real, writes: () => [{ name: 'estimates.csv', audience: 'public', columns }] };
  await expect(
    runInProcess([wrong], { a: { ...mean, data: 'people.csv' } }, files),
  ).rejects.toThrow(/estimates.csv has the columns estimate.*reading.csv was not forecast/);
});

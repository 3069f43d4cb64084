// What the history, the audits and the analyst make of shuffled and grouped files.
import { mean } from '@lustrum/numerics';
import { countBy, fromCsv, seeded, times, toCsv } from '../support/records';
import { groupBy, mask, only, people, shuffled } from './households';
import { expectInputError, runHere } from './support';

const records = only(
  people(300),
  'n',
  'household',
  'sex',
  'tenure',
  'age',
  'income',
  'weight',
  'height',
);
const files = { 'in.csv': toCsv(records) };
const held = { audience: 'confidential', seed: 1 };

test('every order is as likely as any other', async () => {
  const steps = times(60, (seed) => [
    `s${seed}`,
    { method: 'mask.topcode', data: 'in.csv', columns: { x: { cap: 9 } }, shuffle: true, seed },
  ]);
  const { read } = await runHere(Object.fromEntries(steps), { 'in.csv': 'x\n1\n2\n3\n' });
  const counts = Object.values<number>(
    countBy(steps, ([name]) => read(`public/${name}/masked.csv`)),
  );
  expect(counts).toHaveLength(6);
  // The 99.9% point of chi-square on 5 degrees of freedom.
  expect(counts.reduce((total, count) => total + (count - 10) ** 2 / 10, 0)).toBeLessThan(20.5);
});

test('a chain carries the order to its end, in confidence, and audits pair the rows by it', async () => {
  const compare = (real, from) => ({
    method: 'risk.match',
    real,
    protected: { from },
    keys: ['sex', 'tenure', 'age'],
    paired: true,
  });
  const { read, files: written } = await runHere(
    {
      a: { method: 'mask.multiply', data: 'in.csv', columns: ['income'], shuffle: true, ...held },
      b: {
        method: 'mask.topcode',
        data: { from: 'a' },
        columns: ['weight'],
        shuffle: true,
        ...held,
        seed: 2,
      },
      c: {
        method: 'mask.pram',
        data: { from: 'b' },
        columns: { sex: { categories: ['F', 'M'], retention: 0.999999 } },
        seed: 1,
      },
      plain: { method: 'mask.multiply', data: 'in.csv', columns: ['income'], ...held },
      ofChain: compare('in.csv', 'c'),
      ofLast: compare({ from: 'a' }, 'c'),
      ofPlain: compare('in.csv', 'plain'),
    },
    files,
  );
  const [order, shown] = ['confidential/c/order', 'public/c/masked'].map((path) =>
    fromCsv(read(`${path}.csv`)),
  );
  const first = fromCsv(read('confidential/a/masked.csv'));
  expect(order.map((row) => row.input_row_2 - 1)).toEqual(shown.map(({ n }) => n));
  expect(order.map((row) => first[row.input_row - 1].n)).toEqual(shown.map(({ n }) => n));
  expect(written.filter(({ path }) => /^public.*(order|report|attacks)/.test(path))).toEqual([]);
  const { entries } = JSON.parse(read('public/datapackage.json')).lustrum.history;
  expect(entries.flatMap(({ step, changes }) => (changes?.shuffled ? step : []))).toEqual([
    'a',
    'b',
  ]);
  const matches = (name) => {
    const [{ trueMatches, falseMatchRate }] = JSON.parse(
      read(`confidential/${name}/measures.json`),
    ).copies;
    return { trueMatches, falseMatchRate };
  };
  expect(matches('ofPlain').trueMatches).toBeGreaterThan(100);
  expect([matches('ofChain'), matches('ofLast')]).toEqual([matches('ofPlain'), matches('ofPlain')]);
});

test("a held mask's folder is read as its masked file, whatever lies beside that", async () => {
  const a = {
    method: 'mask.multiply',
    data: 'in.csv',
    columns: ['income'],
    shuffle: true,
    ...held,
  };
  const first = await runHere({ a }, files);
  const folder = Object.fromEntries(first.files.map(({ path }) => [path, first.bytes(path)]));
  const b = {
    method: 'dp.mean',
    data: 'confidential/a',
    value: 'age',
    bounds: { age: [0, 90] },
    epsilon: 1000,
  };
  const { read, files: written } = await runHere({ b }, folder);
  const [found] = fromCsv(read(written.find(({ path }) => /^public\/b.*csv/.test(path)).path));
  expect(found.estimate).toBeCloseTo(mean(records.map(({ age }) => age)), 1);
});

test('an audit refuses to pair rows whose order is out of reach', () =>
  expectInputError(
    runHere(
      {
        a: { method: 'mask.multiply', data: 'in.csv', columns: ['income'], shuffle: true },
        b: {
          method: 'risk.match',
          real: 'in.csv',
          protected: { from: 'a', file: 'masked.csv' },
          paired: true,
        },
      },
      files,
    ),
    /rows were shuffled/,
  ));

test('a later mechanism stays formal after a shuffle, and not after groups or linked factors', async () => {
  const after = (name, more) => ({
    [name]: {
      method: 'mask.multiply',
      data: 'in.csv',
      columns: ['income'],
      audience: 'confidential',
      ...more,
    },
    [`${name}-mean`]: {
      method: 'dp.mean',
      data: { from: name, file: 'masked.csv' },
      value: 'age',
      bounds: { age: [0, 90] },
      epsilon: 1,
    },
  });
  const { steps } = await runHere(
    {
      ...after('shuffled', { shuffle: true }),
      ...after('grouped', { group: 'household' }),
      ...after('linked', { columns: { income: { linked: ['weight'] } } }),
    },
    files,
  );
  const kinds = steps
    .filter(({ method }) => method === 'dp.mean')
    .map(({ guarantee }) => guarantee.kind);
  expect(kinds).toEqual(['formal', 'none', 'none']);
});

test.each(['parquet', 'sav'])('a shuffled %s file has the same records', async (format) => {
  const a = {
    method: 'mask.topcode',
    data: 'in.csv',
    columns: { age: { cap: 99 } },
    format,
    ...held,
  };
  const b = {
    method: 'mask.topcode',
    data: { from: 'a' },
    columns: { age: { cap: 99 } },
    shuffle: true,
  };
  const { read } = await runHere({ a: { ...a, shuffle: true }, b }, files);
  expect(fromCsv(read('public/b/masked.csv')).sort((x, y) => x.n - y.n)).toEqual(records);
});

test('in a file of several parts, scattered households are found, treated as one and brought together', async () => {
  const random = seeded(3);
  const homes = times(45_000, (home) => ({ home, tenure: 'abc'[random.below(3)] }));
  const many = shuffled([...homes, ...homes, ...homes]);
  const open = await mask('pram', many, { columns: ['tenure'] });
  expect(open.undone).toEqual([expect.stringContaining('rows of the same home')]);

  const a = {
    method: 'mask.pram',
    data: 'in.csv',
    columns: ['tenure'],
    group: 'home',
    shuffle: true,
    seed: 1,
  };
  const b = {
    method: 'risk.match',
    real: 'in.csv',
    protected: { from: 'a' },
    keys: ['tenure'],
  };
  const { read, steps } = await runHere({ a, b }, { 'in.csv': toCsv(many) });
  const shown = fromCsv(read('public/a/masked.csv'));
  expect(steps[0].warnings.join()).not.toContain('undone');
  expect(shown.filter((row, i) => row.home !== shown[i - (i % 3)].home)).toEqual([]);
  expect(groupBy(shown, (row) => `${row.home} ${row.tenure}`).size).toBe(45_000);
  expect(JSON.parse(read('confidential/b/measures.json')).paired).toBe(true);
});

describe('the analyst', () => {
  const uncorrected = async (a, method, formula) => {
    const more = method === 'infer.pool' ? { rule: 'single' } : {};
    const b = { method, data: { from: 'a' }, formula, ...more };
    const run = await runHere({ a: { data: 'in.csv', seed: 1, ...a }, b }, files);
    return {
      said: (run.steps[1].warnings ?? []).join(' '),
      estimates: fromCsv(run.read('confidential/b/estimates.csv')),
    };
  };
  const pram = (more) => ({ method: 'mask.pram', columns: ['sex'], ...more });
  const multiply = (more) => ({ method: 'mask.multiply', columns: ['weight'], ...more });

  test('gets the same correction from a shuffled file', async () => {
    const [plain, mixed] = await Promise.all(
      [{}, { shuffle: true }].map((more) =>
        uncorrected(pram(more), 'infer.pram', 'age > 40 ~ sex'),
      ),
    );
    const rounded = ({ said, estimates }) => [
      said,
      estimates.map(({ estimate }) => estimate.toFixed(6)),
    ];
    expect(rounded(mixed)).toEqual(rounded(plain));
  });

  test.each([
    [pram({ group: 'household' }), 'infer.pram', 'age > 40 ~ sex', /share their noise in sex/],
    [
      multiply({ group: 'household' }),
      'infer.simex',
      'age ~ weight',
      /share their noise in weight/,
    ],
    [pram({ strata: ['tenure'] }), 'infer.pool', 'age > 40 ~ sex', /differ by stratum/],
    [
      pram({ columns: { sex: { linked: ['height'] } } }),
      'infer.pram',
      'age > 40 ~ sex + height',
      /masking of height/,
    ],
    [
      multiply({ columns: { weight: { linked: ['income'] } } }),
      'infer.simex',
      'income ~ weight',
      /by one factor/,
    ],
    [
      { method: 'mask.topcode', columns: { weight: { linked: ['income'] } } },
      'infer.pool',
      'income ~ age',
      /masking of income/,
    ],
  ])('is told what %j leaves uncorrected', async (a, method, formula, statement) => {
    expect((await uncorrected(a, method, formula)).said).toMatch(statement);
  });

  test('is told nothing of a shared factor where the formula has one of its columns', async () => {
    const a = multiply({ columns: { weight: { linked: ['income'] } } });
    expect((await uncorrected(a, 'infer.simex', 'age ~ weight')).said).not.toMatch(
      /factor|rounded/,
    );
  });

  test('is refused the correction for one matrix where there were strata', () =>
    expectInputError(
      uncorrected(pram({ strata: ['tenure'] }), 'infer.pram', 'age > 40 ~ sex'),
      /stratum/,
    ));
});

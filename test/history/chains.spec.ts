import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import mean from '../../libs/methods/dp/src/mean/mean.method';
import regression from '../../libs/methods/dp/src/regression/regression.method';
import multiply from '../../libs/methods/mask/src/multiply/multiply.method';
import pram from '../../libs/methods/mask/src/pram/pram.method';
import swap from '../../libs/methods/mask/src/swap/swap.method';
import topcode from '../../libs/methods/mask/src/topcode/topcode.method';
import gibbs from '../../libs/methods/synth/src/gibbs/gibbs.method';
import invariant from '../../libs/methods/table/src/invariant/invariant.method';
import compare from '../../libs/methods/utility/src/compare/compare.method';
import { csvRecords } from '../support/in-process';
import { kindsOf, office } from './office';

const METHODS = [mean, regression, multiply, pram, swap, topcode, gibbs, invariant, compare];
const MEDIAN = 5731.25;
const rows = Array.from(
  { length: 101 },
  (_, i) => `${'FM'[i % 2]},${MEDIAN + 10 * (i - 50)},${i % 7}`,
);
const FILES = {
  'people.csv': `sex,pay,hours\n${rows.join('\n')}\n`,
  'comma.csv': `sex;pay\n${rows.map((_, i) => `F;${i},5`).join('\n')}\n`,
};
const open = () => office(METHODS, FILES);
const DATASET = { name: 'people', epsilon: 10 };

const held = { data: 'people.csv', audience: 'confidential' };
const cap = (options, more = {}) => ({
  method: 'mask.topcode',
  ...held,
  columns: { pay: options },
  ...more,
});
const meanOf = (data, more = {}) => ({
  method: 'dp.mean',
  data,
  value: 'pay',
  bounds: { pay: [0, 9000] },
  epsilon: 0.5,
  ...more,
});
const sexes = { sex: ['F', 'M'] };
const recode = {
  method: 'mask.pram',
  data: 'people.csv',
  columns: { sex: { categories: sexes.sex } },
};
const copy = { method: 'synth.gibbs', data: 'people.csv', categories: sexes, rows: 50, epsilon: 1 };
const marksOf = ({ marks }) => marks.map(({ step, kind }) => `${step} ${kind}`);

it.each([
  ['a fixed cap', cap({ cap: 6000 }), 'formal'],
  ['noise on each value', { method: 'mask.multiply', ...held, columns: ['pay'] }, 'formal'],
  ['recoding by listed categories', { ...recode, ...held }, 'formal'],
  ['a percentile', cap({ percentile: 50 }), 'none'],
  ["a subgroup's percentile", cap({ cap: 6000, rules: [{ where: 'hours > 1' }] }), 'none'],
  [
    'a rule on a guessed type',
    cap({ cap: 6000, rules: [{ where: 'hours > 1', cap: 5500 }] }),
    'none',
  ],
  ['a guessed decimal mark', cap({ cap: 50 }, { data: 'comma.csv' }), 'none'],
  ['a declared one', cap({ cap: 50 }, { data: 'comma.csv', read: { decimal: 'comma' } }), 'formal'],
  ['guessed types that are written', cap({ cap: 6000 }, { format: 'parquet' }), 'none'],
  ['recoding by the categories found', { ...recode, ...held, columns: ['sex'] }, 'none'],
  ['swapping', { method: 'mask.swap', ...held, columns: ['pay'] }, 'none'],
])('check labels a private mean after %s', async (_, first, kind) => {
  const file = `masked.${first.format ?? 'csv'}`;
  const { mean } = await open().check({ first, mean: meanOf({ from: 'first', file }) });
  expect([mean.guarantee.kind, mean.warnings.length]).toEqual([kind, kind === 'formal' ? 0 : 1]);
});

it('gives the right mean after a record-wise mask of a file with a declared decimal comma', async () => {
  const place = open();
  const first = cap({ cap: 10 }, { data: 'comma.csv', read: { decimal: 'comma' } });
  const mean = meanOf({ from: 'first', file: 'masked.csv' }, { epsilon: 1e6, seed: 1 });
  await place.run('out', { first, mean });
  const [{ estimate }] = csvRecords(place.read('out/public/mean/estimates.csv'));
  expect(Number(estimate)).toBeCloseTo((50 + 91 * 10) / 101, 2);
});

it('keeps a local guarantee on a plain file alone, and without a seed', async () => {
  const diverse = {
    method: 'synth.gibbs',
    data: 'people.csv',
    categories: sexes,
    mode: 'diversity',
    diversity: 2,
  };
  const checked = await open().check({
    plain: diverse,
    seeded: { ...diverse, seed: 1 },
    cap: cap({ percentile: 50 }),
    chained: { ...diverse, data: { from: 'cap', file: 'masked.csv' } },
  });
  const kinds = ['plain', 'seeded', 'chained'].map((name) => checked[name].guarantee.kind);
  expect(kinds).toEqual(['local', 'none', 'none']);
});

describe('a mean of a file that was capped at its median', () => {
  const place = open();
  const steps = { cap: cap({ percentile: 50 }), mean: meanOf({ from: 'cap', file: 'masked.csv' }) };
  let ran;
  beforeAll(async () => (ran = await place.run('first', steps, DATASET)));

  it('has one label in check, the run, the manifest, the history and the ledger', async () => {
    const { guarantee } = JSON.parse(JSON.stringify(ran.mean));
    expect([guarantee.kind, kindsOf(guarantee)]).toEqual(['none', ['earlier-step']]);
    const [account] = (await place.ledger()).datasets;
    const { resources, lustrum } = place.json('first/public/datapackage.json');
    for (const shown of [
      (await place.check(steps, DATASET, 'first')).mean,
      place.json('first/public/manifest.json').files[0],
      lustrum.history.entries[resources[0].lustrum.history],
      account.steps.find(({ step }) => step === 'mean'),
    ]) {
      expect(shown.guarantee).toEqual(guarantee);
    }
    expect([account.spent, account.holds, marksOf(account)]).toEqual([
      0.5,
      false,
      ['mean earlier-step'],
    ]);
  });

  it('publishes neither the median nor the name of the input', () => {
    expect(place.read('first/confidential/datapackage.json')).toContain(String(MEDIAN));
    const text = ['datapackage', 'manifest'].map((name) => place.read(`first/public/${name}.json`));
    expect(text.join()).not.toMatch(new RegExp(`${MEDIAN}|people\\.csv`));
  });

  it.each(['first/confidential/cap/masked.csv', 'first/confidential/cap'])(
    'is no better in a later release, from %s',
    async (data) => {
      const steps = {
        again: cap({ cap: 9000 }, { data }),
        mean: meanOf({ from: 'again', file: 'masked.csv' }),
      };
      const { guarantee } = (await place.check(steps)).mean;
      expect(guarantee).toMatchObject({ kind: 'none', conditions: [{ step: 'cap' }] });
    },
  );
});

it('keeps a good history for a later release, until the file changes or the package is lost', async () => {
  const place = open();
  await place.run('first', { cap: cap({ cap: 6000 }) });
  const [folder, file] = ['first/confidential', 'first/confidential/cap/masked.csv'];
  const kindOf = async (data, more = {}) =>
    (await place.check({ m: meanOf(data, more) })).m.guarantee.kind;
  expect(await kindOf(file)).toBe('formal');
  expect(await kindOf(`${folder}/cap/caps.csv`, { value: 'cap', bounds: { cap: [0, 1] } })).toBe(
    'none',
  );
  const original = readFileSync(place.at(file));
  writeFileSync(place.at(file), `${original}F,1,1\n`);
  expect(await kindOf(file)).toBe('unknown');
  writeFileSync(place.at(file), original);
  rmSync(place.at(`${folder}/datapackage.json`));
  expect(await kindOf(file)).toBe('unknown');
});

it("keeps a confidential step's seed out of the history, and marks what is made from it", async () => {
  const place = open();
  const noisy = { method: 'mask.multiply', ...held, columns: ['pay'], seed: 'open-sesame' };
  await place.run('first', { noisy });
  const { mean } = await place.run('later', {
    mean: meanOf('first/confidential/noisy/masked.csv'),
  });
  expect([mean.seeded, mean.guarantee.kind]).toEqual([true, 'none']);
  expect(place.json('later/public/manifest.json').seeded).toBe(true);
  expect(place.read('later/public/datapackage.json')).not.toContain('open-sesame');
});

describe('a test before publication', () => {
  const audit = {
    method: 'utility.compare',
    real: 'people.csv',
    protected: { from: 'copy' },
    columns: ['sex'],
  };
  const gate = { ...audit, thresholds: { oneWayWorst: 1 } };

  it('is a condition of every formal step at check, and a mere report is none', async () => {
    const place = open();
    const gated = await place.check({ copy, other: meanOf('people.csv'), gate });
    for (const step of [gated.copy, gated.other])
      expect(kindsOf(step.guarantee)).toEqual(['publication-test']);
    expect(kindsOf((await place.check({ copy, audit })).copy.guarantee)).toEqual([]);
  });

  it('reaches the manifest and the ledger when a finished run gains it, at no second charge', async () => {
    const place = open();
    await place.run('out', { copy, audit }, DATASET);
    expect((await place.ledger()).datasets[0]).toMatchObject({ spent: 2, holds: true });
    await place.run('out', { copy, audit, gate }, DATASET);
    expect(kindsOf(place.json('out/public/manifest.json').files[0].guarantee)).toEqual([
      'publication-test',
    ]);
    const [account] = (await place.ledger()).datasets;
    expect([account.spent, marksOf(account)]).toEqual([2, ['copy publication-test']]);
  });
});

it('marks a total for each thing that is published outside it, and for nothing else', async () => {
  const place = open();
  const totals = {
    method: 'table.invariant',
    data: 'people.csv',
    by: ['sex'],
    categories: sexes,
    epsilon: 0.1,
  };
  await place.run(
    'out',
    {
      mean: meanOf('people.csv'),
      held: cap({ percentile: 90 }),
      recode,
      totals,
      seeded: meanOf('people.csv', { epsilon: 500, seed: 1 }),
      elsewhere: {
        ...cap({ cap: 1 }),
        data: { from: 'held' },
        audience: 'public',
        dataset: { name: 'other', rho: 1 },
      },
    },
    DATASET,
  );
  const [people] = (await place.ledger()).datasets;
  expect(marksOf(people).filter((mark) => !mark.endsWith('shown-elsewhere'))).toEqual([
    'recode unmasked-columns',
    'totals invariants',
    'seeded seed',
    'elsewhere no-guarantee',
  ]);
  expect(people.spent).toBeCloseTo(0.5 + Math.log(9) + 0.1, 4);
});

it('lets a simulation name a data set that has not begun, or has other terms', async () => {
  const place = open();
  const steps = { mean: meanOf('people.csv', { seed: 1 }) };
  await place.run('bare', steps, 'people');
  await place.run('declared', steps, { name: 'people', epsilon: 1000 });
  await place.run('real', { mean: meanOf('people.csv') }, DATASET);
  await place.run('again', steps, { name: 'people', epsilon: 1000 });
  const [account] = (await place.ledger()).datasets;
  expect([account.limit, account.spent, account.marks.length]).toEqual([10, 0.5, 3]);
});

it('says which published file shows what a mask hides, however the mask names it', async () => {
  const place = open();
  const noisy = { method: 'mask.multiply', data: 'people.csv', columns: ['hours'] };
  const later = (data) => cap({ cap: 6000 }, { data, audience: 'public' });
  const first = await place.run('first', {
    noisy,
    later: later({ from: 'noisy', file: 'masked.csv' }),
  });
  const second = await place.check({ later: later('first/public/noisy') });
  for (const { guarantee, warnings } of [first.later, second.later]) {
    expect(guarantee.conditions).toMatchObject([
      { kind: 'shown-elsewhere', step: 'noisy', about: ['pay'] },
    ]);
    expect(warnings).toContain(guarantee.conditions[0].statement);
  }
  expect(first.noisy.guarantee.conditions).toBeUndefined();
  const { mechanisms } = place.json('first/public/later/mechanism.json');
  expect(mechanisms.map(({ kind }) => kind)).toEqual(['multiply', 'topcode']);
  const beside = await place.check({ noisy, later: later('people.csv') });
  expect(beside.noisy.guarantee.conditions).toMatchObject([{ step: 'later', about: ['hours'] }]);
  const twice = await place.check({
    noisy: { ...noisy, columns: ['pay'] },
    later: later('people.csv'),
  });
  for (const { warnings } of [twice.noisy, twice.later])
    expect(warnings.join()).toContain('holds another mask of pay');
  const formal = await place.check({ one: recode, other: { ...recode, retention: 0.7 } });
  expect(formal.one.warnings.join()).not.toContain('another mask');
});

it('publishes no interval that the noise has swamped, and says why in the manifest', async () => {
  const place = open();
  const fit = (rho) => ({
    method: 'dp.regression',
    data: 'people.csv',
    formula: 'hours ~ pay',
    bounds: { pay: [0, 1e6], hours: [0, 7] },
    rho,
    seed: 1,
  });
  await place.run('out', {
    swamped: fit(1e-3),
    clear: { ...fit(1e6), bounds: { pay: [5000, 6500], hours: [0, 7] } },
  });
  const [swamped, clear] = place.json('out/public/manifest.json').files;
  const lower = ({ path }) =>
    csvRecords(place.read(`out/public/${path}`)).map((row) => row.lower === '');
  expect([lower(swamped), swamped.caveats]).toEqual([
    [true, true],
    [expect.stringContaining('swamps')],
  ]);
  expect([lower(clear), clear.caveats]).toEqual([[false, false], undefined]);
});

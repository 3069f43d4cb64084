import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import denoise from '../../libs/methods/census/src/denoise/denoise.method';
import intervals from '../../libs/methods/census/src/intervals/intervals.method';
import measure from '../../libs/methods/census/src/measure/measure.method';
import { kindsOf, office } from './office';

const LEAVES = ['11', '12', '21', '22'];
const level = (name, width) => ({ name, width, share: 1, queries: { detailed: 1 } });
const FILES = {
  'plan.json': JSON.stringify({
    name: 'tiny',
    rho: '1/10',
    attributes: [{ name: 'sex', values: ['f', 'm'] }],
    levels: [level('nation', 0), level('region', 1), level('block', 2)],
    exactTotals: { level: 'region' },
  }),
  'units.csv': `geocode\n${LEAVES.join('\n')}\n`,
  'persons.csv': `geocode,sex,count\n${LEAVES.map((leaf) => `${leaf},f,10\n${leaf},m,20\n`).join('')}`,
  'regions.csv': 'geocode,total\n1,60\n2,60\n',
  'blocks.csv': `geocode,total\n1,60\n2,60\n${LEAVES.map((leaf) => `${leaf},30\n`).join('')}`,
};
const noisy = {
  method: 'census.measure',
  persons: 'persons.csv',
  units: 'units.csv',
  plan: 'plan.json',
  format: 'csv',
};
const countsOf = (measurements, more = {}) => ({ method: 'census.denoise', measurements, ...more });

const place = office([measure, denoise, intervals], FILES);
const labelOf = async (...given) => (await place.check({ counts: countsOf(...given) })).counts;
let first;
beforeAll(async () => {
  first = await place.run('first', { noisy, counts: countsOf({ from: 'noisy' }) });
});

/** A copy of the first release's public folder. */
function copyAs(name) {
  cpSync(place.at('first/public'), place.at(name), { recursive: true });
  return name;
}

it('names the guarantee that counts inherit, in the same release and in a later one', async () => {
  for (const { guarantee, warnings } of [first.counts, await labelOf('first/public/noisy')]) {
    expect(guarantee).toMatchObject({
      kind: 'inherited',
      inherits: [{ release: 'first', step: 'noisy', cost: { rho: '1/10' } }],
    });
    expect([kindsOf(guarantee), warnings]).toEqual([['invariants'], []]);
  }
});

it('takes totals that the plan declared, and calls finer ones a disclosure', async () => {
  const given = (totals, more = {}) => labelOf('first/public/noisy', { totals, ...more });
  expect((await given('regions.csv')).guarantee.kind).toBe('inherited');
  const steps = { counts: countsOf('first/public/noisy', { totals: 'blocks.csv' }) };
  const { counts } = await place.run('told', steps, { name: 'tiny', rho: 1 });
  expect([counts.guarantee.kind, kindsOf(counts.guarantee)[0]]).toEqual(['none', 'disclosure']);
  expect((await place.ledger()).datasets[0].marks[0]).toMatchObject({
    step: 'counts',
    kind: 'disclosure',
  });
});

it('calls true persons in the place of denoised ones a disclosure', async () => {
  const folder = `${copyAs('swapped')}/counts`;
  writeFileSync(place.at(`${folder}/persons.csv`), FILES['persons.csv']);
  const { guarantee } = (
    await place.check({ i: { method: 'census.intervals', counts: folder, queries: 'detailed' } })
  ).i;
  expect([guarantee.kind, kindsOf(guarantee)[0]]).toEqual(['none', 'disclosure']);
});

it('keeps the label of intervals that are only scored against the truth, as it cannot reach them', async () => {
  const step = {
    method: 'census.intervals',
    counts: 'first/public/counts',
    replicates: 2,
    queries: 'detailed',
  };
  const scored = { ...step, truth: 'persons.csv' };
  expect((await place.check({ scored })).scored.guarantee.kind).toBe('inherited');
  await place.run('scored', { plain: { ...step, seed: 1 }, scored: { ...scored, seed: 1 } });
  const [plain, withTruth] = ['plain', 'scored'].map((name) =>
    place.read(`scored/public/${name}/intervals.csv`),
  );
  expect(withTruth).toBe(plain);
});

it('vouches for nothing in a folder that has lost its records', async () => {
  const folder = copyAs('bare');
  for (const name of ['datapackage.json', 'manifest.json']) rmSync(place.at(`${folder}/${name}`));
  expect((await labelOf(`${folder}/noisy`)).guarantee.kind).toBe('unknown');
});

it('names the guarantee in a manifest of 0.1.0, as one that it cannot verify', async () => {
  const stored = join(__dirname, '../compatibility/fixtures/0.1.0/stored/finished/public/noisy');
  const { guarantee } = await labelOf(stored);
  expect(guarantee).toMatchObject({
    kind: 'inherited',
    inherits: [{ release: 'stored', step: 'noisy' }],
  });
  expect(kindsOf(guarantee)).toEqual(['invariants', 'unverified']);
});

it("carries a seed's mark into a later release, by the package or by the manifest alone", async () => {
  await place.run('seeded', { noisy: { ...noisy, seed: 1 } });
  const expected = { seeded: true, guarantee: { kind: 'none' } };
  expect(await labelOf('seeded/public/noisy')).toMatchObject(expected);
  rmSync(place.at('seeded/public/datapackage.json'));
  expect(await labelOf('seeded/public/noisy')).toMatchObject(expected);
});

describe('a second product', () => {
  const finer = (earlier) => ({
    ...noisy,
    persons: 'ages.csv',
    plan: 'finer.json',
    extends: earlier,
  });
  const costs = (named) => named.map(({ step, cost }) => [step, cost.rho]);
  beforeAll(() => {
    const plan = JSON.parse(FILES['plan.json']);
    const attributes = [...plan.attributes, { name: 'age', values: [0, 1] }];
    writeFileSync(place.at('finer.json'), JSON.stringify({ ...plan, rho: '1/5', attributes }));
    const rows = LEAVES.map((leaf) => `${leaf},f,0,10\n${leaf},m,1,20\n`);
    writeFileSync(place.at('ages.csv'), `geocode,sex,age,count\n${rows.join('')}`);
  });

  it('is charged its own cost once, and its counts name both guarantees', async () => {
    const steps = {
      noisy,
      counts: countsOf({ from: 'noisy' }),
      finer: finer({ from: 'counts' }),
      table: countsOf({ from: 'finer' }),
    };
    const ran = await place.run('both', steps, { name: 'twice', rho: '3/10' });
    expect(ran.finer.guarantee).toMatchObject({ kind: 'formal', cost: { rho: '1/5' } });
    expect(ran.finer.guarantee.statement).toContain('Together they cost rho 0.3,');
    expect(costs(ran.finer.guarantee.builtOn)).toEqual([['noisy', '1/10']]);
    for (const { guarantee } of [ran.table, await labelOf('both/public/finer')]) {
      expect([guarantee.kind, kindsOf(guarantee)]).toEqual(['inherited', ['invariants']]);
      expect(costs(guarantee.inherits)).toEqual([
        ['noisy', '1/10'],
        ['finer', '1/5'],
      ]);
    }
    const more = place.run(
      'more',
      { noisy: { ...noisy, bypass: true } },
      { name: 'twice', rho: '3/10' },
    );
    await expect(more).rejects.toThrow(/budget/);
  });

  it('says that it publishes earlier counts which nothing protects', async () => {
    const folder = `${copyAs('true')}/counts`;
    writeFileSync(place.at(`${folder}/persons.csv`), FILES['persons.csv']);
    const { guarantee } = (await place.check({ finer: finer(folder) })).finer;
    expect(guarantee.builtOn).toBeUndefined();
    expect(guarantee.conditions[0]).toMatchObject({ kind: 'invariants', about: ['extends'] });
  });
});

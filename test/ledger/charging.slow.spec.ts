import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { mean, office } from './office';

it('lets exactly one of two processes have the last of a budget', async () => {
  const { cwd, call, run } = office({
    last: { dataset: 'survey', steps: { age: mean(0.6) } },
  });
  expect((await call('budget', 'survey', '--epsilon', '1')).stdout).toMatch(
    /survey +replace +epsilon 1 at delta 0 +0 +1/,
  );
  const results = await Promise.all([run('last', 'a'), run('last', 'b')]);
  expect(results.map(({ code }) => code).sort()).toEqual([0, 2]);
  expect(results.find(({ code }) => code === 2).stderr).toContain(
    'it asks for epsilon 0.6, and 0.4 is left',
  );
  expect(['a', 'b'].map((out) => existsSync(join(cwd, out, 'public')))).toEqual(
    results.map(({ code }) => code === 0),
  );
  expect(JSON.parse((await call('budget', '--json')).stdout).datasets).toMatchObject([
    { spentExactly: '3/5', steps: [{ step: 'age', charged: 0.6 }] },
  ]);
});

it('charges the census and the Gibbs synthesiser from their stated guarantees', async () => {
  const steps = {
    made: { method: 'census.simulate', blocks: 30 },
    noisy: {
      method: 'census.measure',
      persons: { from: 'made' },
      units: { from: 'made' },
      plan: 'us-2020-pl94',
      dataset: { name: 'census', rho: 3 },
    },
    gibbs: {
      method: 'synth.gibbs',
      data: 'people.csv',
      categories: { region: ['a', 'b', 'c'] },
      rows: 10,
      epsilon: 1,
    },
  };
  const { run, ledger } = office({ r: { dataset: { name: 'survey', epsilon: 1000 }, steps } });
  expect(await run('r', 'out')).toMatchObject({ code: 0 });
  const [gibbs, census] = ['survey', 'census'].map(async (name) =>
    (await ledger()).datasets.find((d) => d.name === name),
  );
  expect((await census).spentExactly).toBe('293764/114921');
  const { spent, steps: charged } = await gibbs;
  expect(spent).toBe(2 * charged.find(({ step }) => step === 'gibbs').guarantee.cost.epsilon);
});

it.each([['0'], ['Infinity']])('refuses a budget of %s by name', async (amount) => {
  const { code, stderr } = await office({}).call('budget', 'survey', `--rho=${amount}`);
  expect([code, stderr]).toEqual([
    2,
    expect.stringContaining('--rho must be a finite number above 0'),
  ]);
});

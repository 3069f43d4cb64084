// Each file holds many independent groups, so one pass through the commands is a whole simulation.
import { logistic, mean } from '@lustrum/numerics';
import { appendFileSync, cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { lustrum, runStepsOk } from '../support/cli';
import { expectNear, seeded, times, toCsv } from '../support/records';
import { scratchFolder } from '../support/scratch';

const GROUPS = 280;
const random = seeded(7);
const records = times(GROUPS * 60, (i) => {
  const x = 3 + random.normal();
  const flag = Number(random.uniform() < 0.4);
  return {
    g: `g${i % GROUPS}`,
    x: x.toFixed(4),
    y: (1 + 2 * x + random.normal()).toFixed(4),
    pay: Math.exp(2 + 0.4 * random.normal()).toFixed(4),
    level: (5 + random.normal()).toFixed(4),
    top: (10 * random.uniform() ** (-1 / 2.5)).toFixed(4),
    flag,
    works: random.uniform() < logistic(-1 + 2 * flag) ? 'yes' : 'no',
  };
});
const step = (method, parameters) => ({ method, data: 'data.csv', seed: 1, ...parameters });

let out;
beforeAll(async () => {
  ({ out } = await runStepsOk(
    {
      plugin: step('synth.plugin', { formula: 'level ~ g' }),
      normal: step('synth.plugin', { columns: ['x', 'y'] }),
      pareto: step('synth.plugin', { model: 'pareto', columns: ['top'], format: 'parquet' }),
      chain: step('synth.regression', { columns: ['x', 'y'], predictors: [] }),
      multiply: step('mask.multiply', { columns: ['pay'], spread: 0.7 }),
      slope: step('mask.multiply', { columns: ['x'], spread: 0.15 }),
      pram: step('mask.pram', { columns: ['flag', 'works'] }),
      capped: step('mask.topcode', { columns: ['y'] }),
      trees: step('synth.cart', { columns: ['y'], copies: 3 }),
      tree: step('synth.cart', { columns: ['y'] }),
    },
    { 'data.csv': toCsv(records) },
  ));
});

async function analyze(name, formula, ...options) {
  const { code, stdout, stderr } = await lustrum([
    'analyze',
    join(out, 'public'),
    formula,
    '--step',
    name,
    '--json',
    ...options,
  ]);
  expect([code, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

const covers = (truth) => (row) => [
  row.lower <= truth && truth <= row.upper,
  row.naive_lower <= truth && truth <= row.naive_upper,
];

test.each([
  ['plugin', 'level ~ 0 + g', 'infer.plugin', 5],
  ['multiply', 'log(pay) ~ 0 + g', 'infer.multiplied', 2],
])('%s: intervals cover where the naive ones do not', async (name, formula, method, truth) => {
  const result = await analyze(name, formula);
  expect(result.method).toBe(method);
  const hits = result.estimates.slice(0, GROUPS).map(covers(truth));
  expectNear(mean(hits.map(([corrected]) => Number(corrected))), 0.95, 0.03);
  expect(mean(hits.map(([, naive]) => Number(naive)))).toBeLessThan(0.88);
});

test.each([
  ['slope', 'y ~ x', 'infer.simex', 'x', 2],
  ['pram', 'works ~ flag', 'infer.pram', 'flag', 2],
  ['multiply', 'log(pay) ~ 1', 'infer.multiplied', '(median)', Math.exp(2)],
])('%s: %s loses its bias', async (name, formula, method, term, truth) => {
  const result = await analyze(name, formula);
  expect([result.method, result.warnings]).toEqual([method, []]);
  expect(covers(truth)(result.estimates.find((row) => row.term === term))).toEqual([true, false]);
});

test.each([
  ['normal', 'y ~ x', 'infer.plugin', 'x', 2],
  ['normal', 'cbind(x, y) ~ 1', 'infer.plugin', 'y', 7],
  ['pareto', 'top ~ 1', 'infer.plugin', '(shape)', 2.5],
  ['chain', 'Y ~ X', 'infer.pool', 'X', 2],
  ['trees', 'y ~ x', 'infer.pool', 'x', 2],
  ['tree', 'y ~ x', 'infer.pool', 'x', 2],
])('%s: %s gets a wider interval', async (name, formula, method, term, truth) => {
  const result = await analyze(name, formula, '--confidence', '0.999');
  const row = result.estimates.find((estimate) => estimate.term === term);
  expect([result.method, covers(truth)(row)[0]]).toEqual([method, true]);
  expect(row.upper - row.lower).toBeGreaterThan(row.naive_upper - row.naive_lower);
});

test('the terminal shows both intervals, and says where there is no correction', async () => {
  const home = join(scratchFolder(), 'home');
  const { stdout, stderr } = await lustrum(
    ['analyze', out, 'y ~ x', '--step', 'capped', '--test', 'x'],
    { env: { LUSTRUM_HOME: home } },
  );
  expect(stdout).toMatch(
    /No correction is known[^]*lower +upper +naive +naive lower +naive upper[^]*Joint test of x/,
  );
  expect(stderr).toMatch(/do not allow for the "topcode" masking of y/);
  expect(existsSync(home)).toBe(false);
});

test.each([
  [['y ~ x'], /several steps.*--step: plugin, normal/],
  [['--step', 'pram'], /a formula is needed/],
  [['y ~ flag', '--step', 'pram'], /logistic regression only/],
  [['y ~ xx', '--step', 'chain'], /chain\/copy-\d.csv: there is no column "xx"/],
  [['x > 3 ~ x', '--step', 'capped'], /did not converge: a coefficient grows without bound/],
])('analyze %j is refused with its cause', async (args, cause) => {
  const { code, stderr } = await lustrum(['analyze', out, ...args]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(cause)]);
});

test('a file that was changed after publication is refused', async () => {
  const copy = scratchFolder();
  cpSync(join(out, 'public/capped'), join(copy, 'capped'), { recursive: true });
  cpSync(join(out, 'public/manifest.json'), join(copy, 'manifest.json'));
  appendFileSync(join(copy, 'capped/masked.csv'), '\n');
  expect((await lustrum(['analyze', copy, 'y ~ x', '--step', 'capped'])).stderr).toMatch(
    /not the one that the manifest lists/,
  );
});

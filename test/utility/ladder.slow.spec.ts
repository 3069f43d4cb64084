// Both audits must rank a ladder of files, from the real one down to one with no relationship left.
import { mean } from '@lustrum/numerics';
import { fromCsv, seeded } from '../support/records';
import {
  auditOf,
  changed,
  covers,
  population,
  release,
  reordered,
  shuffledColumns,
} from './people';

const [real, holdout, strangers] = [population(1600, 1), population(800, 2), population(1600, 3)];
const random = seeded(4);
const noisy = (spread) =>
  changed(real, ({ income, spending }) => ({
    income: (income * Math.exp(spread * random.normal())).toFixed(2),
    spending: (spending * Math.exp(spread * random.normal())).toFixed(2),
  }));
let rungs;

beforeAll(async () => {
  const trees = { method: 'synth.cart', data: 'real.csv', seed: 1 };
  const smoothing = { income: 'kernel', spending: 'kernel' };
  const run = await release({ trees: { ...trees, smoothing } }, { 'real.csv': real });
  rungs = {
    real,
    cent: changed(real, ({ spending }) => ({ spending: (spending + 0.01).toFixed(2) })),
    near: noisy(0.02),
    blurred: noisy(0.08),
    good: fromCsv(run.read('public/trees/copy-1.csv')),
    strangers,
    halfShuffled: [...shuffledColumns(strangers.slice(0, 800)), ...strangers.slice(800)],
    shuffled: shuffledColumns(strangers),
  };
});

async function climb(method, parameters = {}) {
  const copies = Object.values(rungs).map((records, i) => reordered(records, i));
  const found = await auditOf(method, real, copies, parameters, { 'holdout.csv': holdout });
  return Object.fromEntries(Object.keys(rungs).map((name, i) => [name, found.copies[i]]));
}

function expectFalling(byRung, names, figure) {
  expect(names.toSorted((a, b) => figure(byRung[b]) - figure(byRung[a]))).toEqual(names);
  expect(new Set(names.map((name) => figure(byRung[name]))).size).toBe(names.length);
}

describe.each([
  ['with a holdout', { holdout: 'holdout.csv' }],
  ['without one', {}],
])('risk, %s', (_, parameters) => {
  it('falls from the real file to strangers, and is nothing there', async () => {
    const found = await climb('risk.match', { keys: ['district', 'sex', 'age'], ...parameters });
    const measures = [
      [({ closeness }) => closeness.nearCopies.excess, 0],
      ...(parameters.holdout
        ? [
            [({ closeness }) => closeness.nearerShare, 0.5],
            [({ closeness }) => closeness.membership, 0.5],
          ]
        : []),
    ];
    for (const [estimate, chance] of measures) {
      expect(estimate(found.real).value).toBeGreaterThan(0.95);
      expect(estimate(found.cent).value).toBeGreaterThan(0.95);
      expectFalling(found, ['cent', 'near', 'blurred', 'good'], (copy) => estimate(copy).value);
      expect(estimate(found.good).high).toBeLessThan(chance + 0.1);
      for (const name of ['strangers', 'halfShuffled', 'shuffled'])
        expect(estimate(found[name]).low).toBeLessThan(chance + 0.01);
      expect(Math.abs(estimate(found.strangers).value - chance)).toBeLessThan(0.04);
    }
    const income = ({ secrets }) => secrets.find(({ column }) => column === 'income').excess;
    expectFalling(found, ['real', 'near', 'blurred', 'good'], (copy) => income(copy).value);
    expect(income(found.real).low).toBeGreaterThan(0.05);
    for (const { excess } of found.strangers.secrets) expect(excess.low).toBeLessThan(0.01);
  });
});

it('finds utility whole down to the strangers, and falling after them', async () => {
  const found = await climb('utility.compare');
  const worst = ({ twoWay }) => Math.max(...twoWay.map(({ excess }) => excess.value));
  for (const figure of [worst, ({ trees }) => trees.auc.value])
    expectFalling(found, ['shuffled', 'halfShuffled', 'strangers'], figure);
  for (const name of ['real', 'cent', 'near', 'good', 'strangers']) {
    expect(worst(found[name])).toBeLessThan(0.04);
    expect(found[name].trees.auc.value).toBeLessThan(0.56);
  }
  const distance = ({ twoWay }) => mean(twoWay.map((pair) => pair.distance));
  expectFalling(found, ['shuffled', 'strangers', 'blurred', 'near', 'real'], distance);
  // A perfect copy meets the baseline, and copying does not blind the trees.
  expect(Math.abs(mean(found.strangers.twoWay.map(({ excess }) => excess.value)))).toBeLessThan(
    0.01,
  );
  expect(covers(found.strangers.trees.auc, 0.5)).toBe(true);
  expect(covers(found.real.trees.auc, 0.5)).toBe(true);
  expect(found.shuffled.trees.auc.low).toBeGreaterThan(0.75);
});

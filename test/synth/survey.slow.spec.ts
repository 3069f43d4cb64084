import { fitGlm } from '@lustrum/models';
import { dot, logistic, maxOf, mean, minOf, range, sum, variance } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { runInline } from '../posterior/refusals';
import { columnsIn } from '../support/inline-step';
import { inOwnProcess } from '../support/own-process';

const made = (count, row) => {
  const random = StreamKey.fromSeed('survey').stream('simulate');
  return range(count).map((i) => row(random, i));
};
const SHORT = { method: 'synth.survey', weights: 'w', chains: 1, warmup: 60, draws: 40 };

async function synthesise(given, rows) {
  const outcome = await runInline({ ...SHORT, ...given }, rows);
  const copies = range(given.copies).map((c) => columnsIn(outcome.text(`copy-${c + 1}.csv`)));
  return { ...outcome, copies, estimates: columnsIn(outcome.text('estimates.csv')) };
}

/** A weighted mean, and its linearised SE with each group as a cluster. */
function designMean(rows, value, groupOf = (_, i) => i) {
  const weights = rows.map(({ w }) => w);
  const estimate = dot(weights, rows.map(value)) / sum(weights);
  const totals = [];
  rows.forEach((row, i) => {
    totals[groupOf(row, i)] = (totals[groupOf(row, i)] ?? 0) + row.w * (value(row) - estimate);
  });
  return { estimate, se: Math.sqrt(totals.length * variance(totals)) / sum(weights) };
}

test.each([
  ['log', (random) => Math.exp(10 + random.normal())],
  ['log', (random, i) => (i % 25 ? Math.exp(10 + random.normal() / 2) : 1 + random.below(3000))],
  ['asinh', (random, i) => [0, -1, 1, 1, 1, 1][i % 6] * Math.exp(9 + random.normal())],
])('%#: a %s column keeps its mean, and no value is absurd', async (transform, income) => {
  const rows = made(400, (random, i) => ({
    age: 18 + random.below(67),
    income: i % 11 ? Math.round(income(random, i)) : null,
    w: 5 + random.below(10),
  }));
  const given = { transforms: { income: transform }, copies: 12, imputations: 2 };
  const { copies, withhold, text } = await synthesise(given, rows);
  const present = rows.filter((row) => row.income !== null);
  const { estimate, se } = designMean(present, (row) => row.income);
  const gaps = copies.map((copy) => (mean(copy.income) - estimate) / se);
  expect(withhold).toBeUndefined();
  expect(Math.abs(mean(gaps))).toBeLessThan(1);
  expect(maxOf(gaps.map(Math.abs))).toBeLessThan(4);
  const largest = maxOf(present.map((row) => row.income));
  for (const copy of [...copies, columnsIn(text('imputed-1.csv'))]) {
    expect(maxOf(copy.income)).toBeLessThan(50 * largest);
    expect(minOf(copy.age)).toBeGreaterThan(-50);
  }
});

test('categories keep their effects on numbers and on each other, across gaps too', async () => {
  const rows = made(1000, (random) => {
    const [a, b, c] = range(3).map(() => random.below(2));
    const d = Number(random.uniform() < logistic(2 * a - 1));
    const pay = 30 + 4 * (a + b + c + d) + 5 * random.normal();
    return { a, b, c, d, pay: +pay.toFixed(1), w: 2 };
  });
  const withGaps = rows.map((row, i) => ({
    ...row,
    pay: i % 10 === 0 ? null : row.pay,
    b: i % 10 === 1 ? null : row.b,
  }));
  const fit = (columns, family, [response, ...terms]) =>
    fitGlm({
      family,
      y: Float64Array.from(columns[response]),
      x: Float64Array.from(columns.a.flatMap((_, i) => [1, ...terms.map((t) => columns[t][i])])),
    });
  const real = Object.fromEntries(Object.keys(rows[0]).map((k) => [k, rows.map((r) => r[k])]));
  const { copies } = await synthesise({ copies: 30, imputations: 0, maxComponents: 3 }, withGaps);
  for (const [family, model] of [
    ['gaussian', ['pay', 'a', 'b', 'c', 'd']],
    ['binomial', ['d', 'a', 'pay']],
  ]) {
    const { coefficients, covariance } = fit(real, family, model);
    const fits = copies.map((copy) => fit(copy, family, model).coefficients);
    for (let j = 1; j < model.length; j++) {
      const gap = mean(fits.map((own) => own[j])) - coefficients[j];
      expect(Math.abs(gap) / Math.sqrt(covariance[j * (model.length + 1)])).toBeLessThan(1.2);
    }
  }
});

describe("the copies' variance is the design's", () => {
  const levels = made(40, (random) => 2 * random.normal());
  const rows = made(400, (random, i) => ({
    region: 'ABCD'[i % 4],
    village: i % 40,
    y: +(5 * (i % 4) + levels[i % 40] + random.normal()).toFixed(2),
    w: 20,
  }));
  const many = { copies: 100, draws: 100, warmup: 10, maxComponents: 2, rows: 2000 };
  const seOf = ({ estimates }) => estimates.std_error[0];

  test('with a partition, whose size is an estimate too', async () => {
    const run = await synthesise({ ...many, columns: ['y'], partition: 'region' }, rows);
    expect(Math.abs(seOf(run) / designMean(rows, ({ y }) => y).se - 1)).toBeLessThan(0.25);
  });

  test('with clusters within strata, which the copies leave out', async () => {
    const design = { strata: 'region', clusters: 'village' };
    const run = await synthesise({ ...many, ...design }, rows);
    const ofStrata = [...'ABCD'].map((region) => {
      const own = rows.filter((row) => row.region === region);
      return (
        designMean(
          own,
          ({ y }) => y,
          ({ village }) => Math.floor(village / 4),
        ).se ** 2
      );
    });
    expect(Math.abs(seOf(run) / (Math.sqrt(sum(ofStrata)) / 4) - 1)).toBeLessThan(0.25);
    expect(Object.keys(run.copies[0])).toEqual(['y', 'w']);
  });

  test('with strata as partitions, whose sizes are then fixed', async () => {
    const given = { copies: 3, maxComponents: 1, columns: ['y'], strata: 'region' };
    const { copies } = await synthesise({ ...given, partition: 'region' }, rows);
    expect(copies.map(({ region }) => region.filter((own) => own === 'A').length)).toEqual([
      2000, 2000, 2000,
    ]);
  });

  test('with strata of one cluster, which are joined and warned of', async () => {
    const given = { copies: 2, maxComponents: 1, strata: 'village', clusters: 'region' };
    const { warnings, copies } = await synthesise(given, rows);
    expect(warnings.join()).toMatch(/Strata with one cluster were joined/);
    expect(mean(copies[0].y)).not.toBeCloseTo(mean(copies[1].y), 1);
  });
});

test('copies that a model cannot bring near the sample are withheld, unless that is turned off', async () => {
  const rows = made(60, (random) => ({ y: Math.exp(3 * random.normal()).toFixed(6), w: 300 }));
  const given = { transforms: { y: 'log' }, maxComponents: 1, copies: 40 };
  const outcome = await runInline({ ...SHORT, ...given }, rows);
  expect(outcome.withhold).toMatch(/^y: some copies are far from the weighted sample/);
  expect(maxOf(columnsIn(outcome.text('comparison.csv')).absurd_copies)).toBeGreaterThan(0);
  const forced = await runInline({ ...SHORT, ...given, withholdAbsurd: false }, rows);
  expect(forced.withhold).toBeUndefined();
  expect(forced.warnings).toContain(outcome.withhold);
});

test('in repeated informative samples, errors are the size of the standard errors', async () => {
  const path = require.resolve('./survey-studies');
  const { estimands } = await inOwnProcess(path, 'surveyCoverage', 'partition and transform', 30);
  // From 30 samples a ratio has an SD of about 0.15. With partitions of fixed size it is 0.6 or less.
  for (const { seRatio } of estimands) expect(Math.abs(Math.log(seRatio))).toBeLessThan(0.4);
});

test('bounds that cut real values are warned of, and the comparison shows the real mean', async () => {
  const rows = made(100, (random, i) => ({ y: i ? 1 + random.below(90) : 9000, w: 5 }));
  const upTo = (most) =>
    synthesise({ bounds: { y: [0, most] }, maxComponents: 1, copies: 1 }, rows);
  const { warnings, withhold, text } = await upTo(100);
  expect(warnings.join()).toMatch(/y: some real values lie outside "bounds"/);
  expect(withhold).toBeUndefined();
  const { sample, copies } = columnsIn(text('comparison.csv'));
  expect(sample[0]).toBeCloseTo(mean(rows.map(({ y }) => y)), 3);
  expect(copies[0]).toBeLessThan(60);
  expect((await upTo(9000)).warnings.join()).not.toMatch(/outside "bounds"/);
});

import { dot, mean, range, sum, variance } from '@lustrum/numerics';
import { fill, seeded } from '../../../../math/bayes/src/testing/support';
import { fromModelScale, within } from '../transform';
import { compare, tallyOf } from './compare';
import { publishedMean } from './natural-scale';
import { drawRecords, packModel, unpackModel } from './population-model';
import { refit } from './refit';
import { replicator, spreadOut } from './replicates';

const of = (...values) => Float64Array.from(values);
const component = (share, centre, spread, levels) => ({
  share,
  mean: of(centre),
  covariance: of(spread),
  chances: levels.map((count) => fill(count, () => 1 / count)),
});
const plain = [{ transform: { kind: 'none' } }];

test('a component that holds one outlier is dropped, and the weighted mean is kept', () => {
  const random = seeded();
  const numbers = fill(200, (i) => (i === 0 ? 50 : random.normal()));
  const weights = fill(200, () => 0.5 + random.uniform());
  const draw = [
    component(0.98, 0, 1, []),
    component(0.01, 50, 1, []),
    component(0.01, 0, 1e12, []),
  ];
  const data = {
    observed: { numbers, categories: new Int32Array(0) },
    shape: { components: 3, width: 1, levels: [] },
    columns: plain,
  };
  const { components } = refit(draw, data, weights, random);
  expect(components).toHaveLength(1);
  expect(components[0].mean[0]).toBeCloseTo(dot(numbers, weights) / sum(weights), 10);
});

test('levels keep their effects and their two-way table, but a level of one record has none', () => {
  const random = seeded();
  const first = range(400).map((i) => (i === 0 ? 2 : i % 2));
  const second = first.map((level) => Number(random.uniform() < (level === 1 ? 0.8 : 0.3)));
  const numbers = fill(400, (i) => (i === 0 ? 30 : 3 * first[i] + second[i] + random.normal()));
  const shape = { components: 1, width: 1, levels: [3, 2] };
  const categories = Int32Array.from(first.flatMap((level, i) => [level, second[i]]));
  const data = { observed: { numbers, categories }, shape, columns: plain };
  const model = refit(
    [component(1, 0, 1, shape.levels)],
    data,
    fill(400, () => 1),
    random,
  );
  const copy = drawRecords(unpackModel(shape, packModel(model)), 20_000, random);
  const among = (records, level, value) =>
    mean(
      range(records.numbers.length)
        .filter((i) => records.categories[2 * i] === level)
        .map(value),
    );
  const means = (records, level) => [
    among(records, level, (i) => records.numbers[i]),
    among(records, level, (i) => records.categories[2 * i + 1]),
  ];
  const [drawn, real] = [copy, data.observed].map((records) => means(records, 1));
  expect(Math.abs(drawn[0] - real[0])).toBeLessThan(0.2);
  expect(Math.abs(drawn[1] - real[1])).toBeLessThan(0.015);
  expect(means(copy, 2)[0]).toBeLessThan(6);
});

test.each([
  ['none', [0, 2]],
  ['log', undefined],
  ['log', [0, 5]],
  ['asinh', [-1, null]],
])('the mean of a published %s value within %j is that of a fine grid', (kind, bounds) => {
  const zs = fill(4001, (i) => (i - 2000) / 200);
  const values = zs.map((z) => within(bounds, fromModelScale({ kind }, 0.4 + 1.2 * z)));
  const densities = zs.map((z) => Math.exp((-z * z) / 2));
  expect(publishedMean({ transform: { kind }, bounds })(0.4, 1.2)).toBeCloseTo(
    dot(values, densities) / sum(densities),
    4,
  );
});

test("a total's variance over replicates is the design's, with two clusters in a stratum or more", () => {
  const random = seeded();
  const design = {
    cluster: Int32Array.of(0, 0, 1, 2, 3, 4, 4),
    stratum: Int32Array.of(0, 0, 1, 1, 1),
  };
  const weight = of(1, 2, 6, 1, 2, 2, 4);
  const reweigh = replicator({ record: Int32Array.from(range(7)), weight }, design);
  const totals = fill(4000, () => sum(reweigh(() => random)));
  // Each stratum gives its number of clusters times the variance of their totals.
  const expected = 2 * variance([3, 6]) + 3 * variance([1, 2, 6]);
  expect(Math.abs(variance(totals) / expected - 1)).toBeLessThan(0.07);
});

test('weights that rest on one record are spread over five, with the same sum', () => {
  const weights = spreadOut(fill(30, (i) => (i === 0 ? 1e6 : 1)));
  expect(sum(weights)).toBeCloseTo(1e6 + 29, 4);
  expect(sum(weights) ** 2 / dot(weights, weights)).toBeCloseTo(5, 6);
});

test('a copy is absurd if a mean, an SD or a share is far from the sample', () => {
  const tally = (value, share) =>
    tallyOf(
      [
        { values: fill(2000, (i) => value(i % 2 ? 1 : -1)) },
        { values: fill(2000, (i) => Number(i < 2000 * share)), levels: ['a', 'b'] },
      ],
      fill(2000, () => 1),
    );
  const sample = tally((z) => z, 0.5);
  const absurd = (copy) =>
    compare({ copy, sample, whole: sample }, 1).flatMap((c) => (c.isAbsurd ? c.statistic : []));
  expect(absurd(tally((z) => 1.2 * z + 0.1, 0.55))).toEqual([]);
  expect(absurd(tally((z) => z + 0.5, 0.5))).toEqual(['mean']);
  expect(absurd(tally((z) => 40 * z, 0.8))).toEqual(['sd', 'share', 'share']);
  expect(absurd(tally(() => Infinity, 0.5))).toContain('mean');
});

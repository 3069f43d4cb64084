import { columnOf, rowsOf, samplePseudoPosterior } from '@lustrum/bayes';
import { concatenate, mean, meanAndCovariance, variance } from '@lustrum/numerics';
import { fill, seeded, worstError } from '../../../../math/bayes/src/testing/support';
import { completeRecords, drawLength, mixtureMeans, patternsOf, unpackComponents } from './mixture';
import { surveyMixture } from './model';
import { drawRecords as drawFrom, withoutEffects } from './population-model';

const drawRecords = (components, ...rest) => drawFrom(withoutEffects(components), ...rest);
const of = (...values) => Float64Array.from(values);
const COMPONENTS = [
  { share: 0.3, mean: of(0, 0), covariance: of(1, 0.8, 0.8, 1), chances: [of(0.9, 0.1)] },
  { share: 0.7, mean: of(10, 20), covariance: of(4, -1, -1, 1), chances: [of(0.2, 0.8)] },
];

test('a missing cell is drawn from the conditional normal of the component that fits its row', () => {
  const rows = 4000;
  const observed = {
    numbers: fill(2 * rows, (at) => (at % 2 ? 21 : NaN)),
    categories: new Int32Array(rows).fill(-1),
  };
  const filled = { numbers: observed.numbers.slice(), categories: observed.categories.slice() };
  completeRecords(
    COMPONENTS,
    observed,
    patternsOf(observed, 2, observed.categories.keys()),
    filled,
    new Int32Array(rows),
    seeded(),
  );
  const first = columnOf(filled.numbers, 2, 0);
  expect(Math.abs(mean(first) - 9)).toBeLessThan(0.11);
  expect(Math.abs(variance(first) - 3)).toBeLessThan(0.27);
  expect(Math.abs(mean(filled.categories) - 0.8)).toBeLessThan(0.026);
});

test('the fit follows the weights, keeps a category tied to the numbers, and has the spread of a mean', () => {
  const random = seeded();
  const sample = drawRecords(
    COMPONENTS.map((c) => ({ ...c, share: 0.5 })),
    500,
    random,
  );
  const weights = columnOf(sample.numbers, 2, 1).map((y) => (y > 10 ? 1.4 : 0.6));
  const shape = { components: 6, width: 2, levels: [2] };
  const draws = rowsOf(
    samplePseudoPosterior(surveyMixture(shape, sample), weights, { warmup: 100, draws: 100 }, [
      random,
    ]),
    drawLength(shape),
  );
  const mixtures = draws.map((draw) => unpackComponents(shape, draw));
  const means = meanAndCovariance(concatenate(mixtures.map(mixtureMeans)), 2);
  // The population's means are 7 and 14, and the second's variance is 85. Unweighted they are 5 and 10.
  expect(worstError(means.mean, [7, 14])).toBeLessThan(0.08);
  expect(Math.abs(Math.sqrt(means.covariance[3] / (85 / 500)) - 1)).toBeLessThan(0.25);
  const copy = drawRecords(mixtures[99], 4000, random);
  const shareAmong = (isHigh) =>
    mean(copy.categories.filter((_, row) => copy.numbers[2 * row + 1] > 10 === isHigh));
  expect(shareAmong(true) - shareAmong(false)).toBeGreaterThan(0.55);
});

test('a constant column stays constant, and one that is never observed stays missing', () => {
  const random = seeded();
  const numbers = fill(300, (at) => [random.normal(), 0.1, NaN][at % 3]);
  const shape = { components: 3, width: 3, levels: [2] };
  const model = surveyMixture(shape, { numbers, categories: new Int32Array(100).fill(-1) });
  const draw = samplePseudoPosterior(
    model,
    fill(100, () => 0.3 + random.uniform()),
    { warmup: 10, draws: 1 },
    [random],
  );
  const copy = drawRecords(unpackComponents(shape, draw), 1, random);
  expect([...copy.numbers.subarray(1), ...copy.categories]).toEqual([0.1, NaN, -1]);
});

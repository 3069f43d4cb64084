import { addScaled, drawBinomial, drawNormals, logistic } from '@lustrum/numerics';
import { samplePseudoPosterior } from '../chain';
import { SmoothChain } from '../smooth-chain';
import { productOf } from '../smooth-density';
import { fill, seeded } from '../testing/support';
import { FixedLikelihood } from './fixed-likelihood';
import { logisticEstimate } from './logistic-estimate';
import { findRegressionMode, regressionModel } from './model';
import { regressionPrior } from './prior';

const [random, rows] = [seeded(), 300];
const x = fill(3 * rows, (at) => (at % 3 ? random.normal() : 1));
const [trials, offset] = [fill(rows, (i) => 1 + (i % 2)), fill(rows, (i) => (i % 5) / 5)];
const y = trials.map((count, i) => drawBinomial(random, count, logistic(x[3 * i + 1] - 1.5)));
const data = { family: 'binomial', x, y, trials, offset };
const exponents = fill(rows, () => 2 * random.uniform());
const layout = { family: 'binomial', intercept: true, coefficients: 3, factors: 0, priorScale: 1 };
const likelihood = new FixedLikelihood(data, exponents);

test('the slack holds the true value near and far, and is needed in full at even odds', () => {
  const [even, centre] = [{ ...data, offset: undefined }, new Float64Array(3)];
  const shares = [
    [data, Float64Array.of(-1, 0.5, 0)],
    [even, centre],
  ].map(([table, at]) => {
    const exact = new FixedLikelihood(table, exponents);
    const estimate = logisticEstimate(table, exponents, at, exact.expand(at));
    const used = fill(40, (i) => {
      const position = addScaled(at.slice(), drawNormals(random, 3), 0.02 * 1.2 ** i);
      const { logDensity, slack } = estimate(position);
      return Math.abs(logDensity - exact.value(position)) / slack;
    });
    return Math.max(...used);
  });
  expect(Math.max(...shares)).toBeLessThanOrEqual(1);
  expect(shares[1]).toBeGreaterThan(0.95);
});

test('a chain makes the same draws with the estimate, from far fewer passes over the rows', () => {
  const mode = findRegressionMode(data, layout, exponents);
  const { value } = productOf(likelihood, regressionPrior(layout));
  const passes = jest.spyOn(FixedLikelihood.prototype, 'value');
  const [plain, estimated] = [
    () => (stream, schedule) => new SmoothChain(value, mode, stream, schedule),
    regressionModel(data, layout, mode),
  ].map((model) => {
    passes.mockClear();
    const draws = samplePseudoPosterior(model, exponents, { warmup: 60, draws: 400 }, [seeded()]);
    return { draws, passes: passes.mock.calls.length };
  });
  passes.mockRestore();
  expect(estimated.draws).toEqual(plain.draws);
  expect(estimated.passes).toBeLessThan(plain.passes / 2);
});

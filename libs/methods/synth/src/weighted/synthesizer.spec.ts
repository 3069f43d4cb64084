import { rowsOf, samplePseudoPosterior } from '@lustrum/bayes';
import { digamma, logGamma, mean, sum, trigamma, variance } from '@lustrum/numerics';
import { fill, seeded, worstError } from '../../../../math/bayes/src/testing/support';
import { heldRisks, matchRisks } from './match-risk';
import { mixtureSynthesizer } from './mixture';
import { regressionSynthesizer, rescaled, withZeros } from './synthesizer';

const of = (...values) => Float64Array.from(values);
const options = { components: 2, exact: true, assignment: 'prior' };

test('with 3 of a pattern of 10 inside the radius, risk is 0.7 if the record is one of them and else 0', () => {
  const real = of(100, 100, ...fill(8, () => 1), 50);
  const copy = of(80, 121, 120, 100, ...fill(6, () => 500), 50);
  const patterns = [[...fill(10, (i) => i)], [10]];
  const risks = matchRisks(real, [copy], patterns, 0.2).realised;
  expect([risks[0], risks[1], risks[10]]).toEqual([0.7, 0, 0]);
  expect(matchRisks(real, [copy, copy.map(() => -1)], patterns, 0.2).realised[0]).toBe(0.35);
});

test('a weighted Poisson mean has its exact gamma posterior', () => {
  const [y, exponents] = [of(0, 1, 2, 9), of(1, 0.8, 0.5, 0.1)];
  const synthesizer = regressionSynthesizer(
    'poisson',
    y.map(() => 1),
    y,
  );
  const draws = samplePseudoPosterior(synthesizer.model, exponents, { warmup: 150, draws: 6000 }, [
    seeded(),
  ]);
  expect(Math.abs(mean(draws) - (digamma(2.7) - Math.log(2.4)))).toBeLessThan(0.04);
  expect(Math.abs(variance(draws) / trigamma(2.7) - 1)).toBeLessThan(0.12);
  expect(
    worstError(
      synthesizer.logLikelihoods(of(1)),
      y.map((c) => c - Math.E - logGamma(c + 1)),
    ),
  ).toBeLessThan(1e-12);
});

test('a two-part mixture has a log-likelihood whose mass adds up to 1, however far out', () => {
  const grid = fill(2001, (i) => (i === 2000 ? 0 : (i - 1000) / 50));
  const x = grid.map(() => 1);
  const inner = rescaled(
    mixtureSynthesizer(
      x,
      grid.map((v) => (v - 1) / 2),
      options,
    ),
    1,
    2,
  );
  const synthesizer = withZeros(
    inner,
    x,
    grid.map((_, i) => Number(i === 2000)),
  );
  const logs = synthesizer.logLikelihoods(of(-1, 0, -2, Math.log(0.4), 1, -1.5, Math.log(0.6)));
  expect(sum(logs.subarray(0, 2000).map(Math.exp)) / 50 + Math.exp(logs[2000])).toBeCloseTo(1, 6);
  expect(logs[0]).toBeLessThan(-1300);
});

describe('the mixture of regressions', () => {
  const random = seeded();
  const x = fill(400, (i) => (i % 2 ? random.normal() : 1));
  const y = fill(200, (i) => (i % 3 ? -0.5 : 1) + 0.4 * x[2 * i + 1] + 0.35 * random.normal());
  const fit = (synthesizer, exponents, draws) =>
    rowsOf(
      samplePseudoPosterior(synthesizer.model, exponents, { warmup: 200, draws }, [
        seeded('chain'),
      ]),
      synthesizer.dimension,
    );

  test('every record four times at a quarter of the weight gives the posterior that Gibbs finds for the records once', () => {
    const fourfold = (values) => of(...values, ...values, ...values, ...values);
    const [gibbs, sliced] = [
      fit(
        mixtureSynthesizer(x, y, options),
        y.map(() => 1),
        3000,
      ),
      fit(
        mixtureSynthesizer(fourfold(x), fourfold(y), options),
        fill(800, () => 0.25),
        3000,
      ),
    ].map((draws) =>
      draws.map((draw) => (draw[0] > draw[4] ? draw.subarray(0, 4) : draw.subarray(4))),
    );
    for (let j = 0; j < 4; j++) {
      const [a, b] = [gibbs, sliced].map((draws) => draws.map((draw) => draw[j]));
      expect(Math.abs(mean(a) - mean(b)) / Math.sqrt(variance(a))).toBeLessThan(0.2);
      expect(Math.abs(Math.sqrt(variance(b) / variance(a)) - 1)).toBeLessThan(0.12);
    }
  });

  test('assignment by the prior hides the real residual, and by the posterior does not', () => {
    const agreement = (assignment) => {
      const synthesizer = mixtureSynthesizer(x, y, { ...options, assignment });
      const copy = synthesizer.simulate(
        fit(
          synthesizer,
          y.map(() => 1),
          1,
        )[0],
        seeded('copy'),
      );
      const isHigh = (values, i) => values[i] - 0.4 * x[2 * i + 1] > 0.25;
      return mean(y.map((_, i) => Number(isHigh(y, i) === isHigh(copy, i))));
    };
    expect(agreement('prior')).toBeLessThan(0.67);
    expect(agreement('posterior')).toBeGreaterThan(0.9);
  });
});

test('limits allow for a record alone in its pattern, and for copies whose average is right', () => {
  const real = Float64Array.of(10, 100, 1000, 50);
  const copies = [0.5, 1.5].map((factor) => real.map((value) => factor * value));
  const patterns = [[0, 1, 2], [3]];
  const risks = matchRisks(real, copies, patterns, 0.2).realised;
  expect([...risks]).toEqual([0, 0, 0, 0]);
  expect(heldRisks(risks, real, copies, patterns, 0.2)).toEqual({
    heldMeanRisk: expect.closeTo(0.75),
    heldLargestRisk: 1,
  });
});

// The simulation of Ayed, Battiston and Di Benedetto (2020), and a mask of skewed amounts, many times over.
import { createRequire } from 'node:module';
import { report } from './harness.mjs';

const load = (path) => createRequire(import.meta.url)(`../../dist/js/libs/${path}`);
const { drawFigures } = load('methods/infer/src/deconvolve/posterior');
const { drawBeta, mean, sortedQuantile } = load('math/numerics/src');
const { StreamKey } = load('math/privacy/src');

const SAMPLES = 40;
const beta = {
  records: 50_000,
  draw: (random) => drawBeta(random, 2, 3) + Math.log(random.uniform() / random.uniform()),
  request: { noise: { law: 'laplace', sd: Math.SQRT2 }, quantiles: [0.5] },
  truth: { median: 0.3857, mean: 0.4, variance: 0.04 },
};
const CASES = {
  'Beta(2, 3) within bounds': { ...beta, request: { ...beta.request, bounds: [0, 1] } },
  'Beta(2, 3) with no bounds': beta,
  'Exponential amounts, spread 0.7': {
    records: 5000,
    draw: (random) => -Math.log(random.uniform()) * (0.3 + 1.4 * random.uniform()),
    request: { noise: { factors: [{ law: 'uniform', spread: 0.7 }] }, quantiles: [0.1, 0.5, 0.9] },
    truth: { 'first decile': -Math.log(0.9), median: Math.LN2, 'last decile': Math.LN10 },
  },
};

for (const [name, { records, draw, request, truth }] of Object.entries(CASES)) {
  const runs = Array.from({ length: SAMPLES }, (_, sample) => {
    const random = StreamKey.fromSeed(name).stream(sample);
    const values = Float64Array.from({ length: records }, () => draw(random)).sort();
    const figures = drawFigures(values, { ...request, below: [], draws: 200 }, random);
    return figures.map((draws) =>
      [0.5, 0.025, 0.975].map((p) => sortedQuantile(Float64Array.from(draws).sort(), p)),
    );
  });
  Object.entries(truth).forEach(([figure, value], f) => {
    report(
      `${name}: ${figure}, mean of ${SAMPLES}`,
      mean(runs.map((run) => run[f][0])),
      `(${value.toFixed(3)})`,
    );
    const covered = runs.filter((run) => run[f][1] <= value && value <= run[f][2]);
    report('  95% intervals that hold it', covered.length, `of ${SAMPLES}`);
  });
}

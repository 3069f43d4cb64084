// The papers' simulations, on the built samplers. Tests run short forms; the benchmark runs them in full.
const { built } = require('../support/built');

const numerics = built('numerics');
const randomFrom = (seed) => built('privacy').StreamKey.fromSeed(seed).stream('simulate');
const { averageQuantiles } = built('bayes', 'barycenter');
const { samplePseudoPosterior } = built('bayes', 'chain');
const { dealingOrder } = built('bayes', 'deal');
const { accuracy } = built('bayes', 'density');
const { columnOf, evenlySpaced, rowsOf } = built('bayes', 'draws');
const { kishSize, likelihoodExponents, scaledTo } = built('bayes', 'exponents');
const { panelModel } = built('posterior', 'panel/model');
const { establishmentExponents } = built('posterior', 'panel/profile');
const { selectRows } = built('subsets', 'rows');
const { drawLength, mixtureMeans, unpackComponents } = built('synth', 'survey/mixture');
const { refit } = built('synth', 'survey/refit');
const { replicator } = built('synth', 'survey/replicates');
const { surveyMixture } = built('synth', 'survey/model');
const { lipschitzBound, logLikelihoodBounds, regressionSynthesizer } = built(
  'synth',
  'weighted/synthesizer',
);

const {
  cholesky,
  concatenate,
  drawNormalByCovariance,
  drawNormalByPrecision,
  mean,
  range,
  sortedQuantile,
  sum,
  variance,
} = numerics;
const { poolEstimates } = built('models');

const PANEL = { responses: 2, periods: 10, industries: 0 };

/** Savitsky and Srivastava's population of 10,000, sampled with chances in proportion to total counts. */
function informativePanel(fraction, random) {
  const inTime = new Float64Array(100).map((_, at) => {
    const [t, s] = [Math.floor(at / 10), at % 10];
    return t === s ? (t % 9 === 0 ? 1 : 2) : Math.abs(t - s) === 1 ? -0.9 : 0;
  });
  const [a, b] = range(2).map(() => drawNormalByPrecision(random, cholesky(inTime, 10), 10));
  const across = cholesky(Float64Array.of(0.5, 0.6, 0.6, 2), 2);
  const means = range(20).map((slot) => {
    const [t, q] = [slot >> 1, slot & 1];
    return Math.exp(5 + across[2 * q] * a[t] + across[2 * q + 1] * b[t]);
  });
  const population = range(10_000).map(() =>
    means.map((m, slot) => numerics.drawNegativeBinomial(random, m, slot & 1 ? 10 : 5)),
  );
  const total = sum(population.map(sum));
  const chanceOf = (y) => Math.min(1, (fraction * population.length * sum(y)) / total);
  const sample = population.filter((y) => random.uniform() < chanceOf(y));
  const record = Int32Array.from(range(10 * sample.length));
  return {
    record,
    unit: record.map((row) => row / 10),
    period: record.map((row) => row % 10),
    industry: record.map(() => 0),
    z: new Float64Array(record.length),
    y: concatenate(sample),
    weight: Float64Array.from(record, (row) => 1 / chanceOf(sample[Math.floor(row / 10)])),
  };
}

/**
 * For each θ: the barycenter's accuracy against the full sample's posterior, the ratio of their SDs,
 * and the accuracy when each subset's weights add up to its own size instead.
 */
function wassersteinReplication({ fraction, subsets, seed }) {
  const random = randomFrom(`panel ${fraction} ${subsets} ${seed}`);
  const rows = informativePanel(fraction, random);
  const n = rows.record.length / 10;
  const schedule = { warmup: 30, draws: 1000 };
  const sample = (own, size) =>
    samplePseudoPosterior(panelModel(PANEL, own), establishmentExponents(own, size), schedule, [
      random,
    ]);
  const places = dealingOrder(rows.unit, rows.industry, random);
  const parts = range(subsets).map((j) =>
    selectRows(
      rows,
      rows.record.filter((row) => places[row] % subsets === j),
    ),
  );
  const full = sample(rows, n);
  const width = full.length / schedule.draws;
  const [right, wrong] = [n, n / subsets].map((size) =>
    averageQuantiles(
      parts.map((own) => sample(own, size)),
      width,
    ),
  );
  return range(20).map((slot) => {
    // Every subset is carried to the same quantiles, so the first holds the 1,000 that the paper compares.
    const [a, b, c] = [full, right, wrong].map((draws) =>
      columnOf(draws, width, slot).subarray(0, schedule.draws),
    );
    return {
      accuracy: accuracy(a, b),
      sdRatio: Math.sqrt(variance(b) / variance(a)),
      misscaled: accuracy(a, c),
    };
  });
}

const COMPONENTS = [
  [
    [2, 2, 3, 2],
    [2, 1.3, 0.8, 0.8, 1.3, 1, 0.6, 0.7, 0.8, 0.6, 1, 0.8, 0.8, 0.7, 0.8, 1],
  ],
  [
    [6, 5, 6, 6],
    [1.5, -0.3, 0.5, 0.8, -0.3, 1.5, 0.6, 0.7, 0.5, 0.6, 1.2, 0.6, 0.8, 0.7, 0.6, 1],
  ],
  [
    [8, 7, 9, 10],
    [2, 1.3, 0.9, 1.5, 1.3, 1.2, 0.5, 0.7, 0.9, 0.5, 0.7, 0.6, 1.5, 0.7, 0.6, 1.7],
  ],
].map(([centre, covariance]) => ({ centre, lower: cholesky(Float64Array.from(covariance), 4) }));
const TRUE_MEANS = [5.3, 4.55, 5.7, 5.6];

/**
 * The population of Almomani and others. It gives a function that draws a Poisson sample of about 800
 * with gaps. `scatter` spreads the sampling chances by a lognormal factor that is unrelated to the data.
 */
function mixturePopulation(size, scatter = 0) {
  const random = randomFrom('mixture population');
  const units = range(size).map(() => {
    const { centre, lower } = COMPONENTS[numerics.drawCategory(random, [0.25, 0.6, 0.15])];
    return Array.from(numerics.addScaled(drawNormalByCovariance(random, lower, 4), centre));
  });
  const least = range(3).map((j) => units.reduce((low, y) => Math.min(low, y[j]), Infinity));
  const measures = units.map((y) => {
    const noisy = [0.1, 0.01, 0.1].map(
      (b, j) => Math.sqrt(y[j] - least[j] + 0.1) + Math.sqrt(b) * random.normal(),
    );
    return Math.abs(numerics.dot(noisy, [0.7, 0.4, 0.5])) * Math.exp(scatter * random.normal());
  });
  const scale = 800 / sum(measures);
  const largest = Math.min(numerics.maxOf(measures), 0.999 / scale);
  return (seed) => {
    const own = randomFrom(`mixture sample ${seed}`);
    const unless = (value, other) => (own.uniform() < 1 / (2 + Math.exp(-other)) ? NaN : value);
    // Units are passed over in geometric runs at the largest chance, and then thinned to their own.
    const chosen = [];
    const skip = () => 1 + Math.floor(Math.log(own.uniform()) / Math.log1p(-scale * largest));
    for (let i = skip() - 1; i < size; i += skip())
      if (own.uniform() * largest < measures[i]) chosen.push(i);
    return chosen.map((i) => {
      const [y1, y2, y3, y4] = units[i];
      const y = [y1, unless(y2, y1 - TRUE_MEANS[0]), unless(y3, y4 - TRUE_MEANS[3]), y4];
      return { y, weight: 1 / (scale * measures[i]) };
    });
  };
}

const WEIGHTINGS = {
  none: (weights) => weights.map(() => 1),
  raw: (weights) => weights,
  calibrated: (weights) => scaledTo(weights, kishSize(weights)),
};

/**
 * For each of the four means: bias, mean squared error, and the coverage of the sampler's credible interval.
 * With `copies`, also of the interval pooled over that many refitted models, as synth.survey makes them.
 * A population of a million has its model's mean to within 0.003, so that stands in.
 */
function mixtureStudy(drawSample, weighting, replications, { copies = 0, ...schedule }) {
  const shape = { components: 10, width: 4, levels: [] };
  const columns = range(4).map(() => ({ transform: { kind: 'none' } }));
  const results = range(replications).map((seed) => {
    const sample = drawSample(seed);
    const observed = {
      numbers: concatenate(sample.map(({ y }) => y)),
      categories: new Int32Array(0),
    };
    const weight = Float64Array.from(sample, (record) => record.weight);
    const [model, random] = [surveyMixture(shape, observed), randomFrom(`chain ${seed}`)];
    const mixtures = rowsOf(
      samplePseudoPosterior(model, WEIGHTINGS[weighting](weight), schedule, [random]),
      drawLength(shape),
    ).map((draw) => unpackComponents(shape, draw));
    const reweigh = replicator({ weight });
    const refitted = evenlySpaced(mixtures, copies).map((draw) => {
      const replicate = reweigh(() => random);
      return mixtureMeans(refit(draw, { observed, shape, columns }, replicate, random).components);
    });
    const means = concatenate(mixtures.map(mixtureMeans));
    return TRUE_MEANS.map((truth, j) => {
      const sorted = columnOf(means, 4, j).sort();
      const ofCopies = refitted.map((own) => own[j]);
      const pooled = copies > 0 && poolEstimates('population', ofCopies, new Float64Array(copies));
      const error = (pooled ? pooled.estimate : mean(sorted)) - truth;
      return {
        bias: error,
        mse: error ** 2,
        coverage: Number(
          sortedQuantile(sorted, 0.025) < truth && truth < sortedQuantile(sorted, 0.975),
        ),
        pooledCoverage: Number(Math.abs(error) < pooled.halfWidth),
      };
    });
  });
  return averageOver(results);
}

/** `mixtureStudy` with short chains, for each weighting and its number of replications. */
function shortMixtureStudies(replications) {
  const drawSample = mixturePopulation(50_000);
  return Object.entries(replications).map(([weighting, count]) =>
    mixtureStudy(drawSample, weighting, count, { warmup: 100, draws: 40 }),
  );
}

/** The mean of each field, over replications that are each a list of records. */
function averageOver(replications) {
  return replications[0].map((first, j) =>
    Object.fromEntries(
      Object.keys(first).map((key) => [key, mean(replications.map((r) => r[j][key]))]),
    ),
  );
}

/**
 * Savitsky, Williams and Hu's Poisson means: the median bounds, and the capped fit's mean. With
 * `exact`, draws come from the gamma posterior instead of the sampler.
 */
function lipschitzStudy(n, replications, { exact = false } = {}) {
  const results = range(replications).map((seed) => {
    const random = randomFrom(`poisson ${n} ${seed}`);
    const ones = new Float64Array(n).fill(1);
    const y = ones.map(() => numerics.drawPoisson(random, 100));
    const synthesizer = regressionSynthesizer('poisson', ones, y);
    const schedule = { warmup: 60, draws: 1000 };
    const fit = (exponents) => {
      const [shape, rate] = [numerics.dot(exponents, y), sum(exponents)];
      const drawExactly = () => Math.log(numerics.drawGamma(random, shape) / rate);
      const draws = exact
        ? new Float64Array(schedule.draws).map(drawExactly)
        : samplePseudoPosterior(synthesizer.model, exponents, schedule, [random]);
      const bounds = logLikelihoodBounds(synthesizer, rowsOf(draws, 1));
      return { bounds, bound: lipschitzBound(bounds, exponents), mean: mean(draws.map(Math.exp)) };
    };
    const first = fit(ones);
    const [weighted, capped] = [Infinity, 3.5].map((cap) =>
      fit(likelihoodExponents(first.bounds, { weightScale: 1, weightShift: 0 }, cap)),
    );
    return {
      unweighted: first.bound,
      weighted: weighted.bound,
      capped: capped.bound,
      mean: capped.mean,
    };
  });
  const median = (key) =>
    sortedQuantile(Float64Array.from(results, (result) => result[key]).sort(), 0.5);
  return {
    unweighted: median('unweighted'),
    weighted: median('weighted'),
    capped: median('capped'),
    mean: mean(results.map((r) => r.mean)),
  };
}

/** What exact gamma posteriors give for `lipschitzStudy`, by sample size, and how near it must come. */
const LIPSCHITZ_TARGETS = {
  100: { unweighted: 7.76, weighted: 3.46, capped: 3.44, mean: 99.79 },
  400: { unweighted: 8.59, weighted: 3.48, capped: 3.48, mean: 99.87 },
  1600: { unweighted: 9.78, weighted: 3.67, capped: 3.52, mean: 99.77 },
  6400: { unweighted: 11, weighted: 3.9, capped: 3.52, mean: 99.69 },
};
const LIPSCHITZ_TOLERANCES = { unweighted: 0.4, weighted: 0.1, capped: 0.05, mean: 0.2 };

/** Hu, Savitsky and Williams's synthesis of incomes as they ran it. */
const matchRiskStep = (data, seed) => ({
  method: 'synth.weighted',
  data,
  formula: 'Income ~ Age + factor(Urban) + factor(Tenure) + factor(Educ) + factor(Marital)',
  keys: ['Urban', 'Tenure', 'Marital'],
  assignment: 'posterior',
  seed,
});

module.exports = {
  averageOver,
  LIPSCHITZ_TARGETS,
  LIPSCHITZ_TOLERANCES,
  lipschitzStudy,
  matchRiskStep,
  mixturePopulation,
  mixtureStudy,
  shortMixtureStudies,
  TRUE_MEANS,
  wassersteinReplication,
};

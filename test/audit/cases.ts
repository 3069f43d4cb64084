// For each mechanism: a step, a pair of neighbours that differ as much as its guarantee allows, and the
// number that tells them apart.
//
//   step(cost)  the step. `cost` holds `epsilon` or `rho`, and is raised to halve the noise
//   others      rows that both sides have, each of a person of its own. `k` is the cap, or 1
//   person      one person's row on each side, or null for none. With a cap it is repeated beyond it
//   share       the part of the claim that the observed stage may spend, where it is not the whole
//   measure     how rho is bounded, where Gaussian noise on a fine grid allows the tighter way
import { writeSums } from '@lustrum/formal';
import { clamp, concatenate } from '@lustrum/numerics';
import { safetyThreshold } from '../../libs/methods/dp/src/regression/tukey';

const copies = (count, ...rows) => Array.from({ length: count }, () => rows).flat();
const first =
  (file, column = 'estimate') =>
  ({ table }) =>
    Number(table(file)[0][column]);
const fixed = (step) => (cost) => ({ ...step, ...cost });

const bounds = { '*': [-1, 1] };
const addRemove = { neighbours: 'add-remove' };
const groups = { by: ['g'], categories: { g: ['a', 'b'] } };
const [PURE, COARSE] = [{ cost: { epsilon: 1.5 } }, { cost: { rho: 0.5 } }];
const GAUSSIAN = { cost: { rho: 2 }, measure: 'gaussian', runs: 300 };
/** The method refuses a unit in this setting. */
const ROWS_ONLY = { caps: [undefined] };

const total = (more) => fixed({ method: 'dp.mean', value: 'y', bounds, ...more });
const ofY = { columns: 'y', person: ['-1', '1'], observe: first('estimates.csv') };

const MEANS = {
  'a sum': { ...PURE, ...ofY, step: total({ statistic: 'sum' }) },
  'a sum with truncated noise': {
    ...PURE,
    ...ofY,
    step: total({ statistic: 'sum', noise: 'truncated', delta: 0.01 }),
  },
  'a sum of a secret sample': {
    ...ofY,
    cost: { epsilon: 2 },
    person: [null, '1'],
    step: total({ statistic: 'sum', sample: 0.5, ...addRemove }),
  },
  'counts by group': {
    ...COARSE,
    step: fixed({ method: 'dp.mean', statistic: 'count', ...groups }),
    columns: 'g',
    person: ['a', 'b'],
    observe: ({ table }) => table('estimates.csv').reduce((a, b) => a.estimate - b.estimate),
  },
  'a mean over a public count': {
    ...PURE,
    ...ofY,
    ...ROWS_ONLY,
    others: () => copies(30, '0'),
    step: total({ impute: 0 }),
  },
  'a mean over a noisy count': {
    ...GAUSSIAN,
    ...ofY,
    others: () => copies(200, '-0.8'),
    person: [null, '1'],
    step: total(addRemove),
  },
  'a survey mean': {
    ...GAUSSIAN,
    ...ofY,
    ...ROWS_ONLY,
    columns: 'y,w',
    others: () => copies(9, '0,5'),
    person: ['-1,10', '1,10'],
    step: total({
      weights: 'w',
      population: 50,
      bounds: { ...bounds, w: [1, 10] },
      shrinkage: 0.5,
    }),
  },
};

const quantile = (more) => fixed({ method: 'dp.quantile', value: 'y', ...more });
const ofMedian = { ...ofY, observe: first('quantiles.csv') };

// The others' value splits the grid, and the person makes one side or the other the median's.
const QUANTILES = {
  'a median within bounds': {
    ...ofMedian,
    cost: { epsilon: 2 },
    others: (k) => copies(k, '-0.7'),
    step: quantile({ bounds }),
    runs: 900,
  },
  'a median with no bounds': {
    ...COARSE,
    ...ofMedian,
    others: (k) => copies(k, '0'),
    person: [null, 'Inf'],
    step: quantile(addRemove),
    runs: 900,
  },
};

const regression = (more) => fixed({ method: 'dp.regression', formula: 'y ~ 1', bounds, ...more });
// X'y has 45% of rho, so halved noise shows 1.8 times the claim at most.
const ofFit = {
  ...GAUSSIAN,
  ...ofY,
  others: () => copies(200, '0'),
  observe: first('coefficients.csv'),
  runs: 900,
};

/** TukeyEM on chosen fits, as random groups would not give the worst. dp.test audits the grouping. */
function tukey(epsilon, fitsOf, observe) {
  const groups = 120;
  const step = { method: 'dp.regression', formula: 'y ~ 1', estimator: 'tukey', groups };
  const instead = (side, cost) => {
    const fits = fitsOf(side, cost.epsilon);
    const withErrors = (count) => concatenate(fits.splice(0, count).map((fit) => [fit, 1]));
    return { fit: (input, context) => writeSums(context, withErrors(input.groups)) };
  };
  const cost = { epsilon };
  return { ...ofY, cost, step: fixed({ ...step, delta: 1e-3 }), share: 1 / 2, instead, observe };
}

const REGRESSIONS = {
  'sufficient statistics': { ...ofFit, step: regression() },
  'sufficient statistics of shrunk records': {
    ...ofFit,
    columns: 'x,y',
    others: () => copies(200, '1,0'),
    person: [null, '0.5,1'],
    step: regression({ formula: 'y ~ 0 + x', maxNorm: 0.5, ...addRemove }),
  },
  'gradient descent': {
    ...ofFit,
    ...ROWS_ONLY,
    runs: 300,
    step: regression({ estimator: 'gradient', radius: 0.1, iterations: 2, stepSize: 0.5 }),
  },
  'public outcomes': {
    ...ofFit,
    ...ROWS_ONLY,
    columns: 'x,y',
    others: () => copies(100, '1,1', '-1,1'),
    person: ['-1,1', '1,1'],
    step: regression({ formula: 'y ~ 0 + x', publicOutcomes: true }),
  },
  'linked files': {
    ...ofFit,
    ...ROWS_ONLY,
    columns: 'x,y,block',
    others: () => ['1,1,own', ...copies(200, '1,0,rest')],
    person: ['-1,-1,own', '1,1,own'],
    step: regression({ formula: 'y ~ 0 + x', linkage: { block: 'block', accuracy: 0 } }),
  },
  // Each wild fit brings the data one step nearer to being unsafe.
  "TukeyEM's test": tukey(
    3,
    (side, epsilon) => {
      const wild = 28 - safetyThreshold(epsilon, 1e-3) + side;
      return [...copies(wild, -1e30), ...copies(60 - wild, 0), ...copies(60, 1)];
    },
    ({ table }) => Number(table('coefficients.csv')[0].estimate === ''),
  ),
  "TukeyEM's draw": {
    ...tukey(
      4,
      (side) => [...copies(59, 0), 0.13, ...copies(59, 1), side],
      first('coefficients.csv'),
    ),
    runs: 1500,
  },
};

/** The first variance less the second, where the components lie near the axes. */
const varianceGap = ({ table }) => table('variances.csv').reduce((a, b) => a.variance - b.variance);
const pca = { method: 'dp.pca', columns: ['x', 'y'], maxNorm: 1 };
const ofAxes = { columns: 'x,y', person: ['1,0', '0,1'] };

const MODELS = {
  'a test': {
    ...PURE,
    ...ofY,
    step: fixed({ method: 'dp.test', formula: 'y ~ 1', groups: 3, truncation: 0.5 }),
    others: () => copies(20, '0.001', '-0.001'),
    person: ['-1e6', '1e6'],
    observe: first('tests.csv', 'statistic'),
  },
  // The others hold each slope at the radius, where the person's residual is the largest possible.
  'a choice of model': {
    cost: { epsilon: 2 },
    step: fixed({
      method: 'dp.select',
      formula: 'y ~ 0 + a + b',
      candidates: [['a'], ['b']],
      bounds,
      radius: 20,
    }),
    columns: 'a,b,y',
    others: (k) => [...copies(4000 * k, '0.02,0.02,1'), ...copies(k, '-1,0,1')],
    person: ['0,-1,1', '-1,0,1'],
    observe: first('model.csv', 'selected'),
    runs: 1200,
  },
  'Gaussian components': {
    ...GAUSSIAN,
    ...ofAxes,
    step: fixed(pca),
    others: () => [...copies(600, '1,0', '-1,0'), ...copies(590, '0,0.95', '0,-0.95')],
    observe: varianceGap,
  },
  'Bingham components': {
    ...ofAxes,
    cost: { epsilon: 2 },
    step: fixed({ ...pca, mechanism: 'bingham', components: 1, sweeps: 1 }),
    others: (k) => copies(2 * k, '1,0'),
    observe: ({ table }) => Math.abs(table('loadings.csv')[0].pc1),
    runs: 7500,
  },
};

const invariant = (more) => fixed({ method: 'table.invariant', ...groups, ...more });
const ofCell = { columns: 'g', person: ['a', 'b'], observe: first('table.csv', 'count') };

const grid = (more) =>
  fixed({ method: 'table.grid', bounds: { x: [0, 2], y: [0, 1] }, cellSize: 1, ...more });
const ofHalves = {
  columns: 'x,y',
  others: () => copies(100, '0,0', '2,0'),
  person: ['0,0', '2,0'],
  until: 'top',
  observe: ({ stages }) => stages.top[0][0] - stages.top[0][1],
};

const TABLES = {
  'a table with its total': { ...PURE, ...ofCell, step: invariant() },
  'a table with Gaussian noise': { ...COARSE, ...ofCell, step: invariant() },
  'a table by Metropolis': {
    ...PURE,
    ...ofCell,
    step: invariant({ sampler: 'metropolis', sweeps: 30 }),
  },
  'a table with both margins': {
    ...PURE,
    ...ofCell,
    step: invariant({
      by: ['g', 'h'],
      categories: { g: ['a', 'b'], h: ['a', 'b'] },
      totals: [['g'], ['h']],
    }),
    columns: 'g,h',
    person: ['a,a', 'a,b'],
    partner: ['b,b', 'b,a'],
  },
  'a grid by wavelets': { ...PURE, ...ofHalves, step: grid(), runs: 900 },
  'a grid from the top down': {
    ...ofHalves,
    cost: { epsilon: 1 },
    step: grid({ mechanism: 'topdown' }),
    runs: 4500,
  },
};

/** What the audit's test file saw synth.lowdim decompose. */
export const seen = { covariance: NaN };

// Its three stages are published only through the records that they shape, which hide much of each. So
// each stage's own result is held to its own third.
const lowdim = {
  ...ofY,
  cost: { epsilon: 4.5 },
  share: 1 / 3,
  step: fixed({ method: 'synth.lowdim', columns: ['y'], bounds }),
  until: 'subspace',
};

const gibbs = (more) => fixed({ method: 'synth.gibbs', categories: groups.categories, ...more });
const BLOCK = { mode: 'block', rows: 3, blockSize: 3 };
const ofDraw = {
  columns: 'g',
  others: (k) => copies(k, 'b'),
  person: [null, 'a'],
  until: 'sample',
  observe: ({ stages, lines }) => Number(lines(stages.sample[0])[0] === 'a'),
  runs: 1500,
};

const RECORDS = {
  "synth.lowdim's mean": {
    ...lowdim,
    others: () => copies(200, '0'),
    observe: ({ stages }) => stages.subspace[0].subspace.mean[0],
  },
  "synth.lowdim's covariance": {
    ...lowdim,
    ...ROWS_ONLY,
    others: () => copies(50, '-1'),
    observe: () => seen.covariance,
  },
  "synth.lowdim's squares": {
    ...lowdim,
    caps: [3],
    others: () => copies(2000, '0'),
    person: ['0', '1'],
    observe: () => seen.covariance,
  },
  "synth.lowdim's count": {
    ...lowdim,
    caps: [3],
    others: () => copies(200, '0'),
    person: [null, '1'],
    // The count and the sum each move half as far as they might.
    observe: ({
      stages: {
        subspace: [{ records, subspace }],
      },
    }) => clamp(records - 200, 0, 3) + clamp(subspace.mean[0] * records, 0, 3),
    runs: 1200,
  },
  "synth.lowdim's tree": {
    ...lowdim,
    cost: { epsilon: 3 },
    others: () => copies(200, '-1', '1'),
    until: 'top',
    // The stages before it are fixed, as if already published.
    instead: () => ({
      subspace: () => ({ subspace: { mean: [0], axes: [[1]], ranges: [[-1, 1]] }, records: 4000 }),
    }),
    observe: ({ stages }) => stages.top[0][0],
    runs: 3000,
  },
  "synth.marginals' tables": {
    ...COARSE,
    step: fixed({ method: 'synth.marginals', categories: { g: ['a'] }, rounds: 1, rows: 1 }),
    columns: 'g',
    others: () => copies(50, 'a'),
    person: [null, 'a'],
    until: 'fit',
    observe: ({ stages }) => stages.fit[0].total,
  },
  'a Gibbs row': { ...PURE, ...ofDraw, step: gibbs({ rows: 1 }) },
  'a Gibbs block': { ...PURE, ...ofDraw, ...ROWS_ONLY, step: gibbs(BLOCK) },
  // Rows under one key cost less than is allowed for them, unless epsilon is small.
  'a Gibbs block of little cost': {
    ...ofDraw,
    caps: [3],
    cost: { epsilon: 0.5 },
    step: gibbs(BLOCK),
    others: () => copies(21, 'b'),
    runs: 24_000,
  },
  'recoded rows': {
    ...PURE,
    step: ({ epsilon }, k) => ({
      method: 'mask.pram',
      columns: { g: { categories: ['a', 'b'], retention: 1 / (1 + Math.exp(-epsilon / k)) } },
    }),
    columns: 'g',
    person: ['a', 'b'],
    until: 'rewrite',
    observe: ({ stages, lines }) =>
      lines(stages.rewrite[0][0].rows).filter((line) => line.endsWith(',a')).length,
  },
};

const level = (name, width) => ({ name, width, share: 1, queries: { detailed: 1 } });

const CENSUS = {
  'a census': {
    ...COARSE,
    runs: 750,
    ...ROWS_ONLY,
    step: () => ({
      method: 'census.measure',
      data: undefined,
      persons: 'data.csv',
      units: 'units.csv',
      plan: 'plan.json',
      format: 'csv',
    }),
    files: (side, { rho }) => ({
      'data.csv': `geocode,sex,count\n1,0,${6 - side}\n2,1,${5 + side}\n`,
      'units.csv': 'geocode\n1\n2\n',
      'plan.json': JSON.stringify({
        name: 'two places',
        rho,
        attributes: [{ name: 'sex', values: [0, 1] }],
        levels: [level('country', 0), level('place', 1)],
      }),
    }),
    observe({ table }) {
      const [all, one, two] = table('measurements.csv').map(({ values }) => values.split(' '));
      return all[0] - all[1] + (one[0] - two[1]);
    },
  },
};

const ALL = { ...MEANS, ...QUANTILES, ...REGRESSIONS, ...MODELS, ...TABLES, ...RECORDS, ...CENSUS };

/** Each case without a cap and with one, as far as its method allows. */
export const CASES = Object.entries(ALL).flatMap(([name, { caps = [undefined, 3], ...audit }]) =>
  caps.map((cap) => ({
    ...audit,
    cap,
    name: cap ? `${name}, with a cap` : name,
    method: audit.step(audit.cost, 1).method,
  })),
);

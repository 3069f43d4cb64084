// A step for each way in which a method can be formal. Its noise is slight and its seed is fixed, so
// what moves between neighbours is what the record moved.
//
// - `within`: how far one record can move each column of figures. Any other column may not move at all.
// - `figures`: for a method that writes records, the figures that stand for them.
// - `neighbour`: the awkward record as the method's own relation allows it, from the one that it replaces.
import { ANSWERS, RECORDS, TOWNS } from './records';

const bounds = { x: [0, 10], y: [0, 10] };
const categories = { town: TOWNS };
const [epsilon, rho] = [1e4, 1e5];
const intervals = (most) => ({ estimate: most, lower: most, upper: most });
const fits = { ...intervals(0.6), std_error: 0.1 };
const regression = { method: 'dp.regression', formula: 'y ~ x', bounds, rho };

const average = (rows, valueOf) => rows.reduce((sum, row) => sum + valueOf(row), 0) / rows.length;
const shareOf = (rows, name, value) => average(rows, (row) => Number(row[name] === value));

const pram = (listed, records) => ({
  step: { method: 'mask.pram', columns: { answer: { categories: listed, retention: 0.3 } } },
  records,
  neighbour: (awkward, replaced) => ({ ...replaced, answer: awkward.answer }),
  // The changed record may be released as any category. A missing cell is outside the guarantee.
  figures: (rows, at) =>
    rows.map((row, i) =>
      i === at ? { ...row, answer: ['', ...listed].includes(row.answer) } : row,
    ),
});

const PLAN = `name: tiny
rho: 1000
attributes: [{ name: sex, values: [féminin, masculin] }]
levels:
  - { name: nation, width: 0, share: 1, queries: { detailed: 1 } }
  - { name: block, width: 1, share: 1, queries: { detailed: 1 } }
`;

export const CASES = {
  'a mean': {
    step: { method: 'dp.mean', value: 'x', impute: 5, bounds, epsilon },
    within: intervals(10 / RECORDS.length + 1e-6),
  },
  'counts, with records added and removed': {
    step: {
      ...{ method: 'dp.mean', statistic: 'count', by: ['town'], categories, epsilon },
      ...{ where: 'x < 100', neighbours: 'add-remove' },
    },
    within: intervals(1),
  },
  'a sum over persons': {
    step: {
      ...{ method: 'dp.mean', statistic: 'sum', value: 'x', bounds, epsilon },
      ...{ privacyUnit: 'serial', maxRowsPerUnit: 2 },
    },
    within: intervals(10.01),
  },
  'a survey mean': {
    step: {
      ...{ method: 'dp.mean', value: 'x', weights: 'y', population: 1200, rho },
      bounds: { x: [0, 10], y: [1, 10] },
    },
    within: { ...intervals(0.2), std_error: 0.05, sampling_sd: 0.05 },
  },
  quantiles: {
    step: { method: 'dp.quantile', value: 'x', bounds, epsilon: 100 },
    within: { estimate: 0.3 },
  },
  'a regression': { step: { ...regression, formula: 'y ~ x + town', categories }, within: fits },
  'a regression by descent': {
    step: { ...regression, estimator: 'gradient', radius: 2, iterations: 50 },
    within: fits,
  },
  'a regression without bounds': {
    step: {
      method: 'dp.regression',
      formula: 'y ~ x',
      estimator: 'tukey',
      groups: 24,
      epsilon: 100,
      delta: 1e-3,
    },
    within: { estimate: 0.8 },
  },
  'a regression on public outcomes': {
    step: { ...regression, publicOutcomes: true },
    neighbour: (awkward, replaced) => ({ ...awkward, y: replaced.y }),
    within: fits,
  },
  'a regression on linked files': {
    step: { ...regression, linkage: { block: 'town', accuracy: 0.9 } },
    neighbour: (awkward, replaced) => ({ ...awkward, town: replaced.town }),
    within: fits,
  },
  'a test': {
    step: {
      method: 'dp.test',
      formula: 'y ~ x',
      terms: ['x'],
      groups: 4,
      truncation: 2,
      epsilon: 100,
    },
    within: { statistic: 2.01, p_value: 0.3 },
  },
  'a choice of terms': {
    step: { method: 'dp.select', formula: 'y ~ x', bounds, radius: 10, epsilon },
  },
  'principal components': {
    step: { method: 'dp.pca', columns: ['x', 'y'], bounds, rho },
    within: { '*': 0.5 },
  },
  'numeric records': {
    step: { method: 'synth.lowdim', columns: ['x', 'y'], bounds, epsilon: 30 },
    figures: (rows) => [
      { rows: rows.length, x: average(rows, ({ x }) => +x), y: average(rows, ({ y }) => +y) },
    ],
    within: { x: 0.5, y: 0.5 },
  },
  'categorical records': {
    step: {
      ...{ method: 'synth.gibbs', rows: 400, epsilonPerRow: 30, keySize: 0 },
      categories: { x: { cuts: [100] }, town: TOWNS, answer: ANSWERS },
    },
    figures: (rows) => [
      {
        rows: rows.length,
        low: shareOf(rows, 'x', '<100'),
        town: shareOf(rows, 'town', TOWNS[0]),
        answer: shareOf(rows, 'answer', 'N'),
      },
    ],
    // Four standard errors of a difference between two samples.
    within: { low: 0.15, town: 0.15, answer: 0.15 },
  },
  'records from noisy tables': {
    step: {
      ...{ method: 'synth.marginals', rows: 400, rho: 1e6, rounds: 1 },
      categories: { x: { cuts: [100] }, town: TOWNS, answer: ANSWERS },
    },
    file: 'copy-1.csv',
    figures: (rows) => [
      {
        low: shareOf(rows, 'x', '<100'),
        town: shareOf(rows, 'town', TOWNS[0]),
        answer: shareOf(rows, 'answer', 'N'),
      },
    ],
    within: { low: 0.15, town: 0.15, answer: 0.15 },
  },
  'recoded words': pram(ANSWERS, RECORDS),
  'recoded numbers': pram(
    ['1', '2'],
    RECORDS.map((record, i) => ({ ...record, answer: String(1 + (i % 2)) })),
  ),
  'a table with its total': {
    step: { method: 'table.invariant', by: ['town'], categories, epsilon: 100 },
    within: { count: 1 },
  },
  'a grid': {
    step: { method: 'table.grid', bounds, cellSize: 5, epsilon },
    figures: (rows) =>
      ['0', '5'].map((edge) => ({
        count: rows.reduce((sum, row) => sum + (row.x === edge ? +row.count : 0), 0),
      })),
    within: { count: 1 },
  },
  'a census': {
    step: { method: 'census.measure', units: 'units.csv', plan: 'plan.yaml' },
    table: 'persons',
    files: { 'plan.yaml': PLAN, 'units.csv': 'geocode\n1\n2\n3\n' },
    records: [
      { geocode: '1', sex: 'féminin', count: '1', note: 'none' },
      { geocode: '1', sex: 'masculin', count: '40', note: 'none' },
      { geocode: '2', sex: 'féminin', count: '30', note: 'none' },
      { geocode: '2', sex: 'masculin', count: '1', note: 'none' },
    ],
    // Its entry says that persons who contradict the plan are refused, so this one only moves.
    neighbour: ({ note }, replaced) => ({ ...replaced, geocode: '3', count: '1,0', note }),
    within: { values: 1, small: 1 },
  },
};

import { buffer } from 'node:stream/consumers';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { built } from '../support/built';
import { digests, runStepsOk } from '../support/cli';
import { rowsOf } from './tables';

const { catalog } = built('catalog');
const { parseRelease } = built('engine');
const { encodeTable } = built('tables');

const data = 'data.csv';
const bounds = { x: [0, 10], y: [0, 10] };
const categories = { g: ['a', 'b'] };
const STEPS = {
  mean: { method: 'dp.mean', data, value: 'y', by: ['g'], bounds, categories, epsilon: 1 },
  regression: { method: 'dp.regression', data, formula: 'y ~ x + g', bounds, categories, rho: 100 },
  tukey: {
    method: 'dp.regression',
    estimator: 'tukey',
    data,
    formula: 'y ~ x',
    groups: 60,
    epsilon: 40,
    delta: 1e-3,
  },
  test: {
    method: 'dp.test',
    data,
    formula: 'y ~ x + g',
    categories,
    groups: 5,
    truncation: 2,
    epsilon: 1,
  },
  select: { method: 'dp.select', data, formula: 'y ~ x', bounds, radius: 10, epsilon: 1 },
  pca: { method: 'dp.pca', data, columns: ['x', 'y'], bounds, rho: 1 },
  lowdim: { method: 'synth.lowdim', data, columns: ['x', 'y'], bounds, epsilon: 1 },
  invariant: { method: 'table.invariant', data, by: ['g'], categories, epsilon: 1 },
  grid: { method: 'table.grid', data, bounds, cellSize: 5, epsilon: 1 },
};

const refusalOf = (step) => () =>
  parseRelease('release.yaml', Buffer.from(stringify({ steps: { s: step } })), catalog);

describe('a release file', () => {
  it.each(Object.entries(STEPS))(
    'cannot give %s a cost of zero, less, NaN or infinity',
    (_, step) => {
      expect(refusalOf(step)).not.toThrow();
      const name = 'rho' in step ? 'rho' : 'epsilon';
      for (const amount of [0, -1, NaN, Infinity]) {
        expect(refusalOf({ ...step, [name]: amount })).toThrow(
          new RegExp(`steps.s.${name}.* finite number`),
        );
      }
      expect(refusalOf({ ...step, [name]: undefined })).toThrow(name);
    },
  );

  it.each(['mean', 'regression', 'select', 'pca', 'grid'])('must give %s its bounds', (name) => {
    expect(refusalOf({ ...STEPS[name], bounds: { x: [0, 10] } })).toThrow(
      '"y" has no public bounds',
    );
    expect(refusalOf({ ...STEPS[name], bounds: { ...bounds, y: [3, 3] } })).toThrow('bounds.y');
    expect(refusalOf({ ...STEPS[name], bounds: { ...bounds, y: [0, Infinity] } })).toThrow(
      'bounds.y',
    );
  });

  it.each([
    [{ ...STEPS.mean, categories: {} }, '"g" has no public categories'],
    [{ ...STEPS.regression, formula: 'y ~ factor(z)' }, 'the levels must be public'],
    [{ ...STEPS.regression, formula: 'y ~ log(x)' }, '"log(x)" has no public bounds'],
    [{ ...STEPS.regression, rho: undefined, epsilon: 1 }, 'Gaussian noise needs'],
    [{ ...STEPS.regression, estimator: 'gradient' }, 'needs "radius"'],
    [
      { ...STEPS.regression, linkage: { block: 'b', accuracy: 1 }, where: 'x > 1' },
      'number of records to be public',
    ],
    [{ ...STEPS.tukey, ridge: 1 }, '"ridge" does not go with'],
    [{ ...STEPS.tukey, epsilon: 0.1 }, 'no data could pass'],
    [{ ...STEPS.mean, noise: 'truncated' }, 'a "delta" above 0'],
    [
      { ...STEPS.mean, part: { index: 1, of: 2 }, neighbours: 'add-remove' },
      'needs replace neighbours',
    ],
    [{ ...STEPS.test, terms: ['gc'] }, 'no coefficient "gc"'],
    [{ ...STEPS.invariant, totals: [['g']] }, 'the totals fix every cell'],
  ])('is refused in plain words: %#', (step, message) => {
    expect(refusalOf(step)).toThrow(message);
  });
});

const seeded = (steps) =>
  Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, { ...step, seed: 3 }]));
const rows = Array.from({ length: 900 }, (_, i) => [
  (i % 41) / 4,
  (i % 41) / 8 + (i % 7) / 2,
  'ab'[i % 2],
]);
const csv = (lines) => `x,y,g\n${lines.map((line) => `${line.join(',')}\n`).join('')}`;
const publicFiles = ({ out }) => digests(join(out, 'public'));

it('says nothing in public of odd cells, and tells the holder of the file', async () => {
  const odd = [
    ['SECRET', 1, 'a'],
    [1e300, -1e300, 'b'],
    ['', 'N/A', ''],
    ['007', '"1,234"', 'SECRET'],
    ['Infinity', '2020-01-01', 'a'],
  ];
  const [clean, dirty] = await Promise.all(
    [rows, [...odd, ...rows.slice(odd.length)]].map((lines) =>
      runStepsOk(seeded(STEPS), { [data]: csv(lines) }, { workers: 1 }),
    ),
  );
  const outward = ({ json, read }) => ({
    warnings: json.steps.map(({ warnings }) => warnings),
    manifest: read('public/manifest.json').replace(/"(bytes|sha256)": .*/g, ''),
  });
  expect(outward(dirty)).toEqual(outward(clean));
  const stages = ({ stderr }) =>
    [...new Set(stderr.match(/^\S+: \S+(?= +\d+\/)|(?<=\d\/)\d+ in/gm))].sort();
  expect(stages(dirty)).toEqual(stages(clean));
  expect(dirty.stdout + dirty.stderr).not.toContain('SECRET');
  expect(
    rowsOf(dirty.read('confidential/regression/reading.csv')).map((row) =>
      Object.values(row).join('|'),
    ),
  ).toEqual([
    'y|not a number, so taken as missing|2|4',
    'y|ambiguous: set the reading option "decimal"|1|5',
    'x|not a number, so taken as missing|2|2',
    'g|not among the categories, so taken as missing|1|5',
  ]);
});

it('gives the same bytes whatever the format and the number of workers, over several parts', async () => {
  const many = Array.from({ length: 135_000 }, (_, i) => rows[(i * 7) % rows.length]);
  const [x, y] = [0, 1].map((c) => Float64Array.from(many, (row) => row[c]));
  const parquet = await buffer(
    encodeTable('parquet', { X: x, Y: y, G: many.map((row) => row[2]) }),
  );
  const local = `x;y;g\r\n${many.map((row) => `${row.join(';').replaceAll('.', ',')}\r\n`).join('')}`;
  const { mean, regression, tukey, pca, grid } = STEPS;
  const steps = seeded({
    mean: { ...mean, part: { index: 2, of: 3 } },
    regression,
    tukey,
    pca,
    grid,
  });
  const [first, second] = await Promise.all([
    runStepsOk(steps, { [data]: parquet }, { workers: 1 }),
    runStepsOk(steps, { [data]: local }, { workers: 2 }),
  ]);
  expect(publicFiles(first)).toEqual(publicFiles(second));
  expect(rowsOf(first.read('public/regression/coefficients.csv'))[1].estimate).toBeCloseTo(0.5, 1);
});

it('answers for a table with no records as for any other', async () => {
  const { mean, regression, tukey, test, select, pca, grid } = STEPS;
  const steps = Object.entries({ mean, regression, tukey, test, select, pca, grid }).map(
    ([name, step]) => [name, { ...step, neighbours: 'add-remove' }],
  );
  const { read } = await runStepsOk(
    seeded(Object.fromEntries(steps)),
    { [data]: csv([]) },
    { workers: 1 },
  );
  expect(
    rowsOf(read('public/regression/coefficients.csv')).map(({ estimate }) =>
      Number.isFinite(estimate),
    ),
  ).toEqual([true, true, true]);
});

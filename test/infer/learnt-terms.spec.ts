import { builtInMethods } from '@lustrum/catalog';
import { csvRecords, runInProcess } from '../support/in-process';

const copy = (stretch) =>
  [
    'x,y',
    ...Array.from({ length: 40 }, (_, i) => `${stretch * i},${2 * stretch * i + (i % 2) / 1e6}`),
  ].join('\n');
const files = { 'copies/copy-1.csv': copy(1), 'copies/copy-2.csv': copy(3) };

test('copies share one scale, so a slope that they share has no variance between them', async () => {
  const step = { method: 'infer.pool', data: 'copies', rule: 'partial', formula: 'y ~ scale(x)' };
  const run = await runInProcess(builtInMethods, { pooled: step }, files);
  const [, slope] = csvRecords(run.read(run.files.find(({ path }) => /estimates/.test(path)).path));
  const xs = [1, 3].flatMap((stretch) => Array.from({ length: 40 }, (_, i) => stretch * i));
  const sd = Math.sqrt(xs.reduce((sum, x) => sum + (x - 39) ** 2, 0) / 2 / 39);
  expect(Number(slope.estimate)).toBeCloseTo(2 * sd, 4);
  expect(Number(slope.std_error)).toBeLessThan(1e-4);
});

test.each(['poly(x, 2)', 'ns(x, 2)', 'scale(x)'])(
  'a private regression refuses %s',
  async (term) => {
    const step = {
      method: 'dp.regression',
      data: 'copies/copy-1.csv',
      formula: `y ~ ${term}`,
      rho: 1,
      bounds: { x: [0, 40], y: [0, 80] },
    };
    await expect(runInProcess(builtInMethods, { step }, files)).rejects.toThrow(
      /other rows|whole term/,
    );
  },
);

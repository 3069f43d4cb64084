import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { islands } from '../../examples/census/islands';
import { toCsv } from '../../examples/made-up';
import { digests, lustrum, releaseFolder, runStepsOk, startLustrum } from '../support/cli';
import { csvRecords } from '../support/in-process';

const population = {
  method: 'census.simulate',
  blocks: 5000,
  persons: 120_000,
  states: 2,
  aian: true,
  seed: 3,
};
const measure = {
  method: 'census.measure',
  persons: { from: 'population' },
  units: { from: 'population' },
  plan: 'us-2020-pl94-aian',
};
const rest = {
  counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
  accuracy: {
    method: 'census.evaluate',
    truth: { from: 'population' },
    estimate: { from: 'counts' },
  },
};
const outputs = (out) => [digests(join(out, 'public')), digests(join(out, 'confidential'))];

it('gives the same bytes on one worker, on three, and after Ctrl-C or kill -9', async () => {
  // With no seed on the noise, the runs can agree only by resuming with one secret key.
  const cwd = releaseFolder({ population, noisy: measure, ...rest });
  const start = (out, workers) =>
    startLustrum(['run', 'release.yaml', '--out', out, '--workers', workers], { cwd });
  const interrupted = start('a', '2');
  await interrupted.until(/population: write/);
  interrupted.child.kill('SIGINT');
  expect(await interrupted.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('To resume, run:\n  lustrum run release.yaml --out a'),
  });
  cpSync(join(cwd, 'a'), join(cwd, 'b'), { recursive: true });

  for (const stage of [/noisy: measure-top/, /counts: down-top/]) {
    const killed = start('a', '2');
    await killed.until(stage);
    killed.child.kill('SIGKILL');
    await killed.ended;
    expect(existsSync(join(cwd, 'a/public'))).toBe(false);
  }
  const [resumed, whole] = await Promise.all([start('a', '3').ended, start('b', '1').ended]);
  expect([resumed.code, whole.code]).toEqual([0, 0]);
  expect(resumed.stderr).toContain('noisy: done earlier');
  expect(outputs(join(cwd, 'a'))).toEqual(outputs(join(cwd, 'b')));

  expect(whole.stdout).not.toMatch(/broken|none to check/);
  expect(
    csvRecords(readFileSync(join(cwd, 'b/public/counts/totals.csv'), 'utf8')).map(
      ({ geocode }) => geocode,
    ),
  ).toEqual(['01', '02']);
  const units = csvRecords(readFileSync(join(cwd, 'b/public/counts/units.csv'), 'utf8'));
  expect([
    new Set(units.map(({ geocode }) => geocode)).size,
    new Set(units.map(({ geocode }) => geocode.slice(0, 3))).size,
  ]).toEqual([5000, 3]);
});

it('shows in `check` the standard errors that the linear estimator then reports', async () => {
  const { persons, units } = islands();
  const noisy = {
    method: 'census.measure',
    persons: 'persons.csv',
    units: 'units.csv',
    plan: join(__dirname, '../../examples/census/plan.yaml'),
  };
  const { cwd, read } = await runStepsOk(
    { noisy, counts: { ...rest.counts, estimator: 'linear' } },
    { 'persons.csv': toCsv(persons), 'units.csv': toCsv(units) },
  );
  const { stdout } = await lustrum(['check', 'release.yaml'], { cwd });
  expect(stdout).toContain('rho = 1/2');
  const errors = csvRecords(read('public/counts/standard-errors.csv'));
  for (const query of ['total', 'detailed']) {
    const shown = new RegExp(`^ +${query} +(.*)$`, 'm').exec(stdout)[1].split(/ +/).map(Number);
    [0, 1, 3, 5].forEach((width, level) => {
      const own = errors.filter((row) => row.query === query && row.geocode.length === width);
      expect(shown[level]).toBeCloseTo(
        Math.sqrt(own.reduce((sum, row) => sum + row.std_error ** 2, 0) / own.length),
        1.9,
      );
    });
  }
});

it('gives intervals that hold the truth about as often as they say', async () => {
  const margins = (confidence) => ({
    method: 'census.intervals',
    counts: { from: 'counts' },
    truth: { from: 'population' },
    levels: 'block',
    replicates: 8,
    confidence,
    seed: 1,
  });
  const steps = {
    population: { ...population, blocks: 500, persons: 50_000 },
    noisy: { ...measure, seed: 1 },
    counts: rest.counts,
    wide: margins(0.9),
    narrow: margins(0.5),
  };
  const { read } = await runStepsOk(steps);
  const truth = new Map();
  for (const { geocode, count } of csvRecords(read('confidential/population/persons.csv')))
    truth.set(geocode, (truth.get(geocode) ?? 0) + Number(count));
  const [wide, narrow] = ['wide', 'narrow'].map((step) => {
    const rows = csvRecords(read(`public/${step}/intervals.csv`));
    const coverage =
      rows.filter(
        ({ geocode, lower, upper }) =>
          (truth.get(geocode) ?? 0) >= lower && (truth.get(geocode) ?? 0) <= upper,
      ).length / 500;
    expect(Number(csvRecords(read(`confidential/${step}/coverage.csv`))[0].coverage)).toBe(
      coverage,
    );
    return coverage;
  });
  // The standard error is 0.014.
  expect(wide).toBeGreaterThan(0.86);
  expect(wide).toBeLessThan(0.97);
  expect(narrow).toBeLessThan(0.7);
});

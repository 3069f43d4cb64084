// Mean errors over the noise draws in CENSUS_SEEDS (by default three), and the intervals' coverage.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { report, sharedData, timeRelease } from './harness.mjs';

const SEEDS = (process.env.CENSUS_SEEDS ?? '1,2,3').split(',').map(Number);
const QUERIES = [
  'total',
  'votingage',
  'hispanic',
  'cenrace',
  'hispanic * cenrace',
  'hhgq',
  'detailed',
];
const SETS = {
  'cook-il-2010': ['topdown', 'bluedown', 'informed'],
  'hawaii-2020': ['bluedown', 'informed'],
  'providence-ri-2018-test': ['bluedown', 'informed'],
  'perry-al-2010-ppmf': ['bluedown', 'informed'],
};

const rowsOf = (out, path) =>
  readFileSync(join(out, 'confidential', path), 'utf8')
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));
const mean = (rows, column) =>
  rows.reduce((sum, row) => sum + Number(row[column]), 0) / rows.length;

function stepsFor(folder, estimators, seed) {
  const [persons, units] = ['persons', 'units'].map((file) => join(folder, `${file}.csv.gz`));
  const denoise = (estimator) => [
    estimator,
    { method: 'census.denoise', measurements: { from: 'noisy' }, estimator },
  ];
  return {
    noisy: { method: 'census.measure', persons, units, seed },
    ...Object.fromEntries(estimators.map(denoise)),
  };
}

for (const [name, estimators] of Object.entries(SETS)) {
  const folder = sharedData('census', name);
  if (folder === undefined) continue;
  const [errors, indices] = [[], []];
  for (const seed of SEEDS) {
    const steps = stepsFor(folder, estimators, seed);
    const { out } = timeRelease({
      ...steps,
      accuracy: {
        method: 'census.evaluate',
        truth: steps.noisy.persons,
        estimate: estimators.map((from) => ({ from })),
      },
    });
    errors.push(...rowsOf(out, 'accuracy/errors.csv'));
    indices.push(
      ...rowsOf(out, 'accuracy/dissimilarity.csv').filter(
        ([, estimate]) => estimate === 'informed',
      ),
    );
    rmSync(out, { recursive: true });
  }
  const error = (...key) =>
    mean(
      errors.filter((row) => key.every((part, i) => row[i] === part)),
      4,
    );
  const ratio = (level, query) => error(level, 'informed', query) / error(level, 'bluedown', query);
  const worst = (levels) =>
    Math.max(...levels.flatMap((level) => QUERIES.map((query) => ratio(level, query))));
  const levels = ['tract', 'block group', 'block'];
  console.log(`  ${name}: ${QUERIES.join(', ')}`);
  for (const level of levels) {
    for (const estimator of estimators)
      console.log(
        `    ${`${level} ${estimator}`.padEnd(22)}${QUERIES.map((query) => error(level, estimator, query).toFixed(2).padStart(8)).join('')}`,
      );
  }
  if (name !== 'cook-il-2010') {
    report('informed against bluedown, worst block error', worst(['block']), 'times', {
      atMost: 1.02,
    });
    continue;
  }
  for (const [query, atMost] of Object.entries({ total: 0.85, votingage: 0.85, detailed: 0.9 })) {
    report(`informed against bluedown, block ${query}`, ratio('block', query), 'times', { atMost });
  }
  report('informed against bluedown, worst at tract level or below', worst(levels), 'times', {
    atMost: 1.03,
  });
  for (const groups of new Set(indices.map(([pair]) => pair))) {
    const own = indices.filter(([pair]) => pair === groups);
    report(
      `informed, ${groups} dissimilarity from the truth`,
      Math.abs(mean(own, 3) - mean(own, 2)),
      '',
      { atMost: 0.01 },
    );
  }
}

for (const name of ['providence-ri-2018-test', 'perry-al-2010-ppmf']) {
  const folder = sharedData('census', name);
  if (folder === undefined) continue;
  const steps = stepsFor(folder, ['bluedown'], 1);
  const asked = {
    levels: ['block group', 'block'],
    queries: ['total', 'votingage', 'hispanic * cenrace'],
    seed: 1,
  };
  const { out } = timeRelease({
    ...steps,
    margins: {
      method: 'census.intervals',
      counts: { from: 'bluedown' },
      truth: steps.noisy.persons,
      ...asked,
    },
  });
  for (const [level, query, , coverage] of rowsOf(out, 'margins/coverage.csv')) {
    report(
      `${name.split('-')[0]}, coverage of 90% intervals, ${level} ${query}`,
      100 * coverage,
      '%',
    );
  }
}

// Mean errors over the noise draws in CENSUS_SEEDS (by default three).
import { rmSync } from 'node:fs';
import { rowsOf, stepsFor } from './census-steps.mjs';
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
const CLASSES = [
  ['mostly empty homes', ['persons a home', 'under 0.75', 'total'], 1.15],
  ['crowded homes', ['persons a home', '4 or more', 'total']],
  ['children where none live', ['share of votingage=0', 'none', 'votingage=0'], 1.5],
  ['children where 40% are', ['share of votingage=0', '40% to <90%', 'votingage=0']],
];

const mean = (rows, column) =>
  rows.reduce((sum, row) => sum + Number(row[column]), 0) / rows.length;

for (const [name, estimators] of Object.entries(SETS)) {
  const folder = sharedData('census', name);
  if (folder === undefined) continue;
  const [errors, indices, classes] = [[], [], []];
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
    classes.push(...rowsOf(out, 'accuracy/by-class.csv').filter(([level]) => level === 'block'));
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
  for (const [title, key, atMost] of CLASSES) {
    const [informed, bluedown] = ['informed', 'bluedown'].map((estimator) =>
      classes.filter((row) => [estimator, ...key].every((part, i) => row[i + 1] === part)),
    );
    const places = informed[0]?.[5] ?? 0;
    if (places < 30) continue;
    const times = mean(informed, 6) / mean(bluedown, 6);
    report(`informed against bluedown, ${title} (${places})`, times, 'times', { atMost });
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

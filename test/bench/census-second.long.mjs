// Extends a made-up redistricting table to the detailed persons table, for each number of blocks in SECOND_BLOCKS.
import { readFileSync, rmSync, statSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { report, timeRelease } from './harness.mjs';

const SIZES = (process.env.SECOND_BLOCKS ?? '2500,10000').split(',').map(Number);
const SHOWN = ['age3 * sex', 'age38 * sex', 'relgq19', 'detailed'];
/** The first value of relgq in each type of group quarters. */
const QUARTERS = [18, 24, 27, 28, 33, 34, 36];

function* rowsOf(file) {
  const [header, ...lines] = readFileSync(file, 'utf8').trimEnd().split('\n');
  const names = header.split(',');
  for (const line of lines)
    yield Object.fromEntries(line.split(',').map((cell, i) => [names[i], cell]));
}

/** The blocks' redistricting cells in which the two products differ. */
function disagreements(first, second) {
  const gaps = new Map();
  const add = (key, count) => gaps.set(key.join(), (gaps.get(key.join()) ?? 0) + count);
  for (const { geocode, hhgq, votingage, hispanic, cenrace, count } of rowsOf(first))
    add([geocode, hhgq, votingage, hispanic, cenrace], -count);
  for (const { geocode, relgq, age, hispanic, cenrace, count } of rowsOf(second)) {
    const hhgq = QUARTERS.filter((start) => relgq >= start).length;
    add([geocode, hhgq, Number(age >= 18), hispanic, cenrace], Number(count));
  }
  return [...gaps.values()].filter((gap) => gap !== 0).length;
}

function bytesIn(folder) {
  const files = readdirSync(folder, { recursive: true }).map((name) =>
    statSync(join(folder, name)),
  );
  return files.reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
}

function printErrors(truth, estimates) {
  const { out, result } = timeRelease({
    accuracy: { method: 'census.evaluate', truth, estimate: Object.values(estimates) },
  });
  const verdicts = result.steps[0].summaries
    .find(({ title }) => title === 'Constraints')
    .rows.flat();
  report(
    'other constraints that are broken',
    verdicts.filter((text) => text.startsWith('broken')).length,
    '',
    { atMost: 0 },
  );
  const rows = [...rowsOf(join(out, 'confidential/accuracy/errors.csv'))];
  console.log(`    ${''.padEnd(22)}${SHOWN.map((query) => query.padStart(13)).join('')}`);
  for (const level of new Set(rows.map((row) => row.level))) {
    for (const [name, folder] of Object.entries(estimates)) {
      const own = rows.filter((row) => row.level === level && row.estimate === folder);
      const errors = SHOWN.map((query) =>
        Number(own.find((row) => row.query === query).mean_error),
      );
      console.log(
        `    ${level.padEnd(12)}${name.padEnd(10)}${errors.map((error) => error.toFixed(1).padStart(13)).join('')}`,
      );
    }
  }
}

for (const blocks of SIZES) {
  const isLargest = blocks === Math.max(...SIZES);
  const people = (file) => ({ from: 'people', file: `redistricting-${file}.csv` });
  const first = timeRelease({
    people: { method: 'census.simulate', plan: 'us-2020-dhc', blocks, seed: 1 },
    noisy: {
      method: 'census.measure',
      persons: people('persons'),
      units: people('units'),
      seed: 1,
    },
    counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
  });
  const [truth, earlier] = ['confidential/people', 'public/counts'].map((path) =>
    join(first.out, path),
  );
  const timed = (name, step) => {
    const run = timeRelease({ [name]: step });
    report(`${blocks} blocks, ${name}`, run.wallSeconds, 's');
    report(`${blocks} blocks, ${name}, CPU`, run.cpuSeconds, 's');
    report(`${blocks} blocks, ${name}, memory`, run.peakGb, 'GB', { atMost: 4 });
    return { ...run, folder: join(run.out, 'public', name) };
  };
  const measured = timed('measure', {
    method: 'census.measure',
    persons: truth,
    units: truth,
    plan: 'us-2020-dhc',
    extends: earlier,
    seed: 1,
  });
  report(`${blocks} blocks, measurements`, bytesIn(measured.folder) / 1e9, 'GB');
  const estimates = {};
  for (const estimator of isLargest ? ['topdown', 'bluedown', 'informed'] : ['bluedown']) {
    const run = timed(estimator, {
      method: 'census.denoise',
      measurements: measured.folder,
      estimator,
    });
    estimates[estimator] = run.folder;
    const seconds = measured.wallSeconds + run.wallSeconds;
    report(
      `${blocks} blocks, measure and ${estimator}`,
      seconds,
      's',
      blocks === 10_000 ? { atMost: 600 } : {},
    );
    const broken = disagreements(
      ...[earlier, run.folder].map((folder) => join(folder, 'persons.csv')),
    );
    report(`${blocks} blocks, ${estimator}, earlier cells that differ`, broken, '', { atMost: 0 });
  }
  rmSync(measured.out, { recursive: true });
  if (isLargest) printErrors(truth, estimates);
}

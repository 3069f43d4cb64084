// How often 90% intervals hold the truth, by class of block, under both estimators.
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { rowsOf, stepsFor } from './census-steps.mjs';
import { report, scratch, sharedData, timeRelease } from './harness.mjs';

const ESTIMATORS = ['bluedown', 'informed'];
/** Of each set, one tract in this many is kept. */
const SETS = {
  'hawaii-2020': 10,
  'cook-il-2010': 60,
  'providence-ri-2018-test': 1,
  'perry-al-2010-ppmf': 1,
};

function someTracts(folder, stride) {
  const part = mkdtempSync(join(scratch, 'tracts-'));
  let kept;
  for (const file of ['units.csv.gz', 'persons.csv.gz']) {
    const text = gunzipSync(readFileSync(join(folder, file))).toString();
    const [header, ...lines] = text.trimEnd().split('\n');
    const tractOf = (line) => line.slice(0, 11);
    kept ??= new Set([...new Set(lines.map(tractOf))].filter((_, i) => i % stride === 0));
    const own = lines.filter((line) => kept.has(tractOf(line)));
    writeFileSync(join(part, file), gzipSync([header, ...own].join('\n')));
  }
  return part;
}

for (const [name, stride] of Object.entries(SETS)) {
  const folder = sharedData('census', name);
  if (folder === undefined) continue;
  const steps = stepsFor(someTracts(folder, stride), ESTIMATORS, 1);
  for (const from of ESTIMATORS) {
    steps[`${from}-margins`] = {
      method: 'census.intervals',
      counts: { from },
      truth: steps.noisy.persons,
      levels: ['block group', 'block'],
      queries: ['total', 'votingage', 'hispanic * cenrace'],
      seed: 2,
    };
  }
  const { out } = timeRelease(steps, { workers: 1 });
  for (const estimator of ESTIMATORS) {
    console.log(`  ${name}, ${estimator}`);
    for (const [level, query, intervals, coverage, width] of rowsOf(
      out,
      `${estimator}-margins/coverage.csv`,
    ))
      report(`${level} ${query} (${intervals}, ${Math.round(width)} wide)`, 100 * coverage, '%');
    for (const [level, query, by, label, intervals, coverage] of rowsOf(
      out,
      `${estimator}-margins/coverage-by-class.csv`,
    )) {
      if (level !== 'block' || query !== 'total' || by.startsWith('share')) continue;
      const target = by === 'population' && intervals >= 30 ? { atLeast: 86 } : {};
      report(`block total, ${by} ${label} (${intervals})`, 100 * coverage, '%', target);
    }
  }
}

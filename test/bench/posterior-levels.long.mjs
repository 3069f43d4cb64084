// How often a multilevel fit's intervals cover the truth, when both stages were drawn informatively.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import simulate from '../../examples/posterior/make-data.js';
import levels from '../posterior/levels.js';
import { report, scratch, timeRelease } from './harness.mjs';

const SAMPLES = 100;
const steps = Object.fromEntries(
  Array.from({ length: SAMPLES }, (_, seed) => {
    const data = join(scratch, `schools-${seed}.csv`);
    writeFileSync(data, simulate.toCsv(levels.informativeSchools(seed, 100, 20)));
    const step = { method: 'posterior.fit', data, seed, chains: 1, draws: 600 };
    return [`sample-${seed}`, { ...step, ...levels.WEIGHTED }];
  }),
);
const { out } = timeRelease(steps, { workers: 1 });
const rows = Object.keys(steps).flatMap((step) => {
  const text = readFileSync(join(out, 'confidential', step, 'summary.csv'), 'utf8');
  return Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
});
for (const [name, truth] of Object.entries(levels.TRUTH)) {
  const own = rows.filter(({ term }) => term === name);
  const covered = own.filter(({ lower, upper }) => lower < truth && truth < upper).length;
  // Three standard errors below 0.95.
  report(`${name}: coverage in ${SAMPLES} samples`, covered / SAMPLES, '', { atLeast: 0.88 });
  report('  bias', own.reduce((sum, { mean }) => sum + mean, 0) / SAMPLES - truth, '');
}

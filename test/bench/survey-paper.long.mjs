// The simulation of Almomani and others: four population means, in 400 informative samples with gaps.
import papers from '../posterior/papers.js';
import { report } from './harness.mjs';

const column = (rows, key) => rows.map((row) => row[key]);
const largest = (rows, key) => Math.max(...column(rows, key).map(Math.abs));
// The paper runs 2,000 sweeps and makes 100 copies, as FULL_LENGTH=1 does. Otherwise it is 200 and 10.
const [schedule, copies, controls] = process.env.FULL_LENGTH
  ? [{ warmup: 1000, draws: 200 }, 100, 400]
  : [{ warmup: 100, draws: 20 }, 10, 50];

const drawSample = papers.mixturePopulation(1_000_000);
const calibrated = papers.mixtureStudy(drawSample, 'calibrated', 400, { ...schedule, copies });
report('Calibrated weights: largest bias', largest(calibrated, 'bias'), '', { atMost: 0.04 });
report('  largest mean squared error', largest(calibrated, 'mse'), '', { atMost: 0.04 });
calibrated.forEach(({ pooledCoverage }, j) =>
  report(`  Y${j + 1}: coverage, pooled over the copies`, pooledCoverage, '', {
    atLeast: 0.92,
    atMost: 0.98,
  }),
);

const [none, raw] = ['none', 'raw'].map((own) =>
  papers.mixtureStudy(drawSample, own, controls, schedule),
);
report('No weights: least bias', Math.min(...column(none, 'bias')), '', { atLeast: 0.18 });
report('  greatest coverage', largest(none, 'coverage'), '', { atMost: 0.3 });
report('Raw weights: largest bias', largest(raw, 'bias'), '', { atMost: 0.06 });
report('  greatest coverage', largest(raw, 'coverage'), '', { atMost: 0.4 });

// The paper's weights hardly vary. Here they do, by a lognormal factor.
const scattered = papers.mixturePopulation(200_000, 1);
const varied = papers.mixtureStudy(scattered, 'calibrated', 100, { ...schedule, copies });
const covered = column(varied, 'pooledCoverage').reduce((a, b) => a + b) / varied.length;
report('Widely varying weights: coverage', covered, '', { atLeast: 0.88 });

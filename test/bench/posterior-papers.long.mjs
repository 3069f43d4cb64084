// The simulations of the three papers behind Bayesian synthesis. They measure accuracy, not speed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import papers from '../posterior/papers.js';
import { report, sharedData, timeRelease } from './harness.mjs';

const range = (length) => Array.from({ length }, (_, i) => i);
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const column = (rows, key) => rows.map((row) => row[key]);

console.log(' Almomani and others: four population means, 100 replications');
{
  const study = (drawSample, weighting) =>
    papers.mixtureStudy(drawSample, weighting, 100, { warmup: 300, draws: 100 });
  const largest = (rows, key) => Math.max(...column(rows, key).map(Math.abs));
  const drawSample = papers.mixturePopulation(1_000_000);
  const [none, raw, calibrated] = ['none', 'raw', 'calibrated'].map((weighting) =>
    study(drawSample, weighting),
  );
  report('No weights: least bias', Math.min(...column(none, 'bias')), '', { atLeast: 0.18 });
  report('  greatest coverage', largest(none, 'coverage'), '', { atMost: 0.3 });
  report('Raw weights: largest bias', largest(raw, 'bias'), '', { atMost: 0.06 });
  report('  greatest coverage', largest(raw, 'coverage'), '', { atMost: 0.4 });
  report('Calibrated weights: largest bias', largest(calibrated, 'bias'), '', { atMost: 0.04 });
  report('  largest mean squared error', largest(calibrated, 'mse'), '', { atMost: 0.04 });
  // Coverage may fall 0.1 short of the paper's: about four standard errors at 100 replications.
  const published = {
    coverage: [0.925, 0.95, 0.97, 0.913],
    pooledCoverage: [0.88, 0.933, 0.928, 0.893],
  };
  for (const [key, label] of [
    ['coverage', 'credible'],
    ['pooledCoverage', 'pooled'],
  ]) {
    calibrated.forEach((row, j) =>
      report(`  coverage of the ${label} interval for Y${j + 1}`, row[key], '', {
        atLeast: Number((published[key][j] - 0.1).toFixed(3)),
      }),
    );
  }
  const scattered = papers.mixturePopulation(200_000, 1);
  const coverageBy = (weighting) => mean(column(study(scattered, weighting), 'coverage'));
  report('Widely varying weights: coverage when calibrated', coverageBy('calibrated'), '', {
    atLeast: 0.88,
  });
  report('  coverage when they add up to the sample size', coverageBy('sampleSize'), '', {
    atMost: 0.87,
  });
}

console.log(' Savitsky, Williams and Hu: Poisson means, cap 3.5');
for (const [n, targets] of Object.entries(papers.LIPSCHITZ_TARGETS)) {
  // The fitted mean has an SD of 10 / sqrt(n), so small samples need more replications.
  const result = papers.lipschitzStudy(Number(n), n <= 400 ? 400 : 100);
  for (const [key, target] of Object.entries(targets)) {
    const label = key === 'mean' ? 'capped mean' : `median ${key} bound`;
    report(
      `n = ${n}: ${label} ${result[key].toFixed(2)}, off ${target} by`,
      Math.abs(result[key] - target),
      '',
      { atMost: papers.LIPSCHITZ_TOLERANCES[key] },
    );
  }
}

console.log(' Consumer Expenditure incomes');
const incomes = sharedData('survey', 'ce_hu_sample.csv');
if (incomes) {
  const riskOf = (step) =>
    JSON.parse(
      readFileSync(join(timeRelease({ step }).out, 'confidential/step/risk.json'), 'utf8'),
    );
  const runs = range(5).map((seed) => riskOf(papers.matchRiskStep(incomes, seed + 1)));
  const average = (pick) => Number(mean(runs.map(pick)).toFixed(3));
  report(
    'Match risk, 5 seeds: mean after, against before',
    average((r) => r.after.meanRisk),
    '',
    { atMost: average((r) => r.before.meanRisk) },
  );
  report(
    '  riskiest ten after, against half of before',
    average((r) => r.after.riskiestTen),
    '',
    { atMost: average((r) => r.before.riskiestTen / 2) },
  );
  report(
    '  riskiest ten after, against an unweighted refit',
    average((r) => r.after.riskiestTen),
    '',
    { atMost: average((r) => r.alternatives[0].riskiestTen) },
  );

  const local = {
    ...papers.matchRiskStep(incomes, 1),
    assignment: 'prior',
    risk: 'likelihood',
    weightScale: 0.7,
  };
  const { before, after, alternatives, real, percents } = riskOf({
    ...local,
    alternatives: [{ weightScale: 0.5 }, { weightScale: 0.5, weightShift: -0.1 }],
  });
  [before, after, ...alternatives].reduce((last, next, i) => {
    const label = ['scale 0.7', 'scale 0.5', 'scale 0.5 and shift -0.1'][i - 1];
    report(`Bound with ${label}, against the setting before`, next.lipschitz, '', {
      atMost: Number(last.lipschitz.toFixed(2)),
    });
    return next;
  });
  const constant = riskOf({
    ...local,
    weightScale: 0,
    weightShift: after.lipschitz / before.lipschitz,
    alternatives: [],
  }).after;
  const at = percents.indexOf(90);
  const error = ({ quantiles }) =>
    Number((100 * Math.abs(quantiles[at] / real.quantiles[at] - 1)).toFixed(1));
  report('90th percentile: error, against a constant weight', error(after), '%', {
    atMost: error(constant),
  });
  report("  the constant weight's bound", constant.lipschitz, '');
}

// The speed of posterior.fit and posterior.panel, through the command.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import simulate from '../../examples/posterior/make-data.js';
import { built } from '../support/built.js';
import { report, scratch, sharedData, timeRelease } from './harness.mjs';

function timeFit(step) {
  const timing = timeRelease({ fit: { ...step, seed: 1 } });
  const text = readFileSync(join(timing.out, 'confidential/fit/summary.csv'), 'utf8');
  const rows = Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
  const ess = Math.min(...rows.map((row) => row.ess_bulk));
  return { ...timing, rows, ess, rhat: Math.max(...rows.map((row) => row.rhat)) };
}

const nhanes = sharedData('survey', 'nhanes_2009_2012.csv.gz');
if (nhanes) {
  const step = {
    method: 'posterior.fit',
    data: nhanes,
    formula: "I(Diabetes == 'Yes') ~ Age + Gender + BMI + Race1",
    family: 'binomial',
    domain: 'Age >= 20',
    weights: 'WTMEC2YR',
    strata: 'SDMVSTRA',
    clusters: 'SDMVPSU',
  };
  const usual = timeFit(step);
  report(
    'NHANES diabetes: least effective draws per CPU second',
    usual.ess / usual.cpuSeconds,
    '',
    {
      atLeast: 2000,
    },
  );
  report('  CPU time, with reading and the report', usual.cpuSeconds, 's');
  const long = timeFit({ ...step, draws: 6000 });
  report('  with chains three times as long', long.ess / long.cpuSeconds, '');
  report(
    '  each further CPU second adds',
    (long.ess - usual.ess) / (long.cpuSeconds - usual.cpuSeconds),
    '',
  );
}

{
  const path = join(scratch, 'million.csv');
  const random = built('privacy').StreamKey.fromSeed('million').stream('simulate');
  const truth = Array.from({ length: 10 }, (_, j) => (j - 5) / 10);
  const names = truth.slice(1).map((_, j) => `x${j + 1}`);
  writeFileSync(path, `y,weight,stratum,psu,${names}\n`);
  for (let block = 0; block < 100; block++) {
    const lines = Array.from({ length: 10_000 }, () => {
      const x = names.map(() => Number(random.normal().toFixed(3)));
      const eta = x.reduce((sum, value, j) => sum + value * truth[j + 1], truth[0]);
      const y = Number(random.uniform() < 1 / (1 + Math.exp(-eta)));
      return `${y},${50 + random.below(200)},${block},${random.below(10)},${x}\n`;
    });
    appendFileSync(path, lines.join(''));
  }
  const design = { weights: 'weight', strata: 'stratum', clusters: 'psu' };
  const fit = timeFit({
    method: 'posterior.fit',
    data: path,
    formula: `y ~ ${names.join(' + ')}`,
    family: 'binomial',
    ...design,
  });
  report('Logistic, 1 million rows x 10 coefficients, 2 workers', fit.wallSeconds, 's', {
    atMost: 90,
  });
  report('  least effective draws', fit.ess, '', { atLeast: 1000 });
  report(
    '  largest error against the truth',
    Math.max(...fit.rows.map((r, j) => Math.abs(r.mean - truth[j]) / r.sd)),
    'SDs',
    { atMost: 4 },
  );
  report('  CPU time', fit.cpuSeconds, 's');
  report('  peak memory', fit.peakGb, 'GB');
}

{
  const path = join(scratch, 'panel.csv');
  const { rows } = simulate.panel(36_390, 23);
  writeFileSync(path, simulate.toCsv(rows));
  const fit = timeFit({
    method: 'posterior.panel',
    data: path,
    responses: ['employees', 'production'],
    unit: 'establishment',
    time: 'month',
    industry: 'industry',
    size: 'lagged',
    weights: 'weight',
  });
  report(
    `Panel, 36,390 establishments, ${rows.length.toLocaleString('en-US')} cases, 2 workers`,
    fit.wallSeconds,
    's',
    { atMost: 300 },
  );
  report('  peak memory', fit.peakGb, 'GB', { atMost: 2 });
  report(`  least effective draws of ${fit.rows.length} parameters`, fit.ess, '', { atLeast: 400 });
  report('  worst R-hat', fit.rhat, '', { atMost: 1.05 });
  report('  CPU time', fit.cpuSeconds, 's');
}

import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readCsv, toCsv } from '../synth/peer-measures.js';
import { report, scratch, sharedData, timeRelease } from './harness.mjs';

const ROWS = Number(process.env.LUSTRUM_BENCH_ROWS ?? 10_000_000);
const RUNS = 5;
const CUTS = {
  age: [26, 33, 41, 51],
  fnlwgt: [100_000, 160_000, 200_000, 260_000],
  education_num: [9, 10, 11, 14],
  capital_gain: [1],
  capital_loss: [1],
  hours_per_week: [36, 41, 49],
};
const TARGETS = { 1: [0.02, 0.043], 10: [0.01, 0.025] };

function bandOf(cell, cuts) {
  const above = cuts.findIndex((cut) => Number(cell) < cut);
  if (above < 0) return `>=${cuts.at(-1)}`;
  return above === 0 ? `<${cuts[0]}` : `[${cuts[above - 1]},${cuts[above]})`;
}

/** The mean distances of all pairs and of all triples, counted apart from the product's own code. */
function distances({ names, rows }, copy) {
  const columns = names.map((name, c) => {
    const real = rows.map((row) => (CUTS[name] ? bandOf(row[c], CUTS[name]) : row[c]));
    const levels = [...new Set(real)];
    const cells = [...real, ...copy.rows.map((row) => row[c])];
    return { size: levels.length, codes: cells.map((cell) => levels.indexOf(cell)) };
  });
  const cross = (a, b) => ({
    size: a.size * b.size,
    codes: a.codes.map((code, row) => code * b.size + b.codes[row]),
  });
  const distance = ({ size, codes }) => {
    const gaps = new Float64Array(size);
    codes.forEach(
      (code, i) => (gaps[code] += i < rows.length ? 1 / rows.length : -1 / copy.rows.length),
    );
    return gaps.reduce((all, gap) => all + Math.abs(gap) / 2, 0);
  };
  const [pairs, triples] = [[], []];
  columns.forEach((a, i) =>
    columns.slice(0, i).forEach((b, j) => {
      const pair = cross(a, b);
      pairs.push(distance(pair));
      for (const c of columns.slice(0, j)) triples.push(distance(cross(pair, c)));
    }),
  );
  return [mean(pairs), mean(triples)];
}

const mean = (values) => values.reduce((a, b) => a + b) / values.length;

const path = sharedData('microdata', 'adult.csv.gz');
if (path !== undefined) {
  const real = readCsv(path);
  const listed = (c) => [...new Set(real.rows.map((row) => row[c]))].sort();
  const categories = Object.fromEntries(
    real.names.map((name, c) => [name, CUTS[name] ? { cuts: CUTS[name] } : listed(c)]),
  );
  const synthesise = (data, epsilon) =>
    timeRelease({ copies: { method: 'synth.marginals', data, categories, epsilon, delta: 1e-9 } });
  for (const [epsilon, targets] of Object.entries(TARGETS)) {
    const runs = Array.from({ length: RUNS }, () => synthesise(path, Number(epsilon)));
    const errors = runs.map(({ out }) =>
      distances(real, readCsv(join(out, 'public/copies/copy-1.csv'))),
    );
    ['pairs', 'triples'].forEach((what, i) => {
      const error = mean(errors.map((own) => own[i]));
      report(`Adult, epsilon ${epsilon}: ${what}, mean of ${RUNS}`, error, '', {
        atMost: targets[i],
      });
    });
    report('  the whole command', mean(runs.map((run) => run.cpuSeconds)), 'CPU s', { atMost: 15 });
  }

  const data = join(scratch, 'adults.csv');
  const whole = toCsv(real);
  const repeats = Math.ceil(ROWS / real.rows.length);
  writeFileSync(data, whole);
  for (let i = 1; i < repeats; i++) appendFileSync(data, whole.slice(whole.indexOf('\n') + 1));
  const large = synthesise(data, 1);
  report(`${repeats * real.rows.length} rows in and out, 2 workers`, large.wallSeconds, 's', {
    atMost: 180,
  });
  report('  CPU time', large.cpuSeconds, 'CPU s');
  report('  peak memory', large.peakGb, 'GB');
}

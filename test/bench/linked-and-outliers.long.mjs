// infer.linked and risk.outliers on their papers' designs, against the papers' figures.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import Papa from 'papaparse';
import { report, scratch, sharedData, timeRelease } from './harness.mjs';

const require = createRequire(import.meta.url);
const { mean } = require('../../dist/js/libs/math/numerics/src');
const random = require('../../dist/js/libs/math/privacy/src')
  .StreamKey.fromSeed(1)
  .stream('papers');
const { FOUR_KEYS, linkedFiles, NAMES } = require('../infer/linked-files.js');
const { fabricate, scoreFlags } = require('../risk/fabricated.js');

const RUNS = 20;

const parse = (text, dynamicTyping = true) =>
  Papa.parse(text, { header: true, skipEmptyLines: true, dynamicTyping }).data;
function write(name, records) {
  const path = join(scratch, `${name}.csv`);
  writeFileSync(path, Papa.unparse(records));
  return path;
}
/** Runs the steps, and gives one table of each. */
function tablesOf(steps, table) {
  const { out } = timeRelease(
    Object.fromEntries(steps.map((step, s) => [`step-${s}`, { ...step, seed: s + 1 }])),
    { workers: 1 },
  );
  return steps.map((_, s) =>
    parse(readFileSync(join(out, `confidential/step-${s}/${table}.csv`), 'utf8')),
  );
}

const pairs = Array.from({ length: RUNS }, (_, run) => {
  const { survey, register } = linkedFiles(random, 1000);
  return { data: write(`survey-${run}`, survey), other: write(`register-${run}`, register) };
});
for (const [name, keys, least, runs] of [
  ['four keys', FOUR_KEYS, 0.85, RUNS],
  ['names alone', NAMES, 0.82, 8],
]) {
  const steps = pairs.slice(0, runs).map((files) => ({
    method: 'infer.linked',
    ...files,
    keys,
    formula: 'y ~ x',
  }));
  const slopes = tablesOf(steps, 'estimates').map(([, slope]) => slope);
  report(
    `infer.linked, ${name}: the slope of 0.9`,
    mean(slopes.map(({ estimate }) => estimate)),
    '',
    { atLeast: least },
  );
  report('  in two steps', mean(slopes.map(({ naive }) => naive)), '');
  report(
    '  95% intervals that cover',
    slopes.filter(({ lower, upper }) => lower <= 0.9 && upper >= 0.9).length,
    `of ${runs}`,
  );
}

const adult = sharedData('microdata', 'adult.csv.gz');
const DESIGNS = [
  {
    count: 15,
    paper: { radius: 0.515, neighbours: 300, fence: 0.2 },
    least: { accuracy: 96, detection: 95.3 },
  },
  {
    count: 6,
    paper: { radius: 0.42, neighbours: 500, fence: 0.1 },
    least: { accuracy: 80, detection: 72.98 },
  },
];
for (const { count, paper, least } of adult ? DESIGNS : []) {
  const records = parse(gunzipSync(readFileSync(adult)).toString(), false).filter(
    (record) => !Object.values(record).includes('?'),
  );
  const isBad = fabricate(random, records, count);
  const step = {
    method: 'risk.outliers',
    data: write('adult', records),
    columns: Object.keys(records[0]),
  };
  tablesOf([step, { ...step, ...paper }], 'flagged').forEach((flagged, s) => {
    console.log(
      `risk.outliers, ${count} random answers, ${s === 0 ? 'the defaults' : "the paper's settings"}`,
    );
    for (const [measure, share] of Object.entries(scoreFlags(isBad, flagged)))
      report(measure, 100 * share, '%', s === 0 ? { atLeast: least[measure] } : {});
  });
}

// Forecasts as users meet them: in `check`, in methods of their own, and in a run that 0.1.0 left.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { digests, lustrum, releaseFolder } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const SDK = JSON.stringify(join(__dirname, '../../dist/js/libs/sdk/src'));
const STORED = join(__dirname, '../compatibility/fixtures/0.1.0/stored');
const CHECK = ['check', 'release.yaml', '--json', '--workers', '1'];

async function writesOf(cwd, env = {}) {
  const { code, stdout, stderr } = await lustrum(CHECK, { cwd, env });
  expect(code === 0 || stderr).toBe(true);
  return JSON.parse(stdout).steps.map(({ writes }) => writes);
}

test('check --json lists the files and columns that each step will write', async () => {
  const mask = { method: 'mask.multiply', columns: ['pay'] };
  const cwd = releaseFolder(
    {
      a: { ...mask, data: 'people.csv', drop: ['age'], audience: 'confidential' },
      b: { ...mask, data: { from: 'a' }, format: 'parquet' },
    },
    { 'people.csv': 'sex,age,pay\nF,20,1.5\nM,30,2.5\nF,40,3.5\n' },
  );
  const columns = [
    { name: 'sex', type: 'text' },
    { name: 'pay', type: 'number' },
  ];
  expect(await writesOf(cwd)).toEqual([
    [
      { name: 'masked.csv', audience: 'confidential', columns },
      { name: 'mechanism.json', audience: 'confidential' },
      { name: 'attacks.csv', audience: 'confidential' },
      { name: 'report.html', audience: 'confidential' },
      { name: 'give-aways.json', audience: 'confidential', isOptional: true },
    ],
    [
      { name: 'masked.parquet', audience: 'public', columns },
      { name: 'mechanism.json', audience: 'public' },
      { name: 'attacks.parquet', audience: 'confidential' },
      { name: 'report.html', audience: 'confidential' },
    ],
  ]);
});

describe('the `columns` of a method of your own', () => {
  const env = { LUSTRUM_METHODS: 'm.js' };
  const project = (columns, wanted) =>
    releaseFolder(
      {
        a: { method: 'own.totals', by: 'area' },
        b: { method: 'mask.multiply', data: { from: 'a' }, columns: [wanted] },
      },
      {
        'm.js': `
          const { defineMethod, z } = require(${SDK});
          module.exports = defineMethod({
            name: 'own.totals', summary: '', parameters: z.object({ by: z.string() }), tasks: [],
            outputs: { 'totals.csv': { audience: 'confidential', description: '' } },
            guarantee: () => ({ kind: 'none', statement: 'None.' }),
            columns: ${columns},
            run: () => { throw new Error('It was run.'); },
          });`,
      },
    );
  const listed = `({ by }) => ({ 'totals.csv': [by, 'total'] })`;

  test('follow from its parameters, and pass down the chain', async () => {
    const writes = await writesOf(project(listed, 'total'), env);
    // Even once it is multiplied, a column of unknown type may be a date or a time.
    const untyped = [{ name: 'area' }, { name: 'total' }];
    expect(writes.map(([{ columns }]) => columns)).toEqual([untyped, untyped]);
  });

  test('stop a run that needs another', async () => {
    const args = ['run', 'release.yaml', '--out', 'out', '--workers', '1'];
    const { code, stderr } = await lustrum(args, { cwd: project(listed, 'sum'), env });
    expect(stderr).toMatch(/a\/totals.csv: there is no column "sum"/);
    expect(code).toBe(2);
  });

  test('refuse nothing where they are not given', async () => {
    const [[totals]] = await writesOf(project('undefined', 'sum'), env);
    expect(totals).toEqual({ name: 'totals.csv', audience: 'confidential' });
  });
});

describe('a new step that reads one that 0.1.0 finished', () => {
  async function runWith(file) {
    const cwd = scratchFolder();
    fs.cpSync(STORED, cwd, { recursive: true });
    fs.appendFileSync(
      join(cwd, 'release.yaml'),
      `  added: { method: dp.mean, dataset: survey, data: { from: cells, file: ${file} },
                  value: count, bounds: { count: [0, 60] }, epsilon: 0.25 }\n`,
    );
    const env = { LUSTRUM_HOME: join(cwd, 'home'), LUSTRUM_METHODS: join(STORED, 'methods.js') };
    const args = ['run', 'release.yaml', '--out', 'interrupted', '--workers', '1'];
    const result = await lustrum(args, { cwd, env });
    return { ...result, cwd, ledger: digests(join(cwd, 'home')) };
  }
  const ledger = digests(join(STORED, 'home'));

  test('runs, though that version kept no names of columns', async () => {
    const { code, stderr, cwd, ledger: after } = await runWith('regions.csv');
    expect(code === 0 || stderr).toBe(true);
    expect(stderr).toContain('cells: done earlier');
    expect(digests(join(cwd, 'interrupted/public/added'))).toHaveProperty(['estimates.csv']);
    expect(after).not.toEqual(ledger);
  });

  test('is not charged for a file that was never written', async () => {
    const { code, stderr, ledger: after } = await runWith('towns.csv');
    expect(stderr).toMatch(/no file "towns.csv".*regions.csv/);
    expect(code).toBe(2);
    expect(after).toEqual(ledger);
  });
});

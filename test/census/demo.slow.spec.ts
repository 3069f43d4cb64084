import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lustrum, runSteps } from '../support/cli';
import { csvRecords } from '../support/in-process';
import { scratchFolder } from '../support/scratch';

it('exits with 2 on bad input, quotes the value, and publishes nothing', async () => {
  const files = {
    'persons.csv': 'geocode,hhgq,votingage,hispanic,cenrace,count\n1.7E+14,0,1,0,1,5\n',
    'units.csv': 'geocode,hhgq,count\n170310101001000,0,2\n',
  };
  const { code, stderr, out } = await runSteps(
    { noisy: { method: 'census.measure', persons: 'persons.csv', units: 'units.csv' } },
    files,
  );
  expect([code, existsSync(join(out, 'public'))]).toEqual([2, false]);
  expect(stderr).toMatch(/persons.csv, row 2, column geocode: .*"1.7E\+14".* as text/);
  expect((await lustrum(['run'])).code).toBe(2);
});

it('runs the demo, in which bluedown beats topdown', async () => {
  const cwd = scratchFolder();
  const { code, stderr } = await lustrum(['demo'], { cwd });
  expect([code, stderr]).toEqual([0, expect.stringContaining('not private')]);
  const errors = csvRecords(
    readFileSync(join(cwd, 'lustrum-demo/confidential/accuracy/errors.csv'), 'utf8'),
  );
  const [bluedown, topdown] = errors
    .filter(({ level, query }) => level === 'tract' && query === 'detailed')
    .map((row) => Number(row.mean_error));
  expect(bluedown).toBeLessThan(0.85 * topdown);
});

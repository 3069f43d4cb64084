import { builtInMethods } from '@lustrum/catalog';
import { InputError } from '@lustrum/errors';
import { StreamKey } from '@lustrum/privacy';
import { toCsv } from '../../examples/posterior/make-data';
import { runStepInline } from '../support/inline-step';

export function runInline({ method: name, ...given }, rows, seed = 1) {
  const method = builtInMethods.find((candidate) => candidate.name === name).load();
  return runStepInline(method, given, toCsv(rows), StreamKey.fromSeed(seed));
}

export const changed = (rows, change) => rows.map((row, i) => ({ ...row, ...change(row, i) }));
export const inRow = (at, cells) => (_, i) => (i === at - 2 ? cells : {});
export const same = () => ({});
export const SECRET = 'zanzibar';

export function refuses(step, rows, cases) {
  test.each(cases)('%s', async (_, parameters, change, message) => {
    const error = await runInline({ ...step, ...parameters }, changed(rows, change)).catch(
      (thrown) => thrown,
    );
    expect(error).toBeInstanceOf(InputError);
    expect(error.forOwnTerminal()).toMatch(message);
    expect(error.message).not.toMatch(new RegExp(`${SECRET}|-77`));
  });
}

import { auditMethods } from '@lustrum/audit';
import { InputError } from '@lustrum/errors';
import { inferenceMethods } from '@lustrum/inference';
import { maskingMethods } from '@lustrum/masking';
import { tabularMethods } from '@lustrum/tabular';
import { runInProcess } from '../support/in-process';

const METHODS = [...maskingMethods, ...tabularMethods, ...auditMethods, ...inferenceMethods];

/** Runs steps of the classical methods on the test's own thread. */
export const runHere = (steps, files) => runInProcess(METHODS, steps, files);

/** The work must fail as bad input, with this cause. */
export async function expectInputError(work, cause) {
  const error = await work.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.forOwnTerminal()).toMatch(cause);
}

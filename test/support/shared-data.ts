import { existsSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '../../../shared/data');

/** The path of a public reference file. These live beside the checkout and are not shipped. */
export const sharedData = (...parts) => join(ROOT, ...parts);

/** `describe` for tests on the reference data: they say so, and skip when it is absent. */
export function describeWithSharedData(name, tests) {
  (existsSync(ROOT) ? describe : describe.skip)(`${name} (needs ../shared/data)`, tests);
}

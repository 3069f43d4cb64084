import { InputError } from '@lustrum/errors';

/** Kept equal to package.json by a test. */
export const PRODUCT_VERSION = '0.1.0';

/** Refuses something stored by a later Lustrum, whose layout this one cannot know. */
export function assertReadableFormat(file: string, found: number, newestKnown: number): void {
  if (found <= newestKnown) return;
  throw new InputError({
    file,
    problem: `it has format version ${found}, and Lustrum ${PRODUCT_VERSION} reads up to ${newestKnown}`,
    remedy: 'Upgrade Lustrum.',
  });
}

// Under the `lustrum` command, a thread loads its modules through the same cache as the command.
import { createRequire } from 'node:module';
import { getEnvironmentData } from 'node:worker_threads';

const path: unknown = getEnvironmentData('codeCache');
if (typeof path === 'string')
  (createRequire(path)(path) as { useCodeCache(): void }).useCodeCache();

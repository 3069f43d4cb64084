// Runs a small release on one thread, and keeps what V8 compiled for it in dist/code-cache.bin.
import { mkdtempSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const require = createRequire(import.meta.url);
require('../bin/v8-flags.js');
const built = (path) => require(`../dist/js/${path}`);

const RELEASE = `
steps:
  copies: { method: synth.cart, data: people.csv, seed: 1 }
  fit: { method: posterior.fit, data: people.csv, formula: sex ~ age, family: binomial, weights: pay, draws: 50, seed: 1 }
`;
const person = (i) => `${'fm'[i % 2]},${(i * 7) % 61},${((i * i) % 9973) + (i % 61) / 4}\n`;

async function rehearse(folder) {
  built('apps/cli/src/program.js').buildProgram();
  built('apps/cli/src/commands/run.js');
  const { Catalog, localInputs, parseRelease, runRelease, TaskExecutor } =
    built('libs/runtime/engine/src');
  const catalog = new Catalog(
    ['synth/src/cart/cart', 'posterior/src/fit/fit'].map(
      (path) => built(`libs/methods/${path}.method.js`).default,
    ),
  );
  const store = new (built('libs/runtime/storage/src').FolderStore)(join(folder, 'store'));
  const keyring = new (built('libs/runtime/ledger/src').Keyring)(folder);
  const executor = new TaskExecutor(store, catalog, keyring);
  const people = Array.from({ length: 500 }, (_, i) => person(i));
  await writeFile(join(folder, 'people.csv'), ['sex,age,pay\n', ...people]);
  await runRelease({
    run: 'build',
    release: parseRelease('release.yaml', Buffer.from(RELEASE), catalog),
    store,
    keyring,
    runner: { capacity: 1, execute: (message) => executor.execute(message) },
    loadInput: localInputs(folder, store, 'build'),
    listener: () => undefined,
    signal: new AbortController().signal,
  });
}

const folder = mkdtempSync(join(tmpdir(), 'lustrum-build-'));
try {
  await require('../bin/code-cache.js').recordCodeCache(() => rehearse(folder));
} finally {
  rmSync(folder, { recursive: true, force: true });
}

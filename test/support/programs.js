const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');

const succeeds = (command, args, stdio = 'ignore') =>
  spawnSync(command, args, { stdio }).status === 0;

const hasRPackages = (names) => (rscript) =>
  succeeds(rscript, [
    '--default-packages=NULL',
    ...names.flatMap((name) => ['-e', `find.package("${name}")`]),
  ]);

/** The real programs that tests run: the files each may go by, and its Debian packages. */
const PROGRAMS = {
  'redis-server': { files: ['redis-server', 'valkey-server'], packages: ['redis-server'] },
  chromium: { files: ['chromium', 'chromium-browser', 'google-chrome'], packages: ['chromium'] },
  Rscript: {
    files: ['Rscript'],
    packages: ['r-base-core', 'r-cran-haven', 'r-cran-jsonlite', 'r-cran-survey', 'r-cran-lme4'],
    isComplete: hasRPackages(['haven', 'jsonlite', 'survey', 'lme4']),
  },
};

function find(name) {
  const { files, isComplete = () => true } = PROGRAMS[name];
  const folders = process.env.PATH.split(delimiter);
  const paths = files.flatMap((file) => folders.map((folder) => join(folder, file)));
  return paths.find((path) => existsSync(path) && isComplete(path)) ?? null;
}

function install(names) {
  const root = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const [command, ...apt] = [...root, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
  const run = (args, stdio) => succeeds(command, [...apt, ...args], stdio);
  if (!run(['--version'])) return;
  run(['update'], 'inherit');
  for (const name of names) {
    run(['install', '-y', '--no-install-recommends', ...PROGRAMS[name].packages], 'inherit');
  }
}

/**
 * Each program's path, or null if it is missing and could not be installed. The answers are kept in
 * the environment, so that no process started from this one tries again.
 */
function locate(names) {
  const paths = JSON.parse(process.env.TEST_PROGRAMS ?? '{}');
  const unsought = names.filter((name) => !(name in paths));
  for (const name of unsought) paths[name] = find(name);
  const missing = unsought.filter((name) => !paths[name]);
  if (missing.length > 0) install(missing);
  for (const name of missing) paths[name] = find(name);
  process.env.TEST_PROGRAMS = JSON.stringify(paths);
  return paths;
}

const isCi = () => !['', '0', 'false'].includes(process.env.CI ?? '');
const absence = (name) =>
  `${name} (on Debian: ${PROGRAMS[name].packages.join(', ')}) is missing and could not be installed.`;

/** The path of a program, which is installed if need be. */
exports.program = (name) => {
  const path = locate([name])[name];
  if (path) return path;
  throw new Error(`${absence(name)} Put it on the PATH.`);
};

/**
 * Jest's `describe` and `test`, for tests that run these programs: `needs('Rscript').test(...)`.
 * They skip where one is missing, except in CI, where `program` fails them.
 */
exports.needs = (...names) => {
  const paths = locate(names);
  if (isCi() || names.every((name) => paths[name])) return { describe, test };
  const skipped = Object.assign((...args) => test.skip(...args), {
    each: test.skip.each,
    concurrent: test.concurrent.skip,
  });
  return { describe: describe.skip, test: skipped };
};

/** Installs every program that it can, and gives a line about each of the rest. */
exports.provideAll = () => {
  const paths = locate(Object.keys(PROGRAMS));
  const outcome = isCi() ? 'fail, because CI is set' : 'are skipped';
  return Object.keys(PROGRAMS)
    .filter((name) => !paths[name])
    .map((name) => `${absence(name)} The tests that need it ${outcome}.`);
};

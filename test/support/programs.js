const { execFileSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');

/** The real programs that tests run: by Debian package, the names each may go by. */
const PROGRAMS = {
  'redis-server': ['redis-server', 'valkey-server'],
  readstat: ['readstat'],
  chromium: ['chromium', 'chromium-browser', 'google-chrome'],
};

function find(name) {
  const folders = process.env.PATH.split(delimiter);
  const paths = PROGRAMS[name].flatMap((file) => folders.map((folder) => join(folder, file)));
  return paths.find((path) => existsSync(path));
}

function install(name) {
  const root = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const apt = [...root, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq'];
  const run = (...args) => execFileSync(apt[0], [...apt.slice(1), ...args], { stdio: 'inherit' });
  run('update');
  run('install', '-y', '--no-install-recommends', name);
}

/** The path of a program, which is installed if need be. A test that needs it never skips. */
exports.program = (name) => {
  try {
    if (!find(name)) install(name);
  } catch {
    // The message below says what to do.
  }
  const path = find(name);
  if (path) return path;
  throw new Error(`This test needs ${name}, and could not install it. Put it on the PATH.`);
};

exports.PROGRAM_NAMES = Object.keys(PROGRAMS);

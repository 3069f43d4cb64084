// Builds dist/. With --package, also the declarations and the JSON Schema that the package ships.
// A part is skipped while its sources and its outputs are as the last build left them.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { join, sep } from 'node:path';
import { promisify } from 'node:util';

process.chdir(join(import.meta.dirname, '..'));

// `npm link lustrum` runs this in the installed package, which is built and has no sources.
if (!fs.existsSync('libs')) process.exit();

const STAMPS = 'dist/.stamps.json';
const stamps = fs.existsSync(STAMPS) ? JSON.parse(fs.readFileSync(STAMPS, 'utf8')) : {};

function filesIn(path) {
  if (!fs.statSync(path, { throwIfNoEntry: false })) return [];
  if (fs.statSync(path).isFile()) return [path.replaceAll(sep, '/')];
  return fs
    .readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(join(path, name)));
}

function digestOf(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(`${file}\0`).update(fs.readFileSync(file));
  return hash.digest('hex');
}

async function node(script, ...args) {
  const options = { maxBuffer: 1 << 28, env: { ...process.env, LUSTRUM_METHODS: '' } };
  return (await promisify(execFile)(process.execPath, [script, ...args], options)).stdout;
}

async function build(output, sources, make) {
  const stamp = () => digestOf([...sources, ...filesIn(output)]);
  if (stamps[output] === stamp()) return;
  if (
    !createRequire(import.meta.url)
      .resolve.paths('typescript')
      .some((path) => fs.existsSync(join(path, 'typescript')))
  ) {
    throw new Error(
      'The build needs the development dependencies. In a clone, run "npm ci"; to install globally, then run "npm pack" and install the tarball.',
    );
  }
  await make();
  stamps[output] = stamp();
  fs.writeFileSync(STAMPS, JSON.stringify(stamps));
}

const tool = (path) => createRequire(import.meta.url).resolve(path);
const settings = [
  'package.json',
  'nest-cli.json',
  'tsconfig.json',
  'tsconfig.build.json',
  'scripts/libraries.js',
  ...filesIn('scripts').filter((file) => file.includes('/build')),
];
const code = ['apps', 'libs'].flatMap(filesIn).filter((file) => !/\.spec\.|\/testing\//.test(file));
const everything = [...settings, ...code];
const assembly = [...settings, ...code.filter((file) => file.includes('/assembly/'))];

async function buildServer() {
  await build('dist/js', everything, async () => {
    await node(tool('@nestjs/cli/bin/nest.js'), 'build');
    // See libs/runtime/engine/src/run/code-id.ts.
    fs.writeFileSync(
      'dist/js/build-id',
      digestOf(['package.json', ...code.filter((file) => file.startsWith('libs/'))]),
    );
  });
}

async function buildDeclarations() {
  await build('dist/lustrum.d.ts', everything, () =>
    node(
      tool('dts-bundle-generator/dist/bin/dts-bundle-generator.js'),
      ...[
        '--project',
        'tsconfig.json',
        '--no-check',
        '--no-banner',
        '--export-referenced-types=false',
      ],
      ...['--out-file', 'dist/lustrum.d.ts', 'libs/sdk/src/index.ts'],
    ),
  );
}

const isForPackage = process.argv.includes('--package');
try {
  await Promise.all([
    buildServer(),
    (async () => {
      await build('dist/kernels', assembly, () => node('scripts/build-kernels.mjs'));
      await build('dist/dashboard', everything, () => node('scripts/build-dashboard.mjs'));
      if (isForPackage) await buildDeclarations();
    })(),
  ]);
  await build('dist/code-cache.bin', [...everything, ...filesIn('bin')], () =>
    node('scripts/build-code-cache.mjs'),
  );
  if (isForPackage) {
    await build('dist/release.schema.json', everything, async () => {
      fs.writeFileSync('dist/release.schema.json', await node('bin/lustrum.js', 'schema'));
    });
  }
} catch (error) {
  console.error(error.stdout ?? '', error.message);
  process.exitCode = 1;
}

// Records this version's interface and stored runs in fixtures/<version>. Run it after a build, at
// each release. What is recorded is never replaced: to record it again before a release, delete it.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { runRelease } from 'lustrum';
import { describeInterface } from './interface.js';

const ROOT = join(import.meta.dirname, '../..');
const { version } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
const fixture = join(import.meta.dirname, 'fixtures', version);

const RELEASE = `name: stored
steps:
  people: { method: census.simulate, blocks: 10 }
  noisy: { method: census.measure, persons: { from: people }, units: { from: people } }
  mean:
    method: dp.mean
    dataset: { name: survey, epsilon: 4 }
    data: survey.csv
    value: hours
    bounds: { hours: [0, 60] }
    epsilon: 0.5
  cells: { method: table.cellkey, data: survey.csv, id: id, tables: { regions: [region] } }
  draws: { method: own.draws, after: [{ from: noisy }, { from: mean }, { from: cells }] }
  later:
    method: dp.mean
    dataset: survey
    data: { from: draws }
    value: draw
    bounds: { draw: [0, 1] }
    epsilon: 0.25
`;

const METHODS = `// Its output follows from the step's key alone, so it shows that keys derive as they did.
const { defineMethod, defineTask, inputParameter, z } = require('lustrum');

const draw = defineTask('own.draw', async (unit, context) => {
  const random = await context.random('draw', unit);
  return context.writePart({ draw: Float64Array.of(random.uniform(), random.uniform()) });
});

exports.draws = defineMethod({
  name: 'own.draws',
  summary: 'Random numbers.',
  parameters: z.object({ after: z.array(inputParameter()) }),
  outputs: { 'draws.csv': { audience: 'public', description: 'The numbers.' } },
  tasks: [draw],
  guarantee: () => ({ kind: 'none', statement: 'It reads no data.' }),
  run: async (_, context) => ({ 'draws.csv': await context.stage('draw', draw, [1, 2, 3, 4, 5, 6]) }),
});
`;

async function recordRuns(folder) {
  const at = (path) => join(folder, path);
  const rows = Array.from({ length: 60 }, (_, i) => `${i + 1},${'NSW'[i % 3]},${(i * i) % 53}\n`);
  fs.mkdirSync(folder);
  fs.writeFileSync(at('survey.csv'), `id,region,hours\n${rows.join('')}`);
  fs.writeFileSync(at('release.yaml'), RELEASE);
  fs.writeFileSync(at('methods.js'), METHODS);
  for (const name of Object.keys(process.env))
    if (name.startsWith('LUSTRUM_')) delete process.env[name];
  process.env.LUSTRUM_HOME = at('home');
  const run = (out, more) =>
    runRelease(at('release.yaml'), { out, workers: 1, methods: [at('methods.js')], ...more });

  await run(at('finished'));

  const interruption = new Error('Interrupted on purpose.');
  const onEvent = ({ type, step, index }) => {
    if (type === 'task-finished' && step === 'draws' && index === 1) throw interruption;
  };
  const ending = await run(at('interrupted'), { onEvent }).catch((error) => error);
  if (ending !== interruption) throw new Error('The run was not interrupted.', { cause: ending });

  const twin = fs.mkdtempSync(join(tmpdir(), 'lustrum-twin-'));
  fs.cpSync(at('interrupted'), twin, { recursive: true });
  const { files } = await run(twin);
  fs.rmSync(twin, { recursive: true });
  const budget = execFileSync(process.execPath, [
    join(ROOT, 'bin/lustrum.js'),
    'budget',
    'survey',
    '--json',
  ]);
  const { spent, left } = JSON.parse(budget);
  // A later version may compute the last step another way, so its bytes are not promised.
  const promised = files.filter(({ path }) => !/\/later\/|manifest/.test(path));
  const resumed = Object.fromEntries(promised.map(({ path, sha256 }) => [path, sha256]));
  fs.writeFileSync(at('expected.json'), `${JSON.stringify({ spent, left, resumed }, null, 2)}\n`);

  // These link to the inputs by this machine's paths, and a resumed run makes them again.
  for (const name of fs.readdirSync(folder, { recursive: true })) {
    if (fs.lstatSync(at(name)).isSymbolicLink()) fs.rmSync(at(name));
  }
}

fs.mkdirSync(fixture, { recursive: true });
const parts = {
  'interface.txt': (path) => fs.writeFileSync(path, `${describeInterface().join('\n')}\n`),
  stored: recordRuns,
};
for (const [name, record] of Object.entries(parts)) {
  const isKept = fs.existsSync(join(fixture, name));
  if (!isKept) await record(join(fixture, name));
  console.log(`${isKept ? 'Kept' : 'Recorded'} fixtures/${version}/${name}`);
}

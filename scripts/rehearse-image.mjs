// Follows infra/Dockerfile's COPY and npm lines in scratch folders, with no Docker engine, then runs
// the result. It proves the commands and the list of files, not the base image or its packages.
import { execFileSync, execSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, matchesGlob } from 'node:path';
import servers from '../test/support/servers.js';

const scratch = mkdtempSync(join(tmpdir(), 'lustrum-image-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const linesOf = (file) => readFileSync(file, 'utf8').split('\n');

const context = join(scratch, 'context');
const admitted = linesOf('.dockerignore').flatMap((line) => /^!(.+)/.exec(line)?.[1] ?? []);
for (const file of execSync('git ls-files -z', { encoding: 'utf8' }).split('\0')) {
  const isAdmitted = admitted.some(
    (glob) => matchesGlob(file, glob) || file.startsWith(`${glob}/`),
  );
  if (isAdmitted) cpSync(file, join(context, file));
}

let stage, entrypoint;
for (const line of linesOf('infra/Dockerfile')) {
  const [instruction, ...words] = line.split(' ');
  if (instruction === 'FROM') mkdirSync((stage = join(scratch, words[2] ?? 'image')));
  if (line.startsWith('RUN npm ')) execSync(words.join(' '), { cwd: stage, stdio: 'inherit' });
  if (instruction === 'ENTRYPOINT') entrypoint = JSON.parse(words.join(' '));
  if (instruction !== 'COPY') continue;
  const from = /^--from=(.+)/.exec(words[0])?.[1];
  const target = words.at(-1);
  for (const source of words.slice(from ? 1 : 0, -1)) {
    const path = from ? join(scratch, from, source.replace('/app/', '')) : join(context, source);
    const copy = join(stage, target, target.endsWith('/') ? basename(source) : '');
    cpSync(path, copy, { recursive: true, verbatimSymlinks: true });
  }
}

const [program, script] = [entrypoint[0], join(stage, entrypoint[1])];
const env = { LUSTRUM_HOME: join(scratch, 'home') };
const options = { env: { PATH: process.env.PATH, ...env } };
execFileSync(program, [script, 'demo', '--out', join(scratch, 'demo')], options);
const coordinator = servers.start(program, [script, 'coordinator', '--port', '0'], env);
const [, url, port] = await coordinator.printed(/"url":"(http:[^"]+:(\d+))"/);
execFileSync(program, [join(stage, 'infra/health-check.mjs'), port], options);
for (const path of ['/main.js', '/docs/swagger-ui-bundle.js']) {
  const response = await fetch(url + path);
  await response.arrayBuffer();
  if (!response.ok) throw new Error(`The image does not serve ${path}.`);
}
await coordinator.kill();
console.log("The image's files run the demo and serve the dashboard.");

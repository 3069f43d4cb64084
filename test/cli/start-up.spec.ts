import { join } from 'node:path';
import { lustrum, releaseFolder } from '../support/cli';

const SPY = "process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')));";

it.each([
  [['--help'], 'commander'],
  [['run', 'release.yaml', '--out', 'out', '--workers', '1'], 'piscina'],
])("%j loads none of the cluster's libraries", async (args, needed) => {
  const cwd = releaseFolder({ a: { method: 'census.simulate', blocks: 50 } }, { 'spy.js': SPY });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(cwd, 'spy.js'))}` };
  const { code, stdout } = await lustrum(args, { cwd, env });
  expect([code, stdout.includes(`node_modules/${needed}/`)]).toEqual([0, true]);
  expect(stdout.match(/node_modules\/(@nestjs|bullmq|ioredis|@aws-sdk)\/.*/)).toBeNull();
});

// Redis, the store, the coordinator, the workers and the command all share this machine's cores.
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stringify } from 'yaml';
import servers from '../support/servers.js';
import { gridFrameTimes } from './grid-frames.mjs';
import { BIN, report, scratch, sharedData, timeRelease } from './harness.mjs';

const TINY_TASKS = 100_000;
const GRID_TASKS = 10_000;
const { eventually, start, startCoordinator, startRedis, startS3, startWorker, stopAll } = servers;

/** Runs `work` on a fresh cluster of one-thread workers, so that no figure gains from a warm one. */
async function onCluster({ workers, s3 = false }, work) {
  const env = {
    LUSTRUM_HOME: mkdtempSync(join(scratch, 'home-')),
    LUSTRUM_REDIS_URL: (await startRedis()).url,
    ...(s3 && (await startS3())),
  };
  try {
    const coordinator = await startCoordinator(env);
    await Promise.all(Array.from({ length: workers }, () => startWorker(env)));
    await eventually(async () => (await coordinator.get('cluster')).workers.length === workers);
    return await work(coordinator);
  } finally {
    await stopAll();
  }
}

/** Wall time of the whole command: start-up, upload, computing and download. */
async function timeRemote(coordinator, steps) {
  const folder = mkdtempSync(join(scratch, 'run-'));
  const [release, out] = [join(folder, 'release.yaml'), join(folder, 'out')];
  writeFileSync(release, stringify({ steps }));
  const started = performance.now();
  const command = start(process.execPath, [
    BIN,
    'run',
    release,
    '--out',
    out,
    '--coordinator',
    coordinator.url,
  ]);
  if ((await command.ended) !== 0) throw new Error(`The run failed:\n${command.log}`);
  return { out, wallSeconds: (performance.now() - started) / 1000 };
}

async function cookCounty(folder) {
  const steps = {
    noisy: {
      method: 'census.measure',
      persons: join(folder, 'persons.csv.gz'),
      units: join(folder, 'units.csv.gz'),
      plan: 'us-2020-pl94',
      seed: 1,
    },
    counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
  };
  const manifest = ({ out }) => readFileSync(join(out, 'public/manifest.json'), 'utf8');
  const embedded = timeRelease(steps, { workers: 2 });
  report('Cook County, measure and denoise: embedded, 2 threads', embedded.wallSeconds, 's');
  const seconds = async (label, setup) => {
    const run = await onCluster(setup, (coordinator) => timeRemote(coordinator, steps));
    if (manifest(run) !== manifest(embedded)) throw new Error('The cluster gave other bytes.');
    report(`  ${label}`, run.wallSeconds, 's');
    return run.wallSeconds;
  };
  const two = await seconds('2 workers, folder store', { workers: 2 });
  const one = await seconds('1 worker, folder store', { workers: 1 });
  const overS3 = await seconds('2 workers, S3 server on the same cores', { workers: 2, s3: true });
  report('cluster against embedded, folder store', two / embedded.wallSeconds, 'times', {
    atMost: 1.3,
  });
  report('cluster against embedded, S3', overS3 / embedded.wallSeconds, 'times');
  report('2 one-thread workers against 1', one / two, 'times', { atLeast: 1.7 });
}

async function submitTiny(coordinator, tasks) {
  const content = stringify({ steps: { many: { method: 'tiny.stage', tasks } } });
  await coordinator.send('PUT', '/api/runs/tiny', { body: { content } });
  return 'tiny';
}

async function tinyTasks(coordinator) {
  const started = performance.now();
  await submitTiny(coordinator, TINY_TASKS);
  // What an open dashboard asks for, at twice its pace.
  const paths = ['runs', 'cluster', 'runs/tiny/grid', 'runs/tiny/timeline', 'runs/tiny'];
  const answers = [];
  let run;
  do {
    for (const path of paths) {
      await sleep(100);
      const asked = performance.now();
      run = await coordinator.get(path);
      answers.push(performance.now() - asked);
    }
  } while (run.state === 'running');
  if (run.tasks.done !== TINY_TASKS || run.error) throw new Error(JSON.stringify(run.error));
  const rate = TINY_TASKS / ((performance.now() - started) / 1000);
  const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${coordinator.pid}/status`, 'utf8'))[1];
  answers.sort((a, b) => a - b);
  report('100,000 tiny tasks, 2 workers, folder store', rate, 'a second', { atLeast: 500 });
  report("  the coordinator's peak memory", (peakKb * 1024) / 1e6, 'MB', { atMost: 500 });
  report('  median answer of its API', answers[answers.length >> 1], 'ms');
  report(`  slowest of ${answers.length} answers`, answers.at(-1), 'ms', { atMost: 200 });
}

async function taskGrid(coordinator) {
  const times = await gridFrameTimes(coordinator, () => submitTiny(coordinator, GRID_TASKS));
  const rate = (1000 * times.length) / times.reduce((sum, time) => sum + time);
  report('the grid of 10,000 running tasks, searched and keyed', rate, 'frames/s', {
    atLeast: 30,
  });
  report('  its slowest frame', Math.max(...times), 'ms');
}

const cook = sharedData('census', 'cook-il-2010');
if (cook) await cookCounty(cook);
await onCluster({ workers: 2 }, tinyTasks);
await onCluster({ workers: 1 }, taskGrid);

import { rmSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { BIN, report, scratch, sharedData, timeRelease } from './harness.mjs';

/** CPU seconds of a NumPy prototype's downward pass alone on Cook County. */
const NUMPY_SECONDS = 226;

const started = performance.now();
const demo = spawnSync(
  process.execPath,
  [BIN, 'demo', '--workers', '2', '--out', join(scratch, 'demo')],
  {
    env: { ...process.env, LUSTRUM_HOME: join(scratch, 'home') },
  },
);
if (demo.status !== 0) throw new Error(`The demo failed:\n${demo.stderr}`);
report('demo', (performance.now() - started) / 1000, 's', { atMost: 15 });

function runSet(name, estimators) {
  const folder = sharedData('census', name);
  if (folder === undefined) return undefined;
  const [persons, units] = ['persons', 'units'].map((file) => join(folder, `${file}.csv.gz`));
  const measured = timeRelease({ noisy: { method: 'census.measure', persons, units, seed: 1 } });
  const measurements = join(measured.out, 'public/noisy');
  const runs = [
    measured,
    ...estimators.map((estimator) =>
      timeRelease({ counts: { method: 'census.denoise', measurements, estimator } }),
    ),
  ];
  for (const { out } of runs) rmSync(out, { recursive: true });
  return runs;
}

const cook = runSet('cook-il-2010', ['bluedown', 'informed']);
if (cook) {
  const [measured, bluedown, informed] = cook;
  report('Cook County, measure', measured.wallSeconds, 's', { atMost: 15 });
  report('Cook County, bluedown', bluedown.wallSeconds, 's', { atMost: 12 });
  report(
    'Cook County, bluedown, against NumPy per CPU second',
    NUMPY_SECONDS / bluedown.cpuSeconds,
    'times',
    { atLeast: 9 },
  );
  report('Cook County, informed', informed.wallSeconds, 's', { atMost: 24 });
  report(
    'Cook County, informed against bluedown',
    informed.wallSeconds / bluedown.wallSeconds,
    'times',
  );
}
const hawaii = runSet('hawaii-2020', ['bluedown']);
if (hawaii) report('Hawaii, bluedown', hawaii[1].wallSeconds, 's', { atMost: 30 });
const runs = [...(cook ?? []), ...(hawaii ?? [])];
if (runs.length > 0)
  report('peak memory of any of these', Math.max(...runs.map(({ peakGb }) => peakGb)), 'GB', {
    atMost: 1.5,
  });

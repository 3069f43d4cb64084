// A simulated United States at the scales in NATION_SCALES (by default 1/100, 1/10 and full size).
import { lstatSync, readdirSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { report, scratch, timeRelease } from './harness.mjs';

const [BLOCKS, PERSONS] = [5_892_698, 331_449_281];
const BYTES_NEEDED_A_BLOCK = 4500;

/** What a run leaves on disk. Published files are links to the store's, and count once. */
function bytesIn(folder) {
  const sizes = new Map();
  for (const name of readdirSync(folder, { recursive: true })) {
    const stats = lstatSync(join(folder, name));
    if (stats.isFile()) sizes.set(stats.ino, stats.size);
  }
  return [...sizes.values()].reduce((a, b) => a + b, 0);
}

for (const scale of (process.env.NATION_SCALES ?? '0.01,0.1,1').split(',').map(Number)) {
  const blocks = Math.round(BLOCKS * scale);
  const { bavail, bsize } = statfsSync(scratch);
  if (bavail * bsize < blocks * BYTES_NEEDED_A_BLOCK) {
    console.log(
      `  skipped at scale ${scale}: it needs ${Math.ceil((blocks * BYTES_NEEDED_A_BLOCK) / 1e9)} GB of free disk`,
    );
    continue;
  }
  const target = (atMost) => (scale === 1 ? { atMost } : {});
  const timed = (name, step, seconds) => {
    const run = timeRelease({ [name]: step });
    report(`${blocks} blocks, ${name}`, run.wallSeconds, 's', target(seconds));
    report(`${blocks} blocks, ${name}, CPU`, run.cpuSeconds, 's');
    report(`${blocks} blocks, ${name}, memory`, run.peakGb, 'GB', target(4));
    for (const line of run.stderr.split('\n'))
      if (/ (up|down)(-top)? .* in /.test(line)) console.log(`    ${line}`);
    return run;
  };
  const simulated = timed('simulate', {
    method: 'census.simulate',
    blocks,
    persons: Math.round(PERSONS * scale),
    aian: true,
    seed: 1,
  });
  const truth = join(simulated.out, 'confidential/simulate');
  const measured = timed('measure', {
    method: 'census.measure',
    persons: truth,
    units: join(truth, 'units.csv'),
    plan: 'us-2020-pl94-aian',
    seed: 1,
  });
  const denoised = timed(
    'denoise',
    { method: 'census.denoise', measurements: join(measured.out, 'public/measure') },
    1200,
  );
  report(
    `${blocks} blocks, store after measure and denoise`,
    (bytesIn(measured.out) + bytesIn(denoised.out)) / 1e9,
    'GB',
    target(30),
  );
  rmSync(measured.out, { recursive: true });
  const evaluated = timed('evaluate', {
    method: 'census.evaluate',
    truth,
    estimate: join(denoised.out, 'public/denoise'),
  });
  const [errors, constraints] = evaluated.result.steps[0].summaries;
  report(
    `${blocks} blocks, constraints that hold`,
    constraints.rows.filter(([, verdict]) => verdict === 'holds').length,
    'of 6',
    { atLeast: 6 },
  );
  for (const [level, , ...values] of errors.rows)
    console.log(
      `    ${level.padEnd(12)}${values.map((value) => value.toFixed(2).padStart(9)).join('')}`,
    );
  for (const { out } of [simulated, denoised, evaluated]) rmSync(out, { recursive: true });
}

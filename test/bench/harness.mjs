import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';

export const BIN = join(import.meta.dirname, '../../bin/lustrum.js');

/** A folder for this benchmark run, removed when it ends. */
export const scratch = mkdtempSync(join(tmpdir(), 'lustrum-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** The path of a public reference file, or undefined (with a note) where it is absent. */
export function sharedData(...parts) {
  const path = join(import.meta.dirname, '../../../shared/data', ...parts);
  if (existsSync(path)) return path;
  console.log(`  skipped: needs ../shared/data/${parts.join('/')}`);
  return undefined;
}

/** Runs a release through the command. The figures are for the whole process, start-up included. */
export function timeRelease(steps, { workers = 2 } = {}) {
  const folder = mkdtempSync(join(scratch, 'run-'));
  const [release, out] = [join(folder, 'release.yaml'), join(folder, 'out')];
  writeFileSync(release, stringify({ steps }));
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [BIN, 'run', release, '--out', out, '--workers', String(workers), '--json'],
    {
      encoding: 'utf8',
      maxBuffer: 1 << 28,
      env: { ...process.env, LUSTRUM_HOME: join(scratch, 'home'), LUSTRUM_STORE: '' },
    },
  );
  if (status !== 0) throw new Error(`The run failed:\n${stderr}`);
  const wallSeconds = (performance.now() - started) / 1000;
  const result = JSON.parse(stdout);
  const { cpuSeconds, peakMemoryBytes } = result.resources;
  return { out, result, stderr, wallSeconds, cpuSeconds, peakGb: peakMemoryBytes / 1e9 };
}

/** Prints a figure, beside its target if it has one. A missed target fails the benchmark run. */
export function report(name, value, unit, { atMost, atLeast } = {}) {
  const missed = !(value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity));
  if (missed) process.exitCode = 1;
  const target = atMost === undefined ? atLeast && `at least ${atLeast}` : `at most ${atMost}`;
  const figure = `${Number(value.toPrecision(3))} ${unit}`;
  const verdict = target ? `${missed ? 'MISSED' : 'met'}: ${target}` : '';
  console.log(`  ${name.padEnd(61)} ${figure.padEnd(18)}${verdict}`.trimEnd());
}

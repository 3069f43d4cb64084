// Sex, age, marital status and activity in 300 made-up areas, with the rule that children are single and not in work.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { built } from '../support/built.js';
import { BIN, report, scratch, timeRelease } from './harness.mjs';

const { StreamKey } = built('privacy');
const range = (length) => Array.from({ length }, (_, i) => i);
const LEVELS = { nation: 0, region: 1, town: 3, ward: 5, area: 7 };

function inputsFor(ages) {
  const young = range(ages / 6);
  const plan = {
    name: 'years',
    rho: 1,
    attributes: Object.entries({ sex: 2, age: ages, marital: 5, activity: 4 }).map(
      ([name, size]) => ({ name, values: range(size) }),
    ),
    levels: Object.entries(LEVELS).map(([name, width]) => ({
      name,
      width,
      share: 1,
      queries: {
        'sex * age': 2,
        marital: 1,
        activity: 1,
        detailed: 3,
        ...(width > 1 && { total: 2 }),
      },
    })),
    units: { max: 30 },
    structuralZeros: [
      { age: young, marital: [1, 2, 3, 4] },
      { age: young, activity: [1, 2] },
    ],
    exactTotals: { level: 'region' },
    rounding: ['sex', 'age'],
  };
  const random = StreamKey.fromSeed(1).stream();
  const skewed = (size) => Math.min(random.below(size), random.below(size));
  const [persons, units] = [['geocode,sex,age,marital,activity,count'], ['geocode,count']];
  for (const i of range(300)) {
    const area = `${1 + Math.floor(i / 100)}0${Math.floor(i / 25) % 4}0${Math.floor(i / 5) % 5}0${i % 5}`;
    const [size, counts] = [Math.round(250 * Math.exp(0.5 * random.normal())), new Map()];
    for (let n = 0; n < size; n++) {
      const age = random.below(ages);
      const rest = age < young.length ? [0, 3 * random.below(2)] : [skewed(5), skewed(4)];
      const cell = [area, random.below(2), age, ...rest].join();
      counts.set(cell, (counts.get(cell) ?? 0) + 1);
    }
    persons.push(...[...counts].map(String));
    units.push(`${area},${size >> 1}`);
  }
  const saved = (name, text) => {
    writeFileSync(join(scratch, `${ages}-${name}`), text);
    return join(scratch, `${ages}-${name}`);
  };
  return {
    plan: saved('plan.json', JSON.stringify(plan)),
    persons: saved('persons.csv', persons.join('\n')),
    units: saved('units.csv', units.join('\n')),
  };
}

/** The shell's `times` gives the CPU time of the command that it ran. */
function cpuOfCheck(steps) {
  const release = join(scratch, 'check.json');
  writeFileSync(release, JSON.stringify({ steps }));
  const { status, stdout, stderr } = spawnSync(
    'sh',
    ['-c', '"$0" "$1" check "$2" >/dev/null && times', process.execPath, BIN, release],
    {
      encoding: 'utf8',
      env: { ...process.env, LUSTRUM_HOME: join(scratch, 'home') },
    },
  );
  if (status !== 0) throw new Error(`The check failed:\n${stderr}`);
  const times = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)];
  return times.reduce((sum, [, minutes, seconds]) => sum + 60 * minutes + Number(seconds), 0);
}

for (const [ages, atMost] of [
  [18, 5],
  [90, 15],
]) {
  const steps = {
    noisy: { method: 'census.measure', ...inputsFor(ages), seed: 1 },
    counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
  };
  report(
    `${ages} ages, measure and denoise, CPU`,
    timeRelease(steps, { workers: 1 }).cpuSeconds,
    's',
    { atMost },
  );
  report(`${ages} ages, check, CPU`, cpuOfCheck(steps), 's', { atMost: 3 });
}

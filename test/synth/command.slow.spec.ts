import { join } from 'node:path';
import { digests, runStepsOk } from '../support/cli';

it('gives the same bytes on any number of workers, for a table of several blocks', async () => {
  const lines = Array.from(
    { length: 230_000 },
    (_, i) =>
      `${i + 1},SECRET${i % 997 === 0 ? 2 : i % 2},${(i * 7) % 50},${(i % 2) * 5 + (i % 3)}`,
  );
  const files = { 'a.csv': `id,area,x,y\n${lines.join('\n')}\n` };
  const common = { method: 'synth.cart', data: 'a.csv', seed: 1 };
  const steps = {
    full: common,
    parted: { ...common, partition: 'area', columns: ['y'], drop: ['x'] },
  };
  const [one, three] = await Promise.all(
    [1, 3].map((workers) => runStepsOk(steps, files, { workers })),
  );
  expect(digests(join(three.out, 'public'))).toEqual(digests(join(one.out, 'public')));
  expect(one.stderr).toMatch(
    /full: synthesise +2\/2[^]*parted: gather|parted: gather[^]*full: synthesise +2\/2/,
  );
  expect(one.stderr).not.toContain('SECRET');
  const [full, parted] = ['full', 'parted'].map((step) =>
    one.read(`public/${step}/copy-1.csv`).trimEnd().split('\n').slice(1),
  );
  for (const copy of [full, parted])
    expect(new Set(copy.map((line) => /^syn-\d+,/.exec(line)[0])).size).toBe(lines.length);
  expect(parted.findIndex((line, i) => line.split(',')[1] !== lines[i].split(',')[1])).toBe(-1);
  expect(parted.filter((line, i) => line.at(-1) !== lines[i].at(-1)).length).toBeGreaterThan(
    100_000,
  );
});

import { execFileSync } from 'node:child_process';

// In a process of its own, since numerical loops are several times slower inside jest.
const simulate = (parameters) => {
  const script = `require('./coverage').coverage(600, ${JSON.stringify(parameters)}, 500).then((c) => console.log(JSON.stringify(c)))`;
  return JSON.parse(execFileSync(process.execPath, ['-e', script], { cwd: __dirname }).toString());
};

it.each([{}, { columns: ['y'] }])(
  'pooled intervals cover where naive ones do not, with %j',
  (parameters) => {
    for (const { name, pooled, naive } of simulate(parameters)) {
      expect({ name, pooled, fits: pooled >= 0.92 && pooled <= 0.98 }).toMatchObject({
        fits: true,
      });
      expect(naive).toBeLessThan(0.9);
    }
  },
);

import { poolPartiallySynthetic } from './pooling';

it('pools a worked example', () => {
  const pooled = poolPartiallySynthetic(
    [10.2, 9.8, 10.5, 10.1, 9.9],
    [0.25, 0.27, 0.24, 0.26, 0.23],
  );
  const expected = {
    estimate: 10.1,
    between: 0.075,
    variance: 0.265,
    degreesOfFreedom: 1248.444444,
    halfWidth: 1.009932,
  };
  for (const [name, value] of Object.entries(expected)) expect(pooled[name]).toBeCloseTo(value, 6);
});

it('uses the normal where the copies agree, and refuses one copy', () => {
  expect(poolPartiallySynthetic([3, 3], [4, 4]).halfWidth).toBeCloseTo(2 * 1.959964, 5);
  expect(() => poolPartiallySynthetic([3], [4])).toThrow(/two or more/);
});

import { drawT, mean } from '@lustrum/numerics';
import {
  expectLossWithin,
  expectNear,
  expectSensitivity,
  hostileValue,
  seeded,
  times,
} from '../testing/privacy-checks';
import {
  chooseDesign,
  noisyStatistic,
  powerOf,
  pValue,
  simulateSizes,
  SUM_SENSITIVITY,
  truncatedSum,
} from './statistic';

const design = { groups: 25, truncation: 2, epsilon: '1.5' };

it('has its declared sensitivity', () => {
  expectSensitivity({
    record: (random) => hostileValue(random, [-2, 2]),
    statistics: (statistics) => ({ sum: [truncatedSum(statistics, 2)] }),
    declared: { sum: SUM_SENSITIVITY },
  });
});

it('loses no more than it claims on the worst pair', () => {
  const release = (epsilon) => (statistics, random) =>
    noisyStatistic(statistics, { ...design, epsilon }, random);
  expectLossWithin({ epsilon: 1 }, release, [[-1e9], [1e9]]);
});

it('has size 0.05, and keeps it in small groups where the normal reference does not', () => {
  const random = seeded('size');
  const size = (freedom, reference) => {
    const critical = reference.find(
      (value, i) => i > 0.9 * reference.length && i % 20 === 0 && pValue(value, reference) <= 0.05,
    );
    return mean(
      times(
        10_000,
        () =>
          +(
            Math.abs(
              noisyStatistic(
                times(25, () => drawT(random, freedom)),
                design,
                random,
              ),
            ) >= critical
          ),
      ),
    );
  };
  const normal = simulateSizes(design, 20_000);
  expectNear(size(30, normal), 0.05, 0.01);
  expect(size(3, normal)).toBeGreaterThan(0.063);
  expectNear(
    size(3, simulateSizes(design, 20_000, 0, { records: 6, coefficients: 2 })),
    0.055,
    0.012,
  );
});

it.each([
  [10, 1, 1.84, 0.33],
  [25, 1, 1.6, 0.16],
  [25, 2, 2.41, 0.22],
  [50, 4, 2.91, 0.33],
  [100, 5, 2.72, 0.27],
  [10, 10, 12.8, 0.74],
])(
  'with %d groups cut at %d, has critical value %d and loses %d of power',
  (groups, truncation, critical, loss) => {
    const found = powerOf({ groups, truncation, epsilon: '1.5' }, 50_000);
    expectNear(found.critical, critical, 0.02 * critical);
    expectNear(found.loss, loss, 0.015);
  },
);

it('chooses the fewest groups that keep enough power', () => {
  expect(chooseDesign({ epsilon: '1.5' }, 0.2).groups).toBe(25);
  expect(chooseDesign({ epsilon: '1.5' }, 0, 12).groups).toBe(10);
});

import { seeded, times } from '../../../../../test/support/records';
import { spellRounded, stepOf } from './digits';

test('rounds as toPrecision does, at any size', () => {
  const random = seeded(1);
  const values = [
    0,
    1,
    1000,
    999.99996,
    ...times(5000, () => random.normal() * 10 ** (random.below(50) - 25)),
  ];
  expect(values.map(spellRounded)).toEqual(
    values.map((value) => String(Number(value.toPrecision(7)))),
  );
});

test('long fractions lie on no step', () => {
  const values = Array.from({ length: 200 }, (_, i) => 16_000 + 100 * Math.sqrt(i + 0.3));
  expect(stepOf(values)).toBe(0);
  expect(stepOf(values.map((value) => Number(value.toFixed(2))))).toBe(0.01);
});

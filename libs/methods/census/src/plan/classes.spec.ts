import { range } from '../testing/wide-country';
import { builtInPlan } from './built-in-plans';
import { classesOf } from './classes';
import { Plan } from './plan';
import { planFileSchema } from './plan-file';

function classesFor(ages, more = {}) {
  const file = planFileSchema.parse({
    name: 'years',
    rho: 1,
    attributes: [
      { name: 'sex', values: ['f', 'm'] },
      { name: 'age', values: range(ages) },
      { name: 'marital', values: range(5) },
      { name: 'activity', values: range(4) },
    ],
    levels: [
      { name: 'nation', width: 0 },
      { name: 'area', width: 1, share: 1, queries: { 'sex * age': 1, marital: 1, detailed: 1 } },
    ],
    structuralZeros: [
      { age: range(15), marital: [1, 2, 3, 4] },
      { age: range(15), activity: [1, 2] },
    ],
    ...more,
  });
  return classesOf(new Plan(file).schema);
}

it.each([18, 90, 116])('has five tiles for %i ages with a rule on children', (ages) => {
  const adults = 2 * (ages - 15) * 2;
  expect(classesFor(ages).tileCells).toEqual([60, adults, adults, 4 * adults, 4 * adults]);
});

it('finds the classes in the cells that are ruled out, however the rules are written', () => {
  const structuralZeros = range(15).flatMap((age) =>
    [1, 2, 3, 4].map((marital) => ({ age, marital })),
  );
  expect(classesFor(90, { structuralZeros }).tiles).toBe(3);
});

it('keeps the two matrices over rows for the US plan', () => {
  const { byRow, tiles, margins } = classesOf(new Plan(builtInPlan('us-2020-pl94')).schema);
  expect([byRow, tiles, margins.map(({ repeats }) => repeats[0])]).toEqual([true, 30, [62, 1]]);
});

it('warns of a plan that tells very many combinations apart', () => {
  const withBands = (width) => {
    const groups = range(180 / width).map((band) => range(width).map((age) => band * width + age));
    const levels = [
      { name: 'nation', width: 0 },
      { name: 'area', width: 1, share: 1, queries: { band: 1, detailed: 1 } },
    ];
    return classesFor(180, { groupings: { band: { attribute: 'age', groups } }, levels });
  };
  expect([withBands(10).warnings, withBands(1).warnings]).toEqual([
    [],
    [expect.stringContaining('675 combinations')],
  ]);
});

it('sends a table that is too large for a first product to "extends"', () => {
  expect(() => classesFor(6000)).toThrow(/240000 cells.*"extends"/s);
});

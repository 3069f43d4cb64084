import Fraction from 'fraction.js';
import { readFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { describeWithSharedData, sharedData } from '../../../../../test/support/shared-data';
import { smallCountry } from '../testing/small-country';
import { noiseScales } from './budget';
import { BUILT_IN_PLANS, builtInPlan } from './built-in-plans';
import { encodePlan, parsePlan } from './load-plan';
import { Plan } from './plan';

const us = new Plan(builtInPlan('us-2020-pl94'));

describeWithSharedData('the built-in budgets', () => {
  const certified = () =>
    JSON.parse(readFileSync(sharedData('census/pl94-2020-budget.json'), 'utf8'));

  it("give exactly the Census Bureau's variances for persons", () => {
    const { levels, persons } = certified();
    levels.forEach((name, level) => {
      const ours = noiseScales(us, level).flatMap((scale, q) =>
        scale ? [[us.schema.queries[q].name, scale.toFraction()]] : [],
      );
      expect(Object.fromEntries(ours)).toEqual(persons.sigmaSquared[name]);
    });
  });

  it('and for housing units', () => {
    const { levels, units } = certified();
    const plan = new Plan(builtInPlan('us-2020-pl94-units'));
    const expected = levels.map((name) =>
      new Fraction(units.rho).mul(units.levelShare[name]).inverse().toFraction(),
    );
    expect(levels.map((_, level) => noiseScales(plan, level)[0].toFraction())).toEqual(expected);
  });
});

it.each([[[1, 1, 1, 1, 1, 1]], [[3, 0, 0, 1, 2, 0]], [[6, 0, 0, 0, 0, 0]]])(
  'spends exactly rho along a path with spans %j',
  (spans) => {
    const scales = spans.flatMap((span, level) => noiseScales(us, level, span).filter(Boolean));
    expect(
      scales.reduce((sum, scale) => sum.add(scale.inverse()), new Fraction(0)).toFraction(),
    ).toBe('293764/114921');
  },
);

it('lays the US table out as 32 rows by race, with 2,603 answers', () => {
  const { rows, columns, answers, rowAllowed } = us.schema;
  expect([rows, columns, answers, rowAllowed.filter((allowed) => !allowed).length]).toEqual([
    32, 63, 2603, 2,
  ]);
});

it("gives the detailed persons table the Census Bureau's size, rules and noise", () => {
  const plan = new Plan(builtInPlan('us-2020-dhc'));
  const { cells, types, queries } = plan.schema;
  const ruled = new Set(plan.file.structuralZeros.flatMap(({ relgq }) => relgq));
  expect([cells, types, queries.length, ruled.size]).toEqual([1_227_744, 25, 10, 32]);
  expect(noiseScales(plan, 5).map((scale) => scale.toFraction())).toEqual(
    Array(10).fill('10000/11'),
  );
});

it.each(BUILT_IN_PLANS)('reads %s back as it wrote it', (name) => {
  expect(parsePlan('plan.json', encodePlan(builtInPlan(name)))).toEqual({
    formatVersion: 1,
    ...builtInPlan(name),
  });
});

it.each([
  [(plan) => (plan.rho = 0), 'rho: it must be a positive number'],
  [(plan) => (plan.rho = '1/0'), 'rho: it must be a positive number'],
  [(plan) => (plan.formatVersion = 2), 'Upgrade Lustrum'],
  [(plan) => (plan.levels[1].queries['adlt * colour'] = 1), 'Did you mean "adult"?'],
  [(plan) => (plan.levels[1].queries['home * shared'] = 1), 'repeats itself or an attribute'],
  [
    (plan) =>
      (plan.groupings.shared.groups = [
        [0, 1],
        [1, 2],
      ]),
    'exactly one group',
  ],
  [(plan) => (plan.levels[2].width = 2), 'the width of level "district" is out of order'],
  [(plan) => (plan.units.min = [1, 2]), 'min has 2 entries'],
  [(plan) => (plan.units.min = 2000), 'must hold more records than it can'],
  [(plan) => (plan.structuralZeros = [{ home: 7 }]), 'home has no value 7'],
  [(plan) => (plan.exactTotals.level = 'provence'), 'Did you mean "province"?'],
  [(plan) => (plan.attributes[0].name = 'count'), 'already taken'],
  [(plan) => (plan.attributes[0].values = { from: 1, to: 1e6 }), 'Give 1 to 200000'],
  [
    (plan) =>
      plan.attributes.push(
        { name: 'day', values: { from: 1, to: 2e5 } },
        { name: 'sex', values: [0, 1] },
      ),
    'the limit is',
  ],
  [(plan) => (plan.ageMix.attribute = 'home'), 'does not have two values'],
])('explains a faulty plan: %#', (spoil, message) => {
  const { plan } = smallCountry(1);
  spoil(plan);
  expect(() => parsePlan('plan.yaml', Buffer.from(stringify(plan)))).toThrow(message);
});

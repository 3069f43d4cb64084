import { verdictOn } from './verdict';

const control = {
  meanRisk: 0.17,
  riskiestTen: 0.26,
  riskiestTenByChance: 0.12,
  meanExponent: 1,
  mean: 74,
};
const after = { ...control, riskiestTen: 0.21, meanExponent: 0.85 };

test('a fall in risk counts only if it is well beyond the gap between two unweighted fits', () => {
  expect(verdictOn(control, after, { realSd: 90, gap: 0.01 }).protects).toBe(true);
  expect(verdictOn(control, after, { realSd: 90, gap: 0.04 }).protects).toBe(false);
});

test('weights that are all 1 get neither credit nor blame for how two fits differ', () => {
  const unweighted = { ...after, meanExponent: 1, meanRisk: 0.2, mean: 83 };
  const { protects, warnings } = verdictOn(control, unweighted, { realSd: 90, gap: 0 });
  expect(protects).toBe(false);
  expect(warnings).toEqual([expect.stringMatching(/no measurable protection/)]);
});

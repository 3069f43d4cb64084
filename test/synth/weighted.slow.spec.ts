import { maxOf, mean, range } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { runInline } from '../posterior/refusals';
import { columnsIn } from '../support/inline-step';
import { inOwnProcess } from '../support/own-process';

const random = StreamKey.fromSeed('weighted').stream('simulate');
const SHORT = { chains: 1, warmup: 100, draws: 100, maxComponents: 4 };
const people = range(400).map(() => {
  const [region, age] = [random.below(4), 20 + random.below(50)];
  const income = Math.round(Math.exp(10 + 0.1 * region + 0.005 * age + 0.6 * random.normal()));
  return { region: 'ABCD'[region], age, income };
});

async function synthesise(given, rows = people) {
  const step = { method: 'synth.weighted', formula: 'income ~ region + age', ...SHORT, ...given };
  const outcome = await runInline(step, rows);
  return { ...outcome, ...JSON.parse(outcome.text('risk.json')) };
}

test('with every weight at 1 no fall in risk is reported, and the run says so', async () => {
  const { before, after, protects, warnings } = await synthesise({ weightShift: 1 });
  expect(Math.abs(after.riskiestTen - before.riskiestTen)).toBeLessThan(0.03);
  expect(protects).toBe(false);
  expect(warnings.join()).toMatch(/no measurable protection.*near what chance alone gives/);
});

test('risks and limits do not rest on the number of copies, and chance matches cost no weight', async () => {
  const few = await synthesise({ copies: 1, maxRisk: 0.4 });
  const many = await synthesise({ copies: 100 });
  expect(few.withhold).toBeUndefined();
  expect(few.after.largestRiskInCopies).toBeGreaterThan(0.7);
  expect(Math.abs(few.after.largestRisk - many.after.largestRisk)).toBeLessThan(0.05);
  expect(many.after.meanRisk).toBeCloseTo(many.after.meanRiskInCopies, 2);
  expect(many.after.meanExponent).toBeGreaterThan(0.95);
  expect(Math.abs(many.after.mean / many.before.mean - 1)).toBeLessThan(0.03);
});

test("in the paper's design the weights protect the riskiest, and a constant weight does not", async () => {
  const alternatives = [{ weightScale: 0, weightShift: 0.9 }];
  const settings = { ...SHORT, assignment: 'posterior', alternatives };
  const path = require.resolve('./weighted-studies');
  const risk = await inOwnProcess(path, 'paperSimulation', 1, settings, 600);
  expect(risk.protects).toBe(true);
  expect(risk.after.riskiestTen).toBeLessThan(risk.before.riskiestTen / 2);
  expect(risk.alternatives[0].riskiestTen).toBeGreaterThan(0.8 * risk.before.riskiestTen);
});

test.each(['gaussian', 'mixture'])(
  "a %s model keeps a calendar year's product and square, and fills its gaps",
  async (family) => {
    const truth = (t, sex) => 100 + 8 * t * sex + 3 * t * t;
    const rows = range(400).map((i) => {
      const [t, sex] = [random.below(5) - 2, i % 2];
      const income = +(truth(t, sex) + 4 * random.normal()).toFixed(1);
      return { year: i < 10 ? null : 2020 + t, sex: 'fm'[sex], income };
    });
    const formula = 'income ~ year * sex + I(year^2)';
    const given = { formula, family, transform: 'none', weightShift: 1, copies: 1 };
    const { income } = columnsIn((await synthesise(given, rows)).text('copy-1.csv'));
    const errors = rows.map(({ year, sex }, i) => income[i] - truth(year - 2020, +(sex === 'm')));
    expect(Math.sqrt(mean(errors.slice(10).map((error) => error ** 2)))).toBeLessThan(5.5);
    expect(Math.abs(mean(income.slice(0, 10)) - 106)).toBeLessThan(6);
  },
);

test("a wide component's tail gives no wild income, and the real tail is kept", async () => {
  // A few tiny incomes make a component that is wide on the log scale.
  const rows = people.map((row, i) => (i % 25 ? row : { ...row, income: 2 ** (1 + i / 25) }));
  const { text } = await synthesise({ weightShift: 1, copies: 60, maxComponents: 2 }, rows);
  const largest = range(60).map((c) => maxOf(columnsIn(text(`copy-${c + 1}.csv`)).income));
  const real = maxOf(rows.map(({ income }) => income));
  expect(maxOf(largest)).toBeLessThan(20 * real);
  expect(largest.filter((value) => value > real).length).toBeGreaterThan(10);
  expect(new Set(largest).size).toBe(60);
});

import { mean } from '@lustrum/numerics';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { riskBySizes, riskIntervals } from '../../libs/methods/risk/src/uniques/interval';
import { expectationsOf } from '../../libs/methods/risk/src/uniques/margins';
import { estimateUniques } from '../../libs/methods/risk/src/uniques/model';
import { countBy, expectNear, fromCsv, seeded, times } from '../support/records';
import { describeWithSharedData, sharedData } from '../support/shared-data';
import { codedKeys, sampleRisks } from './coverage';
import { runOnTables } from './gates';

const library = { expectationsOf, riskIntervals };
const coverage = (risks, limit) => mean(risks.map((one) => Number(limit(one) >= one.truth)));

/** Keys that depend on each other, as an area's mix of people does. */
function population(random, size) {
  const skewed = (count, power) => Math.floor(count * random.uniform() ** power);
  return times(size, () => {
    const [area, age] = [random.below(20), skewed(90, 1.2)];
    return {
      area,
      age,
      sex: random.below(2),
      origin: (skewed(9, 7) + (area % 3)) % 9,
      status: age < 18 ? 0 : skewed(6, 2),
    };
  });
}
const KEYS = ['area', 'age', 'sex', 'origin', 'status'];

test("the law of sizes gives Fisher's log series its known risk", () => {
  const [records, population, q] = [1e6, 1e7, 0.6];
  const sizes = times(7, (j) => j && (1e6 * q ** j) / j);
  const { risk, lower, upper } = riskBySizes({ sizes, records, population });
  expectNear(
    [risk, lower, upper],
    times(3, () => 1 / (1 + 9 * q)),
    0.003,
  );
});

test.each([0.02, 0.2])(
  'the upper limit covers the truth in samples of %d, and stays near it',
  (fraction) => {
    const random = seeded(2);
    const risks = sampleRisks(
      library,
      codedKeys(population(random, 25_000), KEYS),
      fraction,
      40,
      random,
    );
    expect(coverage(risks, ({ upper }) => upper)).toBeGreaterThanOrEqual(0.9);
    expect(mean(risks.map(({ upper, truth }) => upper - truth))).toBeLessThan(
      fraction < 0.1 ? 0.3 : 0.1,
    );
  },
);

test('a sample whose estimate is far too low is withheld, with warnings', async () => {
  const random = seeded(7);
  const everyone = population(random, 25_000);
  const sizes = countBy(everyone, Object.values);
  const hasNoTriple = (sample) => Math.max(...Object.values(countBy(sample, Object.values))) < 3;
  const sample = times(20, () => random.shuffle(everyone).slice(0, 500)).find(hasNoTriple);
  const own = countBy(sample, Object.values);
  const truth = mean(
    Object.keys(own).flatMap((cell) => (own[cell] === 1 ? Number(sizes[cell] === 1) : [])),
  );
  const step = { method: 'risk.uniques', data: 'sample.csv', keys: KEYS, population: 25_000 };
  const { table, withheld, warnings, read } = await runOnTables(
    {
      strict: { ...step, thresholds: { risk: truth } },
      lenient: { ...step, thresholds: { risk: 0.7 } },
      weighted: { ...step, read: { weight: 'age' } },
    },
    { sample },
  );
  const [{ risk, risk_upper: upper }] = table('strict/uniques');
  expect([risk < truth / 2, upper > truth]).toEqual([true, true]);
  expect(withheld).toEqual([expect.stringMatching(/^strict: risk is/)]);
  expect(warnings('strict')).toMatch(/on a boundary of its model for pf12[^]*estimators disagree/);
  expect(warnings('weighted')).toMatch(/assumes equal sampling chances/);
  expect(read('confidential/strict/report.html')).toMatch(/release is withheld/);
});

test('a sample with no two records alike cannot be shown safe by its cell sizes', () => {
  expect(riskIntervals({ sizes: [0, 200], records: 200, population: 1e6 }).combined.upper).toBe(1);
});

describeWithSharedData('risk.uniques on 2% samples of the national ACS file', () => {
  test('the upper limit covers the truth, which the default estimator mostly misses', () => {
    const text = gunzipSync(
      readFileSync(sharedData('microdata', 'national2019.csv.gz')),
    ).toString();
    const keys = codedKeys(fromCsv(text, { asText: true }), [
      'PUMA',
      'AGEP',
      'SEX',
      'RAC1P',
      'MSP',
    ]);
    const risks = sampleRisks(library, keys, 0.02, 40, seeded(1));
    expect(coverage(risks, ({ upper }) => upper)).toBeGreaterThanOrEqual(0.9);
    expect(mean(risks.map(({ upper }) => upper))).toBeLessThan(0.6);
    const estimate = ({ sample }) => estimateUniques({ ...sample, cells: 2e5 }, 'pf12').risk;
    expect(coverage(risks, estimate)).toBeLessThan(0.7);
  });
});

// Seeded short forms of the papers' simulations. The benchmarks in test/bench run them in full.
import { mean } from '@lustrum/numerics';
import { runStepsOk } from '../support/cli';
import { inOwnProcess } from '../support/own-process';
import { describeWithSharedData, sharedData } from '../support/shared-data';
import { LIPSCHITZ_TOLERANCES, matchRiskStep } from './papers';
import { parseCsv } from './support';

const study = (name, ...args) => inOwnProcess(require.resolve('./papers'), name, ...args);

test.concurrent(
  "the barycenter matches the full sample's posterior, and wrongly scaled weights do not",
  async () => {
    const results = await study('wassersteinReplication', { fraction: 0.4, subsets: 5, seed: 1 });
    const average = (key) => mean(results.map((result) => result[key]));
    expect(average('accuracy')).toBeGreaterThan(0.94);
    expect(Math.abs(average('sdRatio') - 1)).toBeLessThan(0.07);
    expect(average('misscaled')).toBeLessThan(0.7);
  },
);

test.concurrent(
  'calibrated weights remove the bias of an informative sample, and cover where raw weights do not',
  async () => {
    const studies = await study('shortMixtureStudies', { none: 3, raw: 5, calibrated: 10 });
    const [none, raw, calibrated] = studies.map(
      (results) => (key) => mean(results.map((result) => result[key])),
    );
    expect(none('bias')).toBeGreaterThan(0.18);
    expect(raw('coverage')).toBeLessThan(0.6);
    // A replication's mean has an SD of about 0.09, and its four intervals move together.
    expect(Math.abs(calibrated('bias'))).toBeLessThan(0.09);
    expect(calibrated('mse')).toBeLessThan(0.04);
    expect(calibrated('coverage')).toBeGreaterThan(0.75);
  },
);

test.concurrent(
  'the unweighted bound grows with the sample, while the capped one stays at its cap',
  async () => {
    const check = async (n) => {
      const result = await study('lipschitzStudy', n, 5);
      const exact = await study('lipschitzStudy', n, 5, { exact: true });
      for (const [key, tolerance] of Object.entries(LIPSCHITZ_TOLERANCES)) {
        // Both sides have Monte Carlo error, and five replications average little of it out.
        expect(Math.abs(result[key] - exact[key])).toBeLessThan(2 * tolerance);
      }
      expect(Math.abs(result.capped - 3.5)).toBeLessThan(0.25);
      return result;
    };
    const [small, large] = [await check(100), await check(1600)];
    expect(large.unweighted).toBeGreaterThan(small.unweighted);
  },
);

describeWithSharedData('risk-weighted synthesis of Consumer Expenditure incomes', () => {
  test.concurrent(
    'lowers mean risk, halves that of the riskiest, and keeps the heap at zero',
    async () => {
      const step = matchRiskStep(sharedData('survey', 'ce_hu_sample.csv'), 1);
      const run = await runStepsOk({ incomes: { ...step, chains: 1, warmup: 150, draws: 100 } });
      const { before, after } = JSON.parse(run.read('confidential/incomes/risk.json'));
      expect(after.meanRisk).toBeLessThan(before.meanRisk);
      expect(after.riskiestTen).toBeLessThan(before.riskiestTen / 2);
      const zeros = mean(
        parseCsv(run.read('public/incomes/copy-1.csv')).map(({ Income }) => Number(Income === 0)),
      );
      expect(Math.abs(zeros - 0.08)).toBeLessThan(0.03);
    },
  );
});

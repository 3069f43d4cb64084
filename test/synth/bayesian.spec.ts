import { fitGlm } from '@lustrum/models';
import { mean, variance } from '@lustrum/numerics';
import { join } from 'node:path';
import { digests, runSteps, runStepsOk } from '../support/cli';
import { manifestEntry, parseCsv } from '../posterior/support';
import { FILES, people, SPLIT, weighted } from '../posterior/steps';

let run;
beforeAll(async () => {
  run = await runStepsOk({ population: SPLIT.population, local: SPLIT.local }, FILES);
});

const table = (path) => parseCsv(run.read(path));

describe('synth.survey', () => {
  const total = (rows, of) => rows.reduce((sum, row) => sum + of(row) * row.weight, 0);

  test('draws whole populations that undo the oversampling', () => {
    const copy = table('public/population/copy-1.csv');
    expect(Object.keys(copy[0])).toEqual(['id', 'weight', 'region', 'sex', 'income', 'rent']);
    expect(copy).toHaveLength(total(people, () => 1));
    const [inCopy, inSample] = [copy, people].map((rows) =>
      total(rows, (row) => row.region === 'west'),
    );
    expect(Math.abs(inCopy / inSample - 1)).toBeLessThan(0.15);
    expect(copy.every((row, i) => row.id === `syn-${i + 1}` && Number.isInteger(row.rent))).toBe(
      true,
    );
    const weightedMean = total(people, (row) => row.income) / copy.length;
    expect(mean(people.map(({ income }) => income)) / weightedMean).toBeLessThan(0.9);
    const [pooled] = table('confidential/population/estimates.csv');
    expect(Math.abs(pooled.estimate / weightedMean - 1)).toBeLessThan(0.05);
    const means = [1, 2, 3].map((c) =>
      mean(table(`public/population/copy-${c}.csv`).map(({ income }) => income)),
    );
    expect(pooled.std_error / Math.sqrt((4 / 3) * variance(means))).toBeCloseTo(1, 3);
    expect(manifestEntry(run, 'population').disclosed).toMatchObject({
      pooling: 'population',
      serialNumbers: ['id'],
    });
  });

  test('imputes rents that are missing at random from the incomes', () => {
    const imputed = table('confidential/population/imputed-1.csv');
    expect(
      imputed.filter(
        (row, i) => row.income !== people[i].income || row.rent !== (people[i].rent ?? row.rent),
      ),
    ).toEqual([]);
    const residuals = imputed
      .filter((_, i) => people[i].rent === null)
      .map(({ rent, income }) => Math.log(rent) - 2.4 - 0.4 * Math.log(income));
    expect(Math.abs(mean(residuals))).toBeLessThan(0.06);
    expect(Math.abs(Math.sqrt(variance(residuals)) - 0.2)).toBeLessThan(0.05);
  });
});

describe('synth.weighted', () => {
  test('replaces the one column, keeps its gaps and its relation to the others', () => {
    const copy = table('public/local/copy-1.csv');
    expect(Object.keys(copy[0])).toEqual(Object.keys(people[0]).slice(1));
    expect(copy.map((row, i) => ({ ...row, id: people[i].id, rent: row.rent === null }))).toEqual(
      people.map((row) => ({ ...row, rent: row.rent === null })),
    );
    const present = copy.filter(({ rent }) => rent !== null);
    expect(
      copy.filter(({ rent }, i) => rent !== null && rent === people[i].rent).length,
    ).toBeLessThan(present.length / 50);
    const x = Float64Array.from(present.flatMap(({ income }) => [1, Math.log(income)]));
    const { coefficients } = fitGlm({
      family: 'gaussian',
      x,
      y: Float64Array.from(present, ({ rent }) => Math.log(rent)),
    });
    expect(Math.abs(coefficients[1] - 0.4)).toBeLessThan(0.06);
  });

  test('publishes the limit on epsilon as local, and keeps the measured value and the tuning back', () => {
    const { before, after, alternatives } = JSON.parse(run.read('confidential/local/risk.json'));
    expect(after.localEpsilon).toBe(2 * 2 * after.lipschitz);
    expect(after.lipschitz).toBeLessThan(before.lipschitz / 2);
    expect(alternatives[0].lipschitz).toBeLessThan(after.lipschitz);
    const { guarantee, parameters } = manifestEntry(run, 'local');
    expect(guarantee).toMatchObject({
      kind: 'none',
      conditions: expect.arrayContaining([expect.objectContaining({ kind: 'seed' })]),
      cost: { epsilon: 12 },
      statement: expect.stringMatching(/not differential privacy/),
    });
    expect(parameters).not.toHaveProperty('weightScale');
  });

  test('publishes nothing when a limit is broken, and still delivers the report', async () => {
    const result = await runSteps(
      {
        strict: {
          ...weighted,
          risk: 'likelihood',
          family: 'gaussian',
          maxLocalEpsilon: 1,
          maxMeanRisk: 0.01,
          maxRisk: 1,
        },
      },
      FILES,
    );
    expect(result.code).toBe(1);
    expect(result.stderr).toMatch(/above the limit "maxMeanRisk" and "maxLocalEpsilon"/);
    expect(digests(join(result.out, 'public'))).toEqual({});
    expect(result.read('confidential/strict/report.html')).toMatch(/Local epsilon/);
  });
});

import { StreamKey } from '@lustrum/privacy';
import { execFileSync } from 'node:child_process';
import { gapBetween, resample } from '../../libs/methods/utility/src/compare/distances';
import { needs, program } from '../support/programs';
import { expectNear, seeded, times, toCsv } from '../support/records';
import { scratchFolder } from '../support/scratch';
import { auditOf, changed, covers, population, release, shuffledColumns } from './people';

const [real, others] = [population(1000, 1), population(1000, 2)];
const utility = (table, copies, parameters = {}) =>
  auditOf('utility.compare', table, copies, parameters);
const drawn = (records, seed, change, random = seeded(seed)) =>
  changed(records, (record) => change(random, record));

it.each([
  ['two cells', [3, 1], 500, 500],
  ['a sparse table', times(2000, (i) => 1 / (i + 20)), 600, 600],
  ['a small copy', times(60, (i) => i + 1), 2000, 100],
])('has a baseline that a second sample meets, in %s', (_, shares, n, m) => {
  const random = StreamKey.fromSeed(1).stream();
  const gaps = times(200, () =>
    gapBetween(resample(shares, n, random), resample(shares, m, random)),
  );
  const total = (name) => gaps.reduce((sum, gap) => sum + gap[name], 0);
  expectNear(total('chance') / total('distance'), 1, shares.length > 2 ? 0.03 : 0.12);
  expect(gaps.filter(({ excess }) => covers(excess, 0)).length).toBeGreaterThan(180);
});

describe('amounts', () => {
  const withDividends = drawn(real, 3, (random) => ({
    dividends: random.uniform() < 0.88 ? 0 : Math.round(Math.exp(6 + random.normal())),
  }));

  it('are seen behind a heap of zeros, and named', async () => {
    const copy = changed(withDividends, ({ dividends }) => ({ dividends: 100 * dividends }));
    const { figures, warned, copies, html } = await utility(withDividends, [copy]);
    expect(Math.min(figures.oneWayWorst, figures.twoWayWorst)).toBeGreaterThan(0.08);
    expect(warned).toMatch(/^dividends: the mean is far/m);
    const shape = copies[0].shapes.find(({ name }) => name === 'dividends');
    const mean = withDividends.reduce((sum, { dividends }) => sum + dividends, 0) / 1000;
    expectNear([shape.real.mean, shape.copy.mean], [mean, 100 * mean], 1e-6);
    expect(html).toContain('dividends (%), without 0');
  });

  it('are seen in the tail', async () => {
    const top = real.map(({ income }) => income).sort((a, b) => b - a)[30];
    const copy = changed(real, ({ income }) => ({ income: income > top ? 10 * income : income }));
    const { figures } = await utility(real, [copy]);
    expectNear([figures.twoWayWorst, figures.oneWayWorst], [0, 0.03], 1e-9);
    expect(figures.meanShift).toBeGreaterThan(1);
  });

  it('are charted in equal steps, and their cells are named by what they hold', async () => {
    const { copies, columns } = await utility(real, [others]);
    const { bars, real: own } = copies[0].shapes.find(({ name }) => name === 'income');
    const [from, step] = [Number(bars[3]), bars[4] - bars[3]];
    const inBar = real.filter(({ income }) => income >= from && income < from + step);
    expectNear([own.bars[3], bars[9] - bars[8]], [inBar.length / 1000, step], 1e-9);
    expect(Math.max(...own.bars)).toBeGreaterThan(5 * own.bars.at(-2));
    const { cells } = columns.find(({ name }) => name === 'age');
    expect([cells[0], cells.at(-2)]).toEqual(['under 18', 'over 77']);
    expect(cells[4]).toMatch(/^\d+ to \d+$/);
  });
});

it('ranks a damaged pair above sparse ones', async () => {
  const sparse = (records, seed) =>
    drawn(records, seed, (random) => ({
      job: `j${random.below(120)}`,
      town: `t${random.below(30)}`,
    }));
  const columns = ['job', 'town', 'age', 'works'];
  const copy = shuffledColumns(sparse(others, 5), ['works']);
  const { html, copies } = await utility(sparse(real, 4), [copy], { columns });
  expect(/<td class="text">(\w+ × \w+)/.exec(html)[1]).toBe('age × works');
  const sparsest = copies[0].twoWay.at(-1);
  expect([sparsest.distance > 0.7, covers(sparsest.excess, 0)]).toEqual([true, true]);
});

it('tells by trees what no pair of columns shows', async () => {
  const bits = (seed, third) =>
    drawn(
      times(1000, () => ({})),
      seed,
      (random) => {
        const [a, b] = [random.below(2), random.below(2)];
        return { a, b, c: third(a ^ b, random) };
      },
    );
  const thresholds = { treeAuc: 0.6, twoWayExcess: 0.1 };
  const copy = bits(2, (_, random) => random.below(2));
  const { figures, withhold } = await utility(
    bits(1, (parity) => parity),
    [copy],
    { thresholds },
  );
  // Half of the copy cannot be real, and the rest cannot be told.
  expectNear(figures.treeAuc, 0.75, 0.04);
  expect(withhold).toMatch(/^treeAuc is not at most 0.6 \(/);
});

describe('two columns that lie close', () => {
  const day = (days) => new Date(days * 864e5).toISOString();
  const stays = (seed, span, length = 10) =>
    drawn(
      times(600, () => ({})),
      seed,
      (random) => {
        const start = 18_000 + random.below(1000);
        return {
          admitted: day(start + 0.5).slice(0, length),
          left: day(start + span(random)).slice(0, 10),
        };
      },
    );

  it('are compared by their span, and by their order', async () => {
    const copies = [
      stays(2, (random) => random.below(41) - 20),
      stays(3, (random) => random.below(5)),
    ];
    const found = await utility(
      stays(1, (random) => random.below(5)),
      copies,
    );
    const [poor, good] = found.copies;
    expect(found.figures.twoWayMean).toBeLessThan(0.1);
    expect([poor.spans[0].excess.low > 0.6, covers(good.spans[0].excess, 0)]).toEqual([true, true]);
    expectNear(poor.spans[0].shape.real.mean, 2, 0.15);
    expect(covers(poor.orderings[0].broken, 20 / 41)).toBe(true);
    expect(good.orderings[0].broken.value).toBe(0);
    expect(found.warned).toMatch(/left − admitted: the span.*\nadmitted ≤ left: the real records/);
  });

  it('are compared by the day where one has times', async () => {
    const timed = (seed) => stays(seed, (random) => random.below(3), 19);
    const { copies } = await utility(timed(1), [timed(2)]);
    expect(copies[0].orderings).toMatchObject([{ name: 'admitted ≤ left', broken: { value: 0 } }]);
  });

  it('may be amounts', async () => {
    const paid = (records, seed, gap) =>
      drawn(records, seed, (random, { income }) => ({ net: (income - gap(random)).toFixed(2) }));
    const copy = paid(others, 2, (random) => 50 + 200 * random.normal());
    const thresholds = { spanExcess: 0.2, brokenOrderings: 0 };
    const { withhold } = await utility(
      paid(real, 1, (r) => 100 * r.uniform()),
      [copy],
      { thresholds },
    );
    expect(withhold).toMatch(/spanExcess is not.*brokenOrderings is not/);
  });
});

describe('weights', () => {
  const weighted = drawn(real, 7, (random, { age }) => ({
    w: (age > 55 ? 10 : 100) * (1 + random.below(2)),
  }));
  const formula = 'log(income) ~ age + sex';

  it('are taken from the synthesis, unless they are turned off', async () => {
    const audit = { method: 'utility.compare', real: 'real.csv', protected: { from: 'copies' } };
    const run = await release(
      {
        copies: { method: 'synth.cart', data: 'real.csv', weights: 'w', seed: 1 },
        told: { ...audit, formula, thresholds: { twoWayMean: 0.1, oneWayExcess: 0.05 } },
        off: { ...audit, weights: false, columns: ['age'] },
      },
      { 'real.csv': weighted },
    );
    const told = run.found('told');
    expect([told.weights, told.withhold]).toEqual(['w', undefined]);
    expect(told.columns.map(({ name }) => name)).not.toContain('w');
    expect(told.figures.pmseRatio).toBeLessThan(2);
    expect(told.figures.treeAuc).toBeLessThan(0.56);
    expect(run.found('off').figures.oneWayWorst).toBeGreaterThan(0.2);
  });

  it('count on both sides of a file that keeps them, and fault one that forgets them', async () => {
    const { copies } = await utility(weighted, [weighted, real], { weights: 'w' });
    expect(copies[0].oneWay.map(({ distance }) => distance)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(copies[1].oneWay[2].excess.low).toBeGreaterThan(0.15);
    expect(copies[1].trees.auc.low).toBeGreaterThan(0.55);
  });

  it.each([
    ['sex', /numbers are needed/],
    ['none', /no record has a weight above zero/],
  ])('are refused in the column %s', (weights, message) =>
    expect(
      utility(
        changed(real, () => ({ none: 0 })),
        [real],
        { weights },
      ),
    ).rejects.toThrow(message),
  );

  needs('Rscript').test(
    "give the model the estimates and errors of R's survey package",
    async () => {
      const script = `design <- survey::svydesign(~1, weights = ~w, data = read.csv("real.csv"))
      fit <- survey::svyglm(${formula}, design); cat(format(c(coef(fit), survey::SE(fit)), digits = 12))`;
      const cwd = scratchFolder({ 'real.csv': toCsv(weighted) });
      const expected = String(execFileSync(program('Rscript'), ['-e', script], { cwd }))
        .trim()
        .split(/\s+/);
      const { model } = await utility(weighted, [weighted], { weights: 'w', formula });
      const intervals = model.terms.map((term) => term.real);
      const estimates = intervals.map(([low, high]) => (low + high) / 2);
      const errors = intervals.map(([low, high]) => (high - low) / 2 / 1.959963985);
      expectNear([...estimates, ...errors], expected.map(Number), 1e-7);
    },
  );
});

it('compares the bands of a private copy with the real numbers', async () => {
  const categories = { sex: ['f', 'm'], age: { cuts: [30, 50] } };
  const audit = { real: 'real.csv', protected: { from: 'copies' } };
  const run = await release(
    {
      copies: { method: 'synth.gibbs', data: 'real.csv', epsilon: 1, rows: 60, categories },
      utility: { method: 'utility.compare', ...audit, columns: ['sex', 'age'] },
      risk: { method: 'risk.match', ...audit, keys: ['age'], simulation: false },
    },
    { 'real.csv': real },
  );
  const { columns, copies } = run.found('utility');
  expect(columns[1].cells).toEqual(['<30', '[30,50)', '>=50', '(other)']);
  expectNear(copies[0].oneWay[1].real[0], real.filter(({ age }) => age < 30).length / 1000, 1e-12);
  expect(run.found('risk').copies[0].matched).toBe(1000);
});

describe('a classification that is lost', () => {
  const withTown = (name) =>
    drawn(real, 5, (random) => ({ [name]: `t${Math.floor(100 * random.uniform())}` }));
  const numbered = (records, name) =>
    records.map((record, i) => ({ ...record, [name]: `syn-${i}` }));

  it('is named, though it was taken for an identifier', async () => {
    const table = withTown('town_id');
    const { warned } = await utility(table, [numbered(table, 'town_id')]);
    expect(warned).toMatch(/town_id: taken for an identifier, so no measure/);
  });

  it('is named where it is compared', async () => {
    const table = withTown('town');
    const { warned } = await utility(table, [numbered(table, 'town')]);
    expect(warned).toMatch(/town: the distribution is far/);
    expect((await utility(table, [table])).warned).toBe('');
  });
});

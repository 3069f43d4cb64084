// The centre, the spread and the prior, where the likelihood is far from normal or the terms far from zero.
import { fitGlm } from '@lustrum/models';
import { logistic, range } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { fitOf } from './r';

const random = StreamKey.fromSeed('centre').stream('simulate');
const rows = range(200).map((i) => {
  const [x, day, sex] = [random.normal(), random.below(9) - 4, i % 2 ? 'm' : 'f'];
  const b = Number(random.uniform() < logistic(x + (sex === 'm' ? 0.6 * day : 0)));
  return { x, day, date: 20240314 + day, sex, g: i < 6 ? 'rare' : 'usual', b, N: 200 };
});
const withEvents = (events) =>
  rows.map((row, i) => (i < 6 ? { ...row, b: Number(i < events) } : row));
const RARE = { formula: "b ~ x + I(g == 'rare')", family: 'binomial', spread: 'design' };

function likeliest(table, columns) {
  const x = Float64Array.from(table.flatMap((row) => [1, ...columns(row)]));
  return fitGlm({ family: 'binomial', x, y: Float64Array.from(table, ({ b }) => b) }).coefficients;
}

test('a level of one event has the same answer in four subsets as in one', async () => {
  const table = withEvents(1);
  const step = { ...RARE, priorScale: 2.5 };
  const [whole, split] = [await fitOf(table, step), await fitOf(table, { ...step, subsets: 4 })];
  expect(split.summary).toEqual(whole.summary);
  expect(split.warnings.join()).toMatch(
    /far from normal for .*I\(g == "rare"\), so the sample was fitted whole/,
  );
  const [, , rare] = likeliest(table, ({ x, g }) => [x, Number(g === 'rare')]);
  expect(Math.abs(split.summary[2].mean - rare)).toBeLessThan(0.05 * split.summary[2].sd);
});

const oneMan = rows.map((row, i) => (i < 6 ? { ...row, sex: i ? 'f' : 'm' } : row));
test.each([
  ['lacks a level', withEvents(3), { ...RARE, formula: 'b ~ g', subsets: 8 }, /a level of g /],
  ['lacks a pair of levels', oneMan, { formula: 'x ~ g * sex', subsets: 2 }, /estimate of g:sex,/],
  ['is separated', withEvents(1), { ...RARE, subsets: 3 }, /no finite estimate of I\(g/],
  [
    'is separated, with no re-centring',
    withEvents(1),
    { ...RARE, subsets: 3, recentre: false },
    /fitted whole/,
  ],
  ['has too few rows', rows, { formula: 'x ~ day', subsets: 30 }, /five rows for every/],
  ['has too few groups', rows, { formula: 'x ~ (1 | day)', subsets: 3 }, /whole groups of day/],
])('where a subset %s, the answer is that of the whole sample', async (_, table, step, reason) => {
  const [whole, split] = [await fitOf(table, { ...step, subsets: 1 }), await fitOf(table, step)];
  expect(split.summary).toEqual(whole.summary);
  expect(split.facts.subsets).toBe(1);
  expect(split.warnings.filter((text) => !whole.warnings.includes(text))).toEqual([
    expect.stringMatching(reason),
  ]);
});

test('a chain keeps 2,000 draws by default', async () => {
  const { table } = await fitOf(rows, { formula: 'x ~ day', draws: undefined });
  expect(table('draws')).toHaveLength(2_000);
});

test.each([2.5, 300])(
  'a level of no event is held by a prior of %d alone, and says so',
  async (priorScale) => {
    const { summary, warnings } = await fitOf(withEvents(0), { ...RARE, priorScale });
    expect(warnings).toEqual([expect.stringMatching(/^Only the prior holds I\(g == "rare"\):/)]);
    // Six failures at about even odds bound the effect near -1.
    expect(summary[2].upper).toBeGreaterThan(-2.5);
    expect(summary[2].upper).toBeLessThan(1);
    expect(summary[2].lower).toBeLessThan(summary[2].mode);
    const [, slope] = likeliest(rows.slice(6), ({ x }) => [x]);
    expect(Math.abs(summary[1].mean - slope)).toBeLessThan(0.2 * summary[1].sd);
  },
);

test("a census gives the population's own coefficients", async () => {
  const { summary } = await fitOf(rows, { formula: 'b ~ x', family: 'binomial', fpc: 'N' });
  likeliest(rows, ({ x }) => [x]).forEach((exact, j) => {
    expect(summary[j].lower).toBeLessThan(exact);
    expect(summary[j].upper).toBeGreaterThan(exact);
    expect(summary[j].sd).toBeLessThan(1e-3);
  });
});

test("no prior depends on where a covariate's zero lies, and one that moves an estimate is named", async () => {
  const interaction = async (name, priorScale) => {
    const fit = await fitOf(rows, { ...RARE, formula: `b ~ ${name} * sex`, priorScale });
    return { ...fit.summary[3], warnings: fit.warnings.join() };
  };
  const exact = likeliest(rows, ({ day, sex }) => [
    day,
    ...[1, day].map((v) => (sex === 'm' ? v : 0)),
  ]);
  const mild = await interaction('date', 2.5);
  expect(Math.abs(mild.mean - exact[3])).toBeLessThan(0.1 * mild.sd);
  expect(mild.warnings).toBe('');
  const [near, far] = [await interaction('day', 0.1), await interaction('date', 0.1)];
  expect([far.mean / near.mean, far.sd / near.sd]).toEqual(
    [1, 1].map((one) => expect.closeTo(one, 5)),
  );
  expect(far.warnings).toMatch(/The prior moves the estimate or the SD of .*date:sex/);
});

test('a level that lies in one cluster is named', async () => {
  const clustered = rows.map((row, i) => ({ ...row, psu: Math.floor(i / 10) }));
  const { warnings } = await fitOf(clustered, { formula: 'x ~ day + g', clusters: 'psu' });
  expect(warnings.join()).toMatch(/Too few clusters or rows determine \(Intercept\), g for/);
});

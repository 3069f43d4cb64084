import { StreamKey } from '@lustrum/privacy';
import { twoWayDistance } from '../synth/peer-measures';
import { asTable, audit, REAL, TWIN } from './audit';

describe('utility.compare', () => {
  const compare = (copies, parameters) => audit('utility.compare', REAL, copies, parameters);
  const formula = 'log(WAGE) ~ age + sex';

  it('finds no fault with the real table itself', async () => {
    const { figures, copies } = await compare([REAL], { formula: 'wage ~ .' });
    const ideal = { twoWayWorst: 0, oneWayWorst: 0, pmseRatio: 0, intervalOverlap: 1, um: 1 };
    for (const [name, value] of Object.entries(ideal)) expect(figures[name]).toBeCloseTo(value, 6);
    expect(copies[0].ranks.cm1 + copies[0].ranks.cm2).toBeCloseTo(0, 6);
    expect(copies[0].ranks.permutation.map(({ mean }) => mean)).toEqual([0, 0, 0]);
  });

  it('agrees with a separate measure, and with its baselines', async () => {
    const random = StreamKey.fromSeed(1).stream();
    const columns = Object.keys(REAL[0]).map((name) => [
      name,
      random.shuffle(REAL.map((record) => record[name])),
    ]);
    const shuffled = REAL.map((_, i) =>
      Object.fromEntries(columns.map(([name, cells]) => [name, cells[i]])),
    );
    const resampled = REAL.map(() => REAL[random.below(REAL.length)]);
    const { copies } = await compare([shuffled, resampled]);
    const meanOf = (copy, name) => copy.twoWay.reduce((sum, pair) => sum + pair[name], 0) / 10;
    // The separate measure cuts at plain fifths, and the wages are heaped at zero.
    const [real, copy] = [REAL, shuffled].map((records) =>
      asTable(records.map(({ region, sex, age, education }) => ({ region, sex, age, education }))),
    );
    const unpaid = copies[0].twoWay.filter(({ columns }) => !columns.includes(4));
    expect(unpaid.reduce((sum, { distance }) => sum + distance, 0) / 6).toBeCloseTo(
      twoWayDistance(real, copy, ['age']),
      10,
    );
    expect(meanOf(copies[0], 'shuffled') / meanOf(copies[0], 'distance')).toBeCloseTo(1, 0.6);
    expect(meanOf(copies[1], 'bootstrap') / meanOf(copies[1], 'distance')).toBeCloseTo(1, 0.2);
    expect(copies[0].ranks.permutation).toBeUndefined();
  });

  it('gives the pMSE of a saturated model, and fails thresholds on a poor copy', async () => {
    const table = (a, b) => [
      ...new Array(a).fill({ x: 'a', y: 1 }),
      ...new Array(b).fill({ x: 'b', y: 1 }),
    ];
    const { copies, withhold } = await audit('utility.compare', table(60, 40), [table(40, 60)], {
      thresholds: { pmseRatio: 3, oneWayWorst: 0.5 },
    });
    // Each fitted chance is 0.1 from a half, and the null expectation is 1 / (8 x 200).
    expect(copies[0].propensity.pmse).toBeCloseTo(0.01, 5);
    expect(copies[0].propensity.ratio).toBeCloseTo(16, 2);
    expect(withhold).toMatch(/^pmseRatio is not at most 3 \(/);
  });

  it('sees a shifted effect in the intervals, and keeps text as text', async () => {
    const tilt = (records) =>
      records.map((r) => ({
        ...r,
        region: '<script>',
        wage: r.sex === 'male' ? r.wage * 2 : r.wage,
      }));
    const [fair, tilted] = [
      await compare([TWIN], { formula }),
      await audit('utility.compare', tilt(REAL), [TWIN], { formula }),
    ];
    expect(fair.model.terms[2].term).toBe('sexmale');
    expect(fair.model.terms[2].overlaps[0]).toBeGreaterThan(0.3);
    expect(tilted.model.terms[2].overlaps[0]).toBeLessThan(-1);
    expect(tilted.html).toMatch(/<svg[^]*&lt;script&gt;/);
    expect(tilted.html).not.toContain('<script');
  });
});

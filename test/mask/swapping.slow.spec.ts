import { countBy, expectNear, seeded, times } from '../support/records';
import { groupBy, mask, only, people, shuffled } from './households';

const measuresOf = ({ table }) =>
  Object.fromEntries(table('swaps').map(({ measure, value }) => [measure, value]));

describe('swapping records', () => {
  const random = seeded(1);
  const records = times(4000, () => ({
    code: 1 + random.below(10),
    area: `a${random.below(10)}`,
    wide: 100 + random.below(100),
    pay: Math.round(Math.exp(10 + random.normal())),
  }));
  const movesOf = ({ shown }, column, size = (value) => value) =>
    shown.map((row, i) => Math.abs(size(row[column]) - size(records[i][column]))).filter(Boolean);

  test.each([
    ['code', {}, 10],
    ['area', {}, 10],
    ['wide', { ordered: false }, 100],
  ])('%s is taken for codes, which go to any other', async (column, options, count) => {
    const result = await mask('swap', records, { columns: { [column]: options }, share: 0.3 });
    const moves = movesOf(result, column, (value) => Number(String(value).replace('a', '')));
    // Of all pairs of different codes, 2 in `count` are neighbours.
    expectNear(moves.filter((move) => move === 1).length / moves.length, 2 / count, 0.05);
  });

  test('amounts move within reach, and the table says how far', async () => {
    const given = { columns: ['pay'], share: 0.5 };
    const result = await mask('swap', records, given);
    const ranks = new Map(
      records
        .map(({ pay }) => pay)
        .sort((a, b) => a - b)
        .map((pay, i) => [pay, i]),
    );
    const moves = movesOf(result, 'pay', (pay) => ranks.get(pay)).sort((a, b) => a - b);
    expectNear([moves[moves.length >> 1], moves.at(-1)], [200, 400], 25);
    const slight = result.shown.filter(
      ({ pay }, i) => pay !== records[i].pay && Math.abs(pay / records[i].pay - 1) < 0.01,
    );
    const gaps = movesOf(result, 'pay');
    expect(measuresOf(result)).toMatchObject({
      'values of pay that moved by under 1%': slight.length,
      'mean move in pay': expect.closeTo(gaps.reduce((a, b) => a + b) / gaps.length, 6),
    });
    expect(result.warnings).toEqual([]);
    const nearest = await mask('swap', records, { ...given, reach: 0 });
    expect(nearest.warnings).toContainEqual(expect.stringContaining('moved by under 1%'));
  });
});

describe('swapping households', () => {
  const random = seeded(2);
  const records = shuffled(
    only(people(1500), 'household', 'region', 'district', 'tenure', 'sex'),
  ).map((row) => ({
    ...row,
    office: row.district.toUpperCase(),
    language: random.uniform() < 0.03 ? `rare ${random.below(12)}` : 'common',
  }));
  const given = {
    columns: { region: {}, district: { linked: ['office'] } },
    group: 'household',
    strata: ['tenure'],
    targeted: { keys: ['language'], k: 3 },
    share: 0.25,
  };
  const rareIn = (rows, area) => {
    const counts = countBy(rows, (row) => [row[area], row.language]);
    return rows.map((row) => counts[`${row[area]},${row.language}`] < 3);
  };

  test('moves every rare one out of its area, whole, and keeps the counts of each area', async () => {
    const result = await mask('swap', records, given);
    const { shown } = result;
    const homes = [...groupBy(shown, (row) => row.household).values()];
    expect(homes.every((rows) => rows.every(({ district }) => district === rows[0].district))).toBe(
      true,
    );
    const place = (row) => [row.region, row.district, row.office, row.tenure];
    expect(countBy(shown, place)).toEqual(countBy(records, place));
    const heads = (rows) =>
      [...groupBy(rows, (row) => row.household).values()].map(([head]) => head);
    expect(countBy(heads(shown), place)).toEqual(countBy(heads(records), place));
    for (const area of ['region', 'district']) {
      const rare = rareIn(records, area);
      expect(rare.filter(Boolean).length).toBeGreaterThan(10);
      expect(shown.filter((row, i) => rare[i] && row[area] === records[i][area])).toEqual([]);
    }
    const moved = shown.filter((row, i) => row.district !== records[i].district);
    const inRegion = rareIn(records, 'region');
    expect(measuresOf(result)).toMatchObject({
      'records altered': moved.length,
      'households swapped': heads(moved).length,
      'households at risk in their region': heads(records.filter((_, i) => inRegion[i])).length,
      'households at risk that stayed in their district': 0,
    });
    expectNear(heads(moved).length / 1500, 0.25, 0.002);
    // Only those that must leave their region do, with their partners.
    const left = heads(shown.filter((row, i) => row.region !== records[i].region)).length;
    expect(left).toBeLessThanOrEqual(2 * measuresOf(result)['households at risk in their region']);
    // The households are numbered region by region.
    expect(result.undone).toEqual([expect.stringContaining('sorted by household')]);
    expect(result.run.read('public/manifest.json')).not.toMatch(/targeted|0\.25/);
  });

  test('relaxes the strata for a rare household, and reports one that has no partner of its size', async () => {
    const home = (household, size, more) =>
      times(size, (i) => ({ ...records[0], household, language: `${household}-${i}`, ...more }));
    const odd = [...home(9001, 9, {}), ...home(9002, 2, { tenure: 'squat' }), ...records];
    const result = await mask('swap', odd, given);
    expect([0, 9].map((i) => result.shown[i].region === odd[i].region)).toEqual([true, false]);
    expect(measuresOf(result)).toMatchObject({
      'households at risk that stayed in their region': 1,
      'pairs that differ in the strata': 1,
    });
    expect(result.warnings).toContainEqual(expect.stringContaining('found no partner'));
  });

  test('single records are swapped where there is no group, and a household then outvotes them', async () => {
    const { shown, undone } = await mask('swap', records, { ...given, group: undefined });
    const rare = rareIn(records, 'district');
    expect(shown.filter((row, i) => rare[i] && row.district === records[i].district)).toEqual([]);
    expect(undone).toContainEqual(expect.stringContaining('rows of the same household'));
  });
});

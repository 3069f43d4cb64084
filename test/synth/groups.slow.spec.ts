import { mean } from '@lustrum/numerics';
import { describeWithSharedData, sharedData } from '../support/shared-data';
import { correlation, groupsOf, make, valuesOf } from './made-up';
import { readCsv, toCsv } from './peer-measures';
import { recordsOf, shareOf, synthesise } from './support';

/** The one head, who is an adult, may be any member. */
const households = (count) =>
  make(count, (random, i) => {
    const size = i === 0 ? 15 : 1 + random.below(5);
    const [head, age] = [random.below(size), 25 + random.below(55)];
    const shared = {
      hh_id: 1000 + i,
      size,
      region: `r${random.below(3)}`,
      rent: 300 * size + random.below(900),
    };
    return Array.from({ length: size }, (_, member) => ({
      ...shared,
      person: member + 1,
      role: member === head ? 'head' : 'other',
      age: member === head || random.uniform() < 0.4 ? age + random.below(6) : random.below(18),
    }));
  });
const REAL = households(500);
const agrees = (members, name) => valuesOf(members, name).size === 1;
const successive = (groups, name) =>
  groups.flatMap((rows) => rows.slice(1).map((row, i) => [rows[i][name], row[name]]));

function expectHouseholds(copy) {
  const groups = groupsOf(copy, 'hh_id');
  const unlike = groups.filter(
    (members) =>
      !['region', 'rent'].every((name) => agrees(members, name)) ||
      members.some(({ size, person }, i) => +size !== members.length || +person !== i + 1) ||
      members.filter(({ role }) => role === 'head').length !== 1 ||
      members.every(({ age }) => age < 18),
  );
  expect(unlike).toEqual([]);
  return groups;
}

describe('a full copy', () => {
  it.each([
    { group: 'hh_id' },
    { read: { group: 'hh_id' } },
    { group: 'hh_id', partition: 'region', minPartition: 100, donors: 'bayesian' },
    { group: 'hh_id', rows: 777, rules: ['rent > age'] },
  ])('has whole households, with %j', async (parameters) => {
    const { copy, disclosed, warnings } = await synthesise(REAL, parameters);
    const groups = expectHouseholds(copy);
    expect([copy.length, disclosed.group, warnings]).toEqual([
      parameters.rows ?? REAL.length,
      'hh_id',
      [],
    ]);
    expect(copy.every(({ hh_id }) => hh_id.startsWith('syn-'))).toBe(true);
    // The one household of 15 would be known by its size.
    expect(Math.max(...groups.map(({ length }) => length))).toBe(5);
    expect(correlation(groups.map(([{ size, rent }]) => [size, rent]))).toBeGreaterThan(0.75);
  });

  it('draws households by their weights', async () => {
    const real = REAL.map((row) => ({ ...row, w: row.size === 1 ? 8 : 2 }));
    const { copy } = await synthesise(real, { group: 'hh_id', weights: 'w' });
    const total = (rows) => rows.reduce((sum, { w }) => sum + Number(w), 0);
    const alone = (rows) => total(rows.filter(({ size }) => +size === 1));
    expect(alone(copy) / alone(real)).toBeCloseTo(1, 1.3);
    expect(total(copy) / total(real)).toBeCloseTo(1, 3);
  });

  it('holds out whole households', async () => {
    const { outputs, texts } = await synthesise(REAL, { group: 'hh_id', holdout: 0.3 });
    const held = recordsOf(texts[outputs.findIndex(({ name }) => name.startsWith('holdout'))]);
    expect(expectHouseholds(held).length).toBeGreaterThan(100);
  });

  it('is refused where the group is not there, or does not fit', async () => {
    await expect(synthesise(REAL, { group: 'hhid2' })).rejects.toThrow(/no column "hhid2"/);
    const large = REAL.filter(({ size }) => size === 4);
    await expect(synthesise(large, { group: 'hh_id', rows: 3 })).rejects.toThrow(
      /no group is small enough/,
    );
    expect((await synthesise(large, { group: 'hh_id', rows: 10 })).warnings.join()).toMatch(
      /2 rows fewer/,
    );
  });
});

it('draws a panel in the order of time, however its rows are ordered', async () => {
  const real = make(300, (random, id) => {
    const level = random.normal();
    let job = random.below(30);
    return Array.from({ length: 6 }, (_, wave) => {
      if (random.uniform() < 0.15) job = random.below(30);
      const wage = (5 + level + 0.6 * random.normal()).toFixed(3);
      return { id: `p${id}`, year: 2010 + wave, job: `j${job}`, wage, lot: random.uniform() };
    });
  });
  const shuffled = real.toSorted((a, b) => a.lot - b.lot);
  const { copy } = await synthesise(shuffled, { group: 'id', drop: ['lot'] });
  const [own, drawn] = [real, copy].map((rows) => groupsOf(rows, 'id'));
  expect(new Set(drawn.map((rows) => rows.map(({ year }) => year).join()))).toEqual(
    new Set(['2010,2011,2012,2013,2014,2015']),
  );
  const stays = (groups) => shareOf(successive(groups, 'job'), ([a, b]) => a === b);
  expect(stays(drawn)).toBeCloseTo(stays(own), 1.3);
  expect(correlation(successive(drawn, 'wage'))).toBeCloseTo(
    correlation(successive(own, 'wage')),
    1,
  );
});

describe('a partial copy', () => {
  const sizes = (rows) => groupsOf(rows, 'hh_id').map(({ length }) => length);

  it('gives equal identifiers equal serial numbers', async () => {
    const { copy } = await synthesise(REAL, { columns: ['age'] });
    expect(sizes(copy)).toEqual(sizes(REAL));
    expect(copy[0].hh_id).toBe('syn-1');
  });

  it.each([
    { columns: ['rent', 'age'], group: 'hh_id' },
    { columns: ['rent'] },
    { columns: ['rent'], notIdentifiers: ['hh_id'] },
    { where: { rent: 'age > 60' }, group: 'hh_id' },
    { columns: ['rent'], share: 0.3, group: 'hh_id' },
  ])('draws a shared value once, with %j', async (parameters) => {
    const { copy } = await synthesise(REAL, parameters);
    expectHouseholds(copy);
    expect(sizes(copy)).toEqual(sizes(REAL));
    expect(shareOf(copy, ({ rent }, row) => +rent !== REAL[row].rent)).toBeGreaterThan(0.25);
  });
});

describe('a table of several blocks, with the members of a household far apart', () => {
  const COUNT = 61_500;
  let real, csv;
  beforeAll(() => {
    real = households(COUNT).sort((a, b) => a.person - b.person);
    csv = [Object.keys(real[0]), ...real.map(Object.values)].join('\n');
  });

  it('cuts no group', async () => {
    const { copy, summaries } = await synthesise(csv, { group: 'hh_id' });
    expect(summaries[0].title).toMatch(/2 partitions/);
    expect([expectHouseholds(copy).length / COUNT, copy.length]).toEqual([
      expect.closeTo(1, 1.7),
      real.length,
    ]);
  });

  it.each([
    { columns: ['rent'], group: 'hh_id' },
    { columns: ['region'], where: "region == 'r0' and size == 1", identifiers: ['hh_id'] },
  ])('keeps each household together, with %j', async (parameters) => {
    const { copy } = await synthesise(csv, parameters);
    expect(expectHouseholds(copy)).toHaveLength(COUNT);
    expect(copy.every(({ age }, row) => +age === real[row].age)).toBe(true);
  });
});

describeWithSharedData('public files', () => {
  const copyOf = async (file, group) =>
    groupsOf(
      (await synthesise(toCsv(readCsv(sharedData('microdata', file))), { group })).copy,
      group,
    );

  it('eusilc keeps its households', async () => {
    const groups = await copyOf('eusilc.csv.gz', 'db030');
    const shared = Object.keys(groups[0][0]).filter((name) => /^(hsize|hy|db0)/.test(name));
    const isWhole = (members) =>
      +members[0].hsize === members.length && shared.every((name) => agrees(members, name));
    expect(
      groups.filter((members) => !isWhole(members) || members.every(({ age }) => age < 16)),
    ).toEqual([]);
    expect(
      correlation(
        successive(
          groups.map((members) => members.slice(0, 2)),
          'age',
        ),
      ),
    ).toBeCloseTo(0.665, 1);
  });

  it('males_panel keeps its years', async () => {
    const groups = await copyOf('males_panel.csv.gz', 'nr');
    expect(correlation(successive(groups, 'wage'))).toBeCloseTo(0.645, 1);
    expect(mean(successive(groups, 'union').map(([a, b]) => Number(a === b)))).toBeCloseTo(
      0.867,
      1,
    );
    expect(successive(groups, 'exper').every(([a, b]) => b - a === 1)).toBe(true);
  });
});

it('moves a rare weight that region and size fix, and breaks no pattern for it', async () => {
  const real = make(1200, (random, i) => {
    const [size, region] = i < 8 ? [7, i % 4] : [1 + random.below(3), random.below(4)];
    const weight = (400 + ((37 * size + 91 * region) % 101) + size / 7).toFixed(3);
    const shared = { hh_id: 1000 + i, size, region: `r${region}`, weight };
    return Array.from({ length: size }, () => ({ ...shared, age: random.below(80) }));
  });
  const { copy, warnings } = await synthesise(real, { group: 'hh_id' });
  const rare = valuesOf(real.slice(0, 56), 'weight');
  expect(copy.filter(({ size }) => size === '7').length).toBeGreaterThan(30);
  expect(copy.filter(({ weight }) => rare.has(weight))).toEqual([]);
  expect(warnings.join()).not.toMatch(/break a skip pattern/);
});

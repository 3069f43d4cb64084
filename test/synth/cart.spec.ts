import { mean, variance } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { surveyCsv } from '../../examples/synthesis/make-data';
import { CLEAN, OWN_SPELLING, SAME_SPELLING } from '../formats/forms';
import { numbersOf, recordsOf, shareOf, synthesise } from './support';

const SURVEY = surveyCsv(3000);
const REAL = recordsOf(SURVEY);
const make = (rows, record) => {
  const random = StreamKey.fromSeed(1).stream();
  return Array.from({ length: rows }, (_, i) => record(random, i));
};
const combinations = (records, ...names) =>
  new Set(records.map((record) => names.map((name) => record[name]).join('|')));
const unseen = (copy, real, ...names) => {
  const seen = combinations(real, ...names);
  return [...combinations(copy, ...names)].filter((one) => !seen.has(one));
};

describe('with only the data', () => {
  let copy, warnings;
  beforeAll(async () => ({ copy, warnings } = await synthesise(SURVEY)));

  it('keeps the columns, their categories, and the spelling of every value', () => {
    expect([copy.length, Object.keys(copy[0])]).toEqual([REAL.length, Object.keys(REAL[0])]);
    const shapes = (records, name) =>
      records.map((record) => ({
        shape: record[name].replace(/^\d+(?=\.|$)/, '1').replace(/\d/g, '9'),
      }));
    for (const name of ['hours', 'wage', 'dividends', 'income', 'hired', 'weight'])
      expect(unseen(shapes(copy, name), shapes(REAL, name), 'shape')).toEqual([]);
    for (const name of ['region', 'district', 'sex', 'marital', 'education', 'sector'])
      expect(unseen(copy, REAL, name)).toEqual([]);
    expect(unseen(copy, REAL, 'occupation')).toEqual(['(rare)']);
  });

  it('copies no identifier, and says so', () => {
    expect(unseen(copy, REAL, 'person_id')).toHaveLength(REAL.length);
    expect(warnings).toEqual([
      expect.stringMatching(/person_id is taken for an identifier/),
      expect.stringMatching(/^occupation: values that fewer than 5 persons have are withheld/),
      expect.stringMatching(/hours: is -8 a missing code/),
    ]);
  });

  it('keeps nested codes and skip patterns', () => {
    expect(unseen(copy, REAL, 'region', 'district')).toEqual([]);
    const named = copy.filter(({ occupation }) => occupation !== '(rare)');
    expect(unseen(named, REAL, 'sector', 'occupation')).toEqual([]);
    for (const { age, marital, education, sector, hours, wage, hired } of copy) {
      expect([marital === '', education === '']).toEqual([age < 16, age < 16]);
      expect([hours === 'NA', wage === '0', hired === '']).toEqual(
        new Array(3).fill(sector === ''),
      );
    }
  });

  it('keeps missing shares and relationships, but makes new records', () => {
    const refused = (records) => shareOf(records, ({ hours }) => hours === '-8');
    expect(Math.abs(refused(copy) - refused(REAL))).toBeLessThan(0.006);
    const premium = (records) => {
      const [high, low] = ['college', 'primary'].map((level) =>
        mean(
          numbersOf(
            records.filter((r) => r.education === level && r.wage > 0),
            'wage',
          ),
        ),
      );
      return high / low;
    };
    expect(premium(REAL)).toBeGreaterThan(1.6);
    expect(Math.abs(premium(copy) - premium(REAL))).toBeLessThan(0.12);
    const workers = copy.filter(({ wage }) => wage > 0);
    for (const other of ['hired', 'occupation']) {
      expect(unseen(workers, REAL, 'wage', other).length).toBeGreaterThan(0.85 * workers.length);
    }
    expect(unseen(workers, REAL, 'district', 'age', 'wage').length).toBeGreaterThan(
      0.95 * workers.length,
    );
  });
});

it('keeps structure that is too rare for a leaf, unless told not to', async () => {
  const real = make(1500, (random) => {
    const [job, pay] = [random.below(300), random.below(1e6)];
    return {
      job: `j${job}`,
      group: `g${(job * 7) % 100}`,
      pay: pay / 100,
      band: 'abcd'[Math.floor(pay / 25e4)],
    };
  });
  const breaks = async (parameters) => {
    const { copy } = await synthesise(real, {
      ...parameters,
      protection: { except: ['job', 'group'] },
    });
    const outOfBand = copy.filter(({ pay, band }) => band !== 'abcd'[Math.floor(pay / 2500)]);
    return unseen(copy, real, 'job', 'group').length + outOfBand.length;
  };
  expect(await breaks({})).toBe(0);
  expect(await breaks({ order: ['band', 'group'] })).toBe(0);
  expect(await breaks({ keepStructure: false })).toBeGreaterThan(50);
});

it('passes constant and empty columns, tiny tables, and text that looks like a formula', async () => {
  const real = make(7, (_, i) => ({
    same: 'x',
    none: '',
    note: i % 2 ? '=1+1' : '@cmd',
    debt: -5,
  }));
  const { copy, warnings } = await synthesise(real, { protection: false });
  expect(combinations(copy, 'same', 'none', 'note', 'debt')).toEqual(
    new Set(["x||'=1+1|-5", "x||'@cmd|-5"]),
  );
  expect(warnings.join()).toMatch(/very few donors/);
});

it('tells identifiers from amounts and codes', async () => {
  const real = make(400, (random, i) => ({
    a: 5000 + ((i * 7) % 400),
    b: `someone${i % 30}@example.org`,
    c: `Name ${i}`,
    d: 100_000_000 + random.below(8e8),
    household_id: i >> 1,
    income: 10_000 + random.below(900_000),
    region_id: i % 9,
    job: `j${i % 120}`,
  }));
  const serial = async (parameters) =>
    (await synthesise(real, parameters)).disclosed.serialNumbers.sort();
  expect(await serial({})).toEqual(['a', 'b', 'c', 'd', 'household_id']);
  expect(
    await serial({ columns: ['income'], identifiers: ['job'], notIdentifiers: ['a', 'd'] }),
  ).toEqual(['b', 'c', 'household_id', 'job']);
});

it.each([{}, { columns: ['age'] }])('leaves out dropped columns, with %j', async (parameters) => {
  const real = REAL.slice(0, 200).map(({ person_id, sex, hired, age }) => ({
    person_id,
    sex,
    hired,
    age,
  }));
  const { copy, warnings } = await synthesise(real, {
    ...parameters,
    drop: ['person_id', 'Hired'],
    protection: false,
  });
  expect([Object.keys(copy[0]), warnings]).toEqual([['sex', 'age'], []]);
  expect(unseen(copy, real, 'age')).toEqual([]);
});

it('finds a far predictor in a wide table', async () => {
  const real = make(600, (random) => {
    const cells = Array.from({ length: 120 }, () => random.below(10));
    return Object.fromEntries(
      [...cells, cells[30] + random.below(3)].map((cell, c) => [`v${c}`, cell]),
    );
  });
  const { copy } = await synthesise(real);
  expect(shareOf(copy, ({ v30, v120 }) => v120 - v30 >= 0 && v120 - v30 < 3)).toBeGreaterThan(0.95);
});

describe('a messy file', () => {
  let clean, unprotected;
  beforeAll(async () => {
    clean = await synthesise(CLEAN);
    unprotected = await synthesise(CLEAN, { protection: false });
  });

  it.each(Object.keys(SAME_SPELLING))("with %s gives the clean file's bytes", async (form) => {
    expect((await synthesise(SAME_SPELLING[form])).texts).toEqual(clean.texts);
  });

  it.each(Object.keys(OWN_SPELLING))(
    'with %s gives the same records in its own spelling',
    async (form) => {
      const rows = (records) => records.map((record) => Object.values(record));
      const [plain, own] = [CLEAN, OWN_SPELLING[form]].map((text) => rows(recordsOf(text)));
      const respell = (cell, c) => own[plain.findIndex((row) => row[c] === cell)][c];
      expect(rows((await synthesise(OWN_SPELLING[form], { protection: false })).copy)).toEqual(
        rows(unprotected.copy).map((row) => row.map(respell)),
      );
    },
  );
});

describe('partial synthesis', () => {
  const changed = (copy) =>
    Object.keys(REAL[0]).filter((name) => copy.some((record, i) => record[name] !== REAL[i][name]));

  it('replaces only the chosen columns', async () => {
    const { copy } = await synthesise(SURVEY, { columns: ['Sex', 'age'], partition: 'region' });
    expect(changed(copy)).toEqual(['person_id', 'sex', 'age']);
    expect(copy.every(({ age, marital }) => age < 16 === (marital === ''))).toBe(true);
  });

  it('replaces only the cells that meet the rule, with values that meet it too', async () => {
    const parameters = {
      where: { wage: 'wage > 40000' },
      smoothing: { wage: 'kernel' },
      derived: { income: 'wage + dividends' },
      copies: 2,
    };
    const { copies, parameters: published } = await synthesise(SURVEY, parameters);
    expect(published.where).toBeUndefined();
    for (const copy of copies) {
      expect(changed(copy)).toEqual(['person_id', 'wage', 'income']);
      copy.forEach(({ wage, income }, i) => {
        if (REAL[i].wage > 40000) expect(+wage).toBeGreaterThan(40000);
        else expect([wage, income]).toEqual([REAL[i].wage, REAL[i].income]);
      });
    }
    expect(copies[0]).not.toEqual(copies[1]);
  });

  it('alters the share of records that is asked for', async () => {
    const { copy } = await synthesise(SURVEY, { columns: ['sex', 'age'], share: 0.1 });
    expect(
      copy.filter(({ sex, age }, i) => sex !== REAL[i].sex || age !== REAL[i].age),
    ).toHaveLength(300);
  });

  it('does not let one column give its twin away, and warns where a kept one does', async () => {
    const real = make(500, (random) => random.below(8)).map((level) => ({
      level,
      label: `L${level}`,
      other: 1,
    }));
    const both = await synthesise(real, { columns: ['level', 'label'] });
    expect(shareOf(both.copy, ({ label }, i) => label === real[i].label)).toBeLessThan(0.2);
    expect(both.copy.every(({ level, label }) => label === `L${level}`)).toBe(true);
    expect((await synthesise(real, { columns: ['label'] })).warnings.join()).toMatch(
      /label: nearly every replaced cell/,
    );
  });
});

it('merges small partitions, and never names them', async () => {
  const { copy, summaries, warnings } = await synthesise(SURVEY, { partition: 'region' });
  expect(summaries[0].title).toMatch(/4 partitions/);
  expect(copy.map(({ region }) => region).sort()).toEqual(REAL.map(({ region }) => region).sort());
  expect(JSON.stringify([summaries, warnings])).not.toMatch(/Islands|North/);
});

describe('rules', () => {
  const real = make(1000, (random) => {
    const [start, kind] = [random.below(900), random.below(60)];
    return {
      start,
      end: start + random.below(5),
      kind,
      fee: kind === 7 && start < 300 ? 1000 : random.below(50),
    };
  });
  const isSound = ({ start, end, kind, fee }) =>
    +start <= +end && (kind !== '7' || start >= 300 || fee === '1000');
  const rules = {
    orderings: [['START', 'end']],
    rules: [{ if: 'kind == 7 and start < 300', then: 'fee == 1000' }],
  };

  it.each([{}, { columns: ['start', 'fee'] }, { smoothing: { end: 'kernel' } }])(
    'hold in every record, with %j',
    async (parameters) => {
      const loose = await synthesise(real, { ...parameters, keepStructure: false });
      expect(loose.copy.every(isSound)).toBe(false);
      expect((await synthesise(real, { ...parameters, ...rules })).copy.every(isSound)).toBe(true);
    },
  );

  it('reach through derived columns', async () => {
    const { copy } = await synthesise(real, {
      derived: { long: "ifelse(span > 2, 'yes', 'no')", span: 'end - start' },
      rules: ['span >= 0 and span < 5'],
    });
    for (const { start, end, span, long } of copy)
      expect([+span, long]).toEqual([end - start, span > 2 ? 'yes' : 'no']);
    expect(combinations(copy, 'span').size).toBe(5);
  });

  it.each([
    [{ rules: ['age < 80'] }, /row \d+: the real record breaks the rule "age < 80"/],
    [{ derived: { income: 'wage' } }, /row \d+, column income: the real value is not/],
    [{ derived: { a: 'b', b: 'a' } }, /depends on itself/],
    [{ rules: ['if age < 16 then wage == 0'] }, /Give its two parts/],
    [{ where: { age: "sex == 'Male'" } }, /the copy would be the real table/],
    [{ rules: ['agge < 200'] }, /no column "agge".*"age"/],
    [{ rules: ["require('fs')"] }, /require/],
    [{ rules: ["person_id != ''"] }, /taken for an identifier/],
    [{ weights: 'hours' }, /column hours: the weight is missing/],
    [{ smoothing: { sex: 'kernel' } }, /column sex: numbers are needed/],
    [{ columns: ['age'], rows: 5 }, /"rows" cannot be set/],
  ])('%j is refused', async (parameters, message) => {
    await expect(synthesise(SURVEY, parameters)).rejects.toThrow(message);
  });
});

it('makes a weighted copy stand for the population', async () => {
  const real = make(1000, (_, i) => ({ kind: i % 2 ? 'a' : 'b', size: i % 5, w: i % 2 ? 9 : 1 }));
  const { copy } = await synthesise(real, { weights: 'w', rows: 2000 });
  expect(shareOf(copy, ({ kind }) => kind === 'a')).toBeCloseTo(0.9, 2);
  expect([copy.length, ...combinations(copy, 'w')]).toEqual([2000, '2.5']);
});

it('tells analysts of a weight that no public parameter names', async () => {
  const real = make(100, (_, i) => ({ kind: i % 2 ? 'a' : 'b', size: i % 5, w: i % 2 ? 9 : 1 }));
  const { disclosed } = await synthesise(real, { read: { weight: 'w' } });
  expect(disclosed).toMatchObject({ synthesis: 'full', weights: 'w' });
});

describe('smoothing', () => {
  it('keeps the mean and the threshold of a long tail', async () => {
    const real = make(8000, (random) => ({
      x: random.below(400),
      pay: (1e5 * random.uniform() ** -0.4).toFixed(2),
    }));
    const { copy } = await synthesise(real, { columns: ['pay'], smoothing: { pay: 'kernel' } });
    // A kernel that is cut at the threshold alone adds 8%.
    expect(mean(numbersOf(copy, 'pay')) / mean(numbersOf(real, 'pay'))).toBeCloseTo(1, 1.7);
    expect(copy.every(({ pay }) => pay > 1e5 && /\.\d\d$/.test(pay))).toBe(true);
    expect(unseen(copy, real, 'pay').length).toBeGreaterThan(7900);
    expect(variance(numbersOf(copy, 'pay')) / variance(numbersOf(real, 'pay'))).toBeLessThan(1.3);
  });

  it('spells new dates as the old ones', async () => {
    const { copy } = await synthesise(SURVEY, { smoothing: { hired: 'kernel' } });
    expect(unseen(copy, REAL, 'hired').length).toBeGreaterThan(500);
    expect(
      copy.every(({ hired, sector }) =>
        sector ? /^[0-3]\d\/[01]\d\/20\d\d$/.test(hired) : !hired,
      ),
    ).toBe(true);
  });

  it('by the tax recipe keeps zeros and signs, and never copies an outlier', async () => {
    const real = REAL.map(({ sex, age, wage, dividends }, i) => ({
      sex,
      age,
      dividends: i === 5 ? '98765432.10' : dividends,
      wage,
    }));
    const { copies, summaries } = await synthesise(real, {
      recipe: 'tax',
      topCode: { age: 85 },
      copies: 4,
      donors: 'balanced',
    });
    expect(summaries[0].rows.map(([name]) => name)).toEqual(['sex', 'age', 'wage', 'dividends']);
    expect(Math.min(...summaries[0].rows.map((row) => row[2]))).toBeGreaterThanOrEqual(50);
    const all = copies.flat();
    for (const isZero of [
      (r) => +r.wage === 0,
      (r) => +r.dividends === 0,
      (r) => +r.wage + +r.dividends === 0,
    ]) {
      expect(Math.abs(shareOf(all, isZero) - shareOf(real, isZero))).toBeLessThan(0.015);
    }
    expect(all.every(({ age, wage, dividends }) => age <= 85 && wage >= 0 && dividends >= 0)).toBe(
      true,
    );
    const outliers = numbersOf(all, 'dividends').filter((amount) => amount > 1e7);
    expect(outliers.length).toBeGreaterThan(0);
    expect(outliers.every((amount) => Math.abs(amount - 98765432.1) > 1000)).toBe(true);
  });
});

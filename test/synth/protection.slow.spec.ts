// What a default copy must not tell of anyone, and what it keeps all the same.
import { mean, variance } from '@lustrum/numerics';
import { dateOf, daysOf, make, PANEL, valuesOf } from './made-up';
import { numbersOf, shareOf, synthesise } from './support';

describe('text that few persons have', () => {
  it.each([
    ['in their order', PANEL],
    ['wave by wave', PANEL.toSorted((a, b) => a.jahr - b.jahr)],
  ])('is not published from a panel %s, whatever its headers', async (_, real) => {
    const { copy, texts, warnings } = await synthesise(real);
    expect(texts[0]).not.toMatch(/Muster|Bischof|note \d/);
    expect(copy.every(({ steuer }) => steuer.startsWith('syn-'))).toBe(true);
    expect([...valuesOf(copy, 'notiz')].sort()).toEqual(['(rare)', 'keine']);
    const remarked = (records) => shareOf(records, ({ notiz }) => notiz !== 'keine');
    expect(remarked(copy)).toBeCloseTo(remarked(real), 1.7);
    expect(warnings.join()).toMatch(/notiz: values that fewer than 5 persons have are withheld/);
  });

  it('is published where the user asks', async () => {
    const some = await synthesise(PANEL, { protection: { except: ['notiz'] } });
    expect(some.texts[0]).toMatch(/note \d/);
    expect(some.texts[0]).not.toMatch(/Muster|Bischof/);
    expect((await synthesise(PANEL, { protection: false })).texts[0]).toMatch(/Muster.*Bischof/);
    await expect(synthesise(PANEL, { protection: { except: ['notitz'] } })).rejects.toThrow(
      /no column "notitz"/,
    );
  });

  it('follows the number of persons that is set', async () => {
    const real = make(400, (random, i) => ({
      x: random.below(3),
      job: i < 12 ? 'judge' : 'clerk',
    }));
    const jobs = async (protection) =>
      [...valuesOf((await synthesise(real, { protection })).copy, 'job')].sort();
    expect(await jobs({ minPersons: 12 })).toEqual(['clerk', 'judge']);
    expect(await jobs({ minPersons: 13 })).toEqual(['clerk']);
  });

  it('does not come out through a derived column, and is named where it is kept', async () => {
    const derived = { both: "ifelse(jahr > 2000, notiz, 'x')" };
    expect((await synthesise(PANEL, { derived })).texts[0]).not.toMatch(/note \d/);
    const { warnings } = await synthesise(PANEL, { columns: ['lohn'], derived });
    expect(warnings.join()).toMatch(/beruf, notiz: not replaced/);
  });

  it('takes no classification for a person', async () => {
    const real = make(1500, (random) => {
      const district = random.below(70);
      return { region: `r${district % 7}`, district: `d${district}`, age: random.below(80) };
    }).sort((a, b) => (a.region + a.district).localeCompare(b.region + b.district));
    const { copy, warnings } = await synthesise(real);
    expect(valuesOf(copy, 'district')).toEqual(valuesOf(real, 'district'));
    expect(warnings.join()).not.toMatch(/identifier \(|withheld/);
  });

  it('takes no town for a person, though it fixes two other columns', async () => {
    const real = make(2500, (random) => {
      const town = random.below(200);
      const sex = 'fm'[random.below(2)];
      return {
        town: `t${town}`,
        region: `r${town % 7}`,
        size: town % 4,
        sex,
        age: random.below(80),
      };
    });
    const { copy, warnings } = await synthesise(real);
    expect(warnings.join()).not.toMatch(/identifier \(/);
    expect(valuesOf(copy, 'town').size).toBeGreaterThan(190);
  });

  it('costs a small place none of its records', async () => {
    const real = make(4000, (random, i) => {
      const isIsland = i < 30;
      return {
        region: isIsland ? 'island' : `r${i % 3}`,
        village: isIsland ? `v${i >> 1}` : `w${i % 12}`,
        ferry: isIsland ? 20 + random.below(40) : 100 + random.below(40),
      };
    });
    const { copy, texts } = await synthesise(real);
    expect(texts[0]).not.toMatch(/,v\d/);
    const islanders = copy.filter(({ region }) => region === 'island');
    expect([islanders.length, islanders.every(({ ferry }) => ferry < 100)]).toEqual([30, true]);
  });
});

describe('amounts, dates and times', () => {
  const people = (seed) =>
    make(
      1200,
      (random) => {
        const [pay, day] = [30_000 * Math.exp(random.normal() * 0.7), random.below(9000)];
        const clock = (value) => String(value).padStart(2, '0');
        return {
          spending: random.uniform() < 0.3 ? '0.00' : (3000 * Math.exp(random.normal())).toFixed(2),
          pay: random.uniform() < 0.5 ? 1000 * Math.round(pay / 1000) : Math.round(pay),
          latitude: (52 + random.normal() / 10).toFixed(5),
          visit: dateOf(7 * Math.floor(day / 7) + 5 + random.below(5)),
          joined: dateOf(random.below(30_000)).replace(/\d\d$/, '01'),
          seen: `${dateOf(random.below(400))} ${clock(9 + random.below(8))}:${clock(15 * random.below(4))}`,
          woke: `${clock(5 + random.below(5))}:${clock(random.below(60))}`,
          code:
            random.uniform() < 0.01 ? 1001 + 10 * random.below(40) : 1000 + 100 * random.below(5),
        };
      },
      seed,
    );
  const [members, others] = [people(1), people(2)];
  members[0].spending = '9876543.21';
  let copy;
  beforeAll(async () => ({ copy } = await synthesise(members)));

  const advantage = (records, name) => {
    const published = valuesOf(records, name);
    const [own, control] = [members, others].map((side) =>
      shareOf(side, (record) => published.has(String(record[name]))),
    );
    return own - control;
  };

  it.each(['spending', 'pay', 'latitude', 'visit', 'joined', 'seen'])(
    'do not tell by %s who was in the file',
    (name) => expect(advantage(copy, name)).toBeLessThan(0.06),
  );

  it('do tell with protection off', async () => {
    const open = await synthesise(members, {
      protection: { except: ['latitude'] },
      smoothing: { spending: 'none' },
    });
    expect(advantage(open.copy, 'latitude')).toBeGreaterThan(0.8);
    expect(advantage(open.copy, 'spending')).toBeGreaterThan(0.6);
  });

  it('do not tell by how near the nearest one is', () => {
    const published = numbersOf(copy, 'spending');
    const logGap = (side) =>
      mean(
        numbersOf(side, 'spending')
          .filter((amount) => amount > 0 && amount < 2e4)
          .map((amount) =>
            Math.log(0.01 + Math.min(...published.map((one) => Math.abs(one - amount)))),
          ),
      );
    // Each mean has a standard error of 0.055.
    expect(logGap(others) - logGap(members)).toBeLessThan(0.25);
  });

  it('draw an outlier in, and keep the rest of the distribution', () => {
    const [real, drawn] = [numbersOf(members.slice(1), 'spending'), numbersOf(copy, 'spending')];
    expect(Math.max(...drawn)).toBeLessThan(Math.max(...real));
    expect(mean(drawn) / mean(real)).toBeCloseTo(1, 1.1);
    expect(Math.sqrt(variance(drawn) / variance(real))).toBeCloseTo(1, 0.6);
  });

  it('keep their spelling, zeros and heaping', () => {
    const shares = (test) => [members, copy].map((records) => shareOf(records, test));
    for (const test of [({ spending }) => +spending === 0, ({ pay }) => pay % 1000 === 0]) {
      const [real, drawn] = shares(test);
      expect(drawn).toBeCloseTo(real, 1.5);
    }
    for (const { spending, latitude, visit, joined, seen, woke, code } of copy) {
      expect(`${spending} ${latitude} ${joined} ${seen} ${woke}`).toMatch(
        /^\d+\.\d\d \d\d\.\d{5} \d{4}-\d\d-01 \d{4}-\d\d-\d\d \d\d:(00|15|30|45) 0[5-9]:\d\d$/,
      );
      expect(code % 100).toBe(0);
      expect((daysOf(visit) + 2) % 7).toBeLessThan(5);
    }
    expect(
      shareOf(copy, ({ seen }) => seen.slice(11) >= '09' && seen.slice(11) < '17'),
    ).toBeGreaterThan(0.98);
  });
});

it('counts a person once, however many extreme values are theirs', async () => {
  const real = PANEL.map((record, row) => ({
    ...record,
    lohn: row < 8 ? `${900_000 + row}.00` : record.lohn,
  }));
  for (const parameters of [{}, { group: 'steuer' }])
    expect(Math.max(...numbersOf((await synthesise(real, parameters)).copy, 'lohn'))).toBeLessThan(
      20_000,
    );
});

it('lets a rule name a rare value, and says where a rule needs real ones', async () => {
  const real = make(300, (random, i) => {
    const [a, b] = [random.below(1e6), 1 + random.below(9)];
    return {
      post: i < 30 ? 'top' : 'other',
      title: i < 3 ? 'bishop' : 'none',
      a,
      b,
      product: a * b,
    };
  });
  const named = await synthesise(real, {
    rules: [{ if: "title == 'bishop'", then: "post == 'top'" }],
  });
  expect(named.texts[0]).toMatch(/top,bishop/);
  const exact = await synthesise(real.slice(0, 40), {
    columns: ['product'],
    rules: ['product == a * b'],
  });
  expect(exact.copy.every(({ a, b, product }) => a * b === +product)).toBe(true);
  expect(exact.warnings.join()).toMatch(/records could keep the rules only with real values/);
});

describe('tail smoothing', () => {
  const real = make(3000, (random, i) => ({
    x: random.below(3),
    pay: [5e7, -9e6][i] ?? Math.round(1000 + 9000 * random.uniform()),
  }));
  const step = { smoothing: { pay: 'tail' }, donors: 'balanced', copies: 20 };
  /** What an intruder gets from the mean over copies of all that stands out. */
  const guess = (copies, standsOut) =>
    numbersOf(copies.flat(), 'pay')
      .filter(standsOut)
      .reduce((a, b) => a + b, 0) / copies.length;

  it('gives no extreme away, even to one who averages the copies', async () => {
    const { copies } = await synthesise(real, step);
    for (const extreme of [5e7, -9e6]) {
      const error = Math.abs(guess(copies, (pay) => pay / extreme > 0.02) / extreme - 1);
      expect(error).toBeGreaterThan(0.1);
      expect(error).toBeLessThan(0.7);
    }
  });

  it('keeps the extremes of a column that is excepted', async () => {
    const { copies } = await synthesise(real, { ...step, protection: { except: ['pay'] } });
    expect(guess(copies, (pay) => pay > 2e7) / 5e7).toBeCloseTo(1, 1);
  });
});

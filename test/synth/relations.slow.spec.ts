// What trees alone would lose.
import { mean, variance } from '@lustrum/numerics';
import { correlation, dateOf, daysOf, make } from './made-up';
import { shareOf, synthesise } from './support';

describe('a stay of some days in three years', () => {
  const stays = (time) =>
    make(900, (random) => {
      const [ward, start] = [random.below(2), random.below(1100)];
      const nights = random.below(3) + 2 * ward;
      return {
        ward: 'ab'[ward],
        admitted: dateOf(start) + time(random),
        left: random.uniform() < 0.1 ? '' : dateOf(start + nights),
        bill: 500 * nights + random.below(100),
      };
    });
  const ordered = { orderings: [['admitted', 'left']] };
  const inTheDay = (random) => ` ${10 + random.below(12)}:${10 + random.below(50)}`;

  it.each([
    ['by default', () => '', {}],
    ['with an ordering', () => '', ordered],
    ['with the later date first', () => '', { order: ['left'] }],
    ['with only one date replaced', () => '', { columns: ['admitted'], ...ordered }],
    ['with smoothing', () => '', { smoothing: { admitted: 'kernel', left: 'kernel' } }],
    ['from a time to a plain date', inTheDay, ordered],
    ['from a plain date back to a time', inTheDay, { ...ordered, order: ['left'] }],
  ])('keeps its length %s', async (_, time, parameters) => {
    const real = stays(time);
    const { copy, warnings } = await synthesise(real, parameters);
    const ended = copy.filter(({ left }) => left !== '');
    const nights = ({ admitted, left }) => daysOf(left) - daysOf(admitted);
    expect(ended.length / copy.length).toBeCloseTo(0.9, 1);
    expect([...new Set(ended.map(nights))].sort()).toEqual([0, 1, 2, 3, 4]);
    expect(mean(ended.map(nights))).toBeCloseTo(2, 0.6);
    expect(correlation(ended.map((stay) => [nights(stay), stay.bill]))).toBeGreaterThan(0.85);
    expect(warnings).toEqual([]);
  });

  it('takes a date in a rule for the whole day', async () => {
    const real = stays(inTheDay);
    const last = real
      .map(({ admitted }) => admitted.slice(0, 10))
      .sort()
      .at(-1);
    const rules = [`admitted <= '${last}'`, 'left + 0 >= admitted'];
    expect((await synthesise(real, { rules })).copy).toHaveLength(900);
    await expect(synthesise(real, { rules: ['left > admitted'] })).rejects.toThrow(
      /breaks the rule/,
    );
  });
});

it('keeps the ratio of net to gross pay, a change of stock, and a sum', async () => {
  const real = make(1000, (random) => {
    const gross = random.uniform() < 0.2 ? 0 : 3000 * Math.exp(random.normal());
    const [opening, born] = [random.below(1e6), 1930 + random.below(70)];
    return {
      gross: gross.toFixed(2),
      net: (gross * (0.68 + 0.06 * random.uniform())).toFixed(2),
      opening,
      closing: opening + random.below(201) - 100,
      born,
      age: 2020 - born - random.below(2),
    };
  });
  const isLike = ({ gross, net, opening, closing, born, age }) =>
    (+gross === 0 ? +net === 0 : Math.abs(net / gross - 0.71) < 0.031) &&
    Math.abs(closing - opening) <= 100 &&
    Math.abs(2019.5 - born - age) < 1;
  expect(shareOf((await synthesise(real)).copy, isLike)).toBe(1);
  expect(shareOf((await synthesise(real, { keepStructure: false })).copy, isLike)).toBeLessThan(
    0.1,
  );
});

it('finds an ordering between columns that are not close', async () => {
  const real = make(800, (random) => {
    const [rooms, debt] = [1 + random.below(25), random.below(90_000)];
    return { debt, rooms, heated: random.below(rooms + 1), repaid: random.below(debt + 1) };
  });
  const isOrdered = ({ debt, repaid, rooms, heated }) => +repaid <= +debt && +heated <= +rooms;
  const { copy } = await synthesise(real);
  expect(shareOf(copy, isOrdered)).toBe(1);
  const repaid = (records) => mean(records.map((record) => +record.repaid));
  expect(repaid(copy) / repaid(real)).toBeCloseTo(1, 1);
  expect(shareOf((await synthesise(real, { keepStructure: false })).copy, isOrdered)).toBeLessThan(
    0.98,
  );
});

describe('a battery of items', () => {
  const WORDS = ['never', 'rarely', 'at times', 'often', 'always'];

  it.each([
    ['one thing, in numbers', 1, (answer) => answer],
    ['three things, in words', 3, (answer) => WORDS[answer]],
  ])('that measures %s keeps its correlation within a tenth', async (_, factors, spell) => {
    const signOf = (item) => (item % 5 === 4 ? -1 : 1);
    const real = make(900, (random) => {
      const traits = Array.from({ length: factors }, () => random.normal());
      const answer = (item) =>
        Math.round(2 + 0.8 * signOf(item) * traits[item % factors] + random.normal());
      return Object.fromEntries(
        Array.from({ length: 60 }, (_, q) => [`q${q}`, spell(Math.max(0, Math.min(4, answer(q))))]),
      );
    });
    /** Among the items of the first trait. */
    const meanCorrelation = (records) => {
      const items = [...Array(60).keys()].filter((q) => q % factors === 0);
      const answerOf = (record, q) =>
        signOf(q) * (factors > 1 ? WORDS.indexOf(record[`q${q}`]) : record[`q${q}`]);
      const spread = mean(items.map((q) => variance(records.map((record) => answerOf(record, q)))));
      const ofMeans = variance(
        records.map((record) => mean(items.map((q) => answerOf(record, q)))),
      );
      return ((items.length * ofMeans) / spread - 1) / (items.length - 1);
    };
    const { copy } = await synthesise(real);
    expect(Math.abs(meanCorrelation(copy) / meanCorrelation(real) - 1)).toBeLessThan(0.1);
  });
});

// Keeping the real data's structure must not hand a real record's values to someone who knows one of them.
import { StreamKey } from '@lustrum/privacy';
import { shareOf, synthesise as synthesiseWith } from './support';

/** Protection would hide the rare values that these records are looked up by. */
const synthesise = (real, parameters = {}) =>
  synthesiseWith(real, { ...parameters, protection: false });

const randomFor = (name) => StreamKey.fromSeed(1).stream(name);

/** Looks each real record's `known` value up in the copy. Gives the share of answers that are its `secret`. */
function recovered(real, copy, known, secret) {
  const answers = new Map(copy.map((record) => [record[known], record[secret]]));
  const found = real.filter((record) => answers.has(String(record[known])));
  expect(found.length).toBeGreaterThan(real.length / 3);
  return shareOf(found, (record) => answers.get(String(record[known])) === String(record[secret]));
}

describe('values that a household shares', () => {
  const random = randomFor('households');
  const real = Array.from({ length: 600 }, (_, i) => {
    const shared = {
      income: 10_000 + 97 * i + random.below(97),
      debt: random.below(90_000),
      evicted: random.uniform() < 0.1 ? 'yes' : 'no',
    };
    return Array.from({ length: 1 + random.below(4) }, () => ({
      ...shared,
      age: random.below(90),
    }));
  }).flat();
  const evicted = real.filter((record) => record.evicted === 'yes');

  it('are not put together again in a full copy', async () => {
    const { copy } = await synthesise(real);
    expect(recovered(real, copy, 'income', 'debt')).toBeLessThan(0.25);
    expect(recovered(evicted, copy, 'income', 'evicted')).toBeLessThan(0.6);
  });

  it('are not handed back by a column that is kept', async () => {
    const { copy } = await synthesise(real, { columns: ['debt'] });
    expect(recovered(real, copy, 'income', 'debt')).toBeLessThan(0.25);
  });
});

it('does not give away the few people whose total is more than their wage', async () => {
  const random = randomFor('totals');
  const real = Array.from({ length: 4000 }, (_, i) => {
    const wage = i % 2 ? 1000 * (10 + random.below(40)) : 10_001 + random.below(900_000);
    return { wage, total: wage + (i % 100 === 0 ? 1 + random.below(50_000) : 0) };
  });
  const { copy } = await synthesise(real);
  expect(
    recovered(
      real.filter(({ wage, total }) => total > wage),
      copy,
      'wage',
      'total',
    ),
  ).toBeLessThan(0.25);
});

describe('a code that decides another column', () => {
  const records = (exceptions) => {
    const random = randomFor('villages');
    const faiths = Array.from({ length: 260 }, () => `f${random.below(40)}`);
    return Array.from({ length: 3200 }, (_, i) => {
      const village = i < 200 ? i : 200 + (i % 60);
      return { village: `v${village}`, faith: i >= 3200 - exceptions ? 'other' : faiths[village] };
    });
  };

  it('holds only for common values if it has exceptions', async () => {
    const real = records(10);
    const { copy, warnings } = await synthesise(real);
    expect(recovered(real.slice(0, 200), copy, 'village', 'faith')).toBeLessThan(0.25);
    expect(recovered(real.slice(200, 3000), copy, 'village', 'faith')).toBeGreaterThan(0.9);
    expect(warnings).toEqual([]);
  });

  it('holds for rare values too if it has none, and the run says so', async () => {
    const real = records(0);
    const { copy, warnings } = await synthesise(real);
    expect(recovered(real.slice(0, 200), copy, 'village', 'faith')).toBe(1);
    expect(warnings).toEqual([expect.stringMatching(/^village and faith: one fixes the other/)]);
  });
});

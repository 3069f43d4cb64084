import { mean } from '@lustrum/numerics';
import { expectInputError } from '../mask/support';
import { runOnTables } from '../risk/gates';
import { expectNear, seeded, times } from '../support/records';
import { FOUR_KEYS, linkedFiles, NAMES } from './linked-files';

const step = {
  method: 'infer.linked',
  data: 'survey.csv',
  other: 'register.csv',
  formula: 'y ~ x',
  keys: NAMES,
  warmup: 100,
  draws: 200,
  seed: 1,
};

test('wrong links flatten the two-step slope, and the joint fit restores it', async () => {
  const slopes = [];
  for (const seed of [1, 2]) {
    const { rows } = await runOnTables({ a: step }, linkedFiles(seeded(seed), 600));
    slopes.push(rows('a/estimates', 'term').x);
  }
  expectNear(mean(slopes.map(({ estimate }) => estimate)), 0.9, 0.08);
  expect(mean(slopes.map(({ naive }) => naive))).toBeLessThan(0.75);
});

test('it finds no slope where there is none', async () => {
  const { rows } = await runOnTables({ a: step }, linkedFiles(seeded(4), 600, 0));
  const { lower, upper } = rows('a/estimates', 'term').x;
  expect([lower < 0, upper > 0, upper - lower < 0.35]).toEqual([true, true, true]);
});

test('predictors come from both files, and gaps and earlier masks are named', async () => {
  const { survey, register } = linkedFiles(seeded(5), 400);
  const tables = {
    survey: survey.map((one, i) => ({ ...one, y: i % 20 ? one.y + 5 * one.z : '' })),
    register: register.map((one) => ({ ...one, size: one.x > 0 ? 'large' : 'small' })),
  };
  const fit = { ...step, keys: FOUR_KEYS, formula: 'Y ~ x * z + size' };
  const { rows, warnings } = await runOnTables(
    {
      a: fit,
      noisy: {
        method: 'mask.multiply',
        data: 'register.csv',
        columns: ['x'],
        audience: 'confidential',
        seed: 1,
      },
      b: { ...fit, other: { from: 'noisy' }, draws: 50 },
    },
    tables,
  );
  const terms = rows('a/estimates', 'term');
  expectNear(
    ['x', 'z', 'x:z', 'sizesmall'].map((term) => terms[term].estimate),
    [0.9, 5, 0, 0],
    0.35,
  );
  expect(warnings('a')).toMatch(/missing value in the model/);
  expect(warnings('b')).toMatch(/do not allow for the "multiply" masking of x/);
});

test('keys that leave three partners open are warned of, and files with nothing in common are refused', async () => {
  const random = seeded(6);
  const file = (column, prefix = 'n') =>
    times(90, (i) => ({
      first: `${prefix}${i % 30}`,
      last: `${prefix}${i % 30}`,
      [column]: random.normal(),
    }));
  const [a, survey] = [{ ...step, keys: ['first', 'last'] }, file('y')];
  const { warnings } = await runOnTables({ a }, { survey, register: file('x') });
  expect(warnings('a')).toMatch(/leave most links in doubt/);
  await expectInputError(
    runOnTables({ a }, { survey, register: file('x', 'other') }),
    /next to no link/,
  );
});

test('true pairs in the long tail of a skewed response stay linked', async () => {
  const random = seeded(7);
  const people = times(750, () => {
    const x = random.below(2);
    const keys = { first: random.below(60), last: random.below(60), born: random.below(40) };
    return { keys, x, y: Math.exp(0.7 * x + random.normal()) };
  });
  const tables = {
    survey: people.slice(0, 600).map(({ keys, y }) => ({ ...keys, y })),
    register: people.slice(150).map(({ keys, x }) => ({ ...keys, x })),
  };
  const meanAt = (x) =>
    mean(people.slice(150, 600).flatMap((person) => (person.x === x ? person.y : [])));
  const { rows } = await runOnTables({ a: { ...step, keys: ['first', 'last', 'born'] } }, tables);
  const { x, '(Intercept)': intercept } = rows('a/estimates', 'term');
  expectNear([intercept.estimate, intercept.estimate + x.estimate], [meanAt(0), meanAt(1)], 0.12);
});

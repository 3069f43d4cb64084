import { expectInputError } from '../mask/support';
import { runOnTables } from '../risk/gates';
import { expectNear, seeded, times } from '../support/records';

const step = {
  method: 'infer.linked',
  data: 'a.csv',
  other: 'b.csv',
  keys: ['name', 'born'],
  formula: 'y ~ x',
  seed: 1,
};
const random = seeded(1);
const people = times(60, (i) => ({
  name: `n${i}`,
  born: 1900 + i,
  x: random.normal(),
  e: random.normal(),
}));
const a = people.map(({ name, born, x, e }) => ({ name, born, y: 1 + 2 * x + e }));
const b = people.map(({ name, born, x }) => ({ name, born, x })).reverse();

test('with keys that leave no doubt, infer.linked is least squares', async () => {
  const total = (term) => people.reduce((sum, { x }, i) => sum + term(x, a[i].y), 0);
  const [meanX, meanY] = [total((x) => x) / 60, total((_, y) => y) / 60];
  const squares = total((x) => (x - meanX) ** 2);
  const slope = total((x, y) => (x - meanX) * y) / squares;
  const error = Math.sqrt(total((x, y) => (y - meanY - slope * (x - meanX)) ** 2) / 58 / squares);
  const { rows, table } = await runOnTables({ fit: step }, { a, b });
  const { estimate, naive, std_error } = rows('fit/estimates', 'term').x;
  expectNear([estimate, naive, std_error], [slope, slope, error], 0.15 * error);
  expect(table('fit/links').map((link) => link.record + link.other_record)).toEqual(
    times(60, () => 61),
  );
});

test.each([
  ['x ~ y', /no column "x"/],
  ['y ~ born', /nothing to link/],
  ['y ~ .', /a dot cannot stand/],
  ['y ~ x + I(2 * x)', /follows from the terms before it/],
])('%s is refused', (formula, cause) =>
  expectInputError(runOnTables({ fit: { ...step, formula } }, { a, b }), cause),
);

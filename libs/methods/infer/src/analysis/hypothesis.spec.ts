import { hypothesisOf } from './hypothesis';

const columns = [
  ['ns(x, df = 2)1', 'ns(x, df = 2)'],
  ['ns(x, df = 2)2', 'ns(x, df = 2)'],
  ['age:I(g == "a")TRUE', 'age:I(g == "a")'],
  ['towna b', 'town'],
  ['townab', 'town'],
].map(([name, term]) => ({ name, term }));

test.each([
  ['ns(x,df=2)', [0, 1]],
  ['ns(x,df=2)2', [1]],
  ["I(g=='a'):age", [2]],
  ['townab', [4]],
])('a test may name a term as %s', (name, positions) => {
  expect(hypothesisOf([name], columns).positions).toEqual(positions);
});

test('a term of other arguments is not found', () => {
  expect(() => hypothesisOf(['ns(x,df=3)'], columns)).toThrow(/no term/);
});

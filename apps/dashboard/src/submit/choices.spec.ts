import { matchByName } from './choices';

it('pairs files with paths by name, and never guesses between two paths of one name', () => {
  const paths = ['in/persons.csv', 'C:\\data\\units.csv', '2030/a.csv', '2031/a.csv'];
  const [units, a, persons, other] = ['units.csv', 'a.csv', 'persons.csv', 'b.csv'].map((name) => ({
    name,
  }));
  expect(Object.fromEntries(matchByName(paths, [units, a, persons, other]))).toEqual({
    'in/persons.csv': [persons],
    'C:\\data\\units.csv': [units],
  });
});

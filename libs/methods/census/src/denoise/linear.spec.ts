import { builtInMethods } from '@lustrum/catalog';
import { csvRecords, runInProcess } from '../../../../../test/support/in-process';
import { denseSolve } from '../testing/dense-solve';
import { CELLS, smallCountry } from '../testing/small-country';

describe.each([
  ['no exact totals', { totalsAt: 'none' }, 1e-6],
  ['an exact root', { totalsAt: 'root' }, 1e-6],
  ['totals shared by two provinces', {}, 1e-6],
  ['no symmetric attribute', { symmetric: false }, 1e-6],
  // Scattered totals can fix a type's count as well, which is met by a tiny variance, not by zero.
  ['totals scattered over levels', { totalsAt: 'mixed' }, 1e-3],
])('with %s, linear equals a dense solve of the whole tree', (_, options, tolerance) => {
  it.each([1, 2])('seed %i', async (seed) => {
    const country = smallCountry(seed, options);
    const steps = { fit: { method: 'census.denoise', measurements: 'flat', estimator: 'linear' } };
    const { read } = await runInProcess(builtInMethods, steps, country.files);
    const { unknowns, mean, error } = denseSolve(country);

    const expected = country.leaves.map(() => CELLS.map(() => 0));
    unknowns.forEach(({ leaf, c }, i) => (expected[leaf][c] = mean[i]));
    const found = country.tablesOf(csvRecords(read('public/fit/persons.csv'))).flat();
    expect(Math.max(...expected.flat().map((value, i) => Math.abs(value - found[i])))).toBeLessThan(
      tolerance,
    );

    const errors = csvRecords(read('public/fit/standard-errors.csv'));
    expect(
      errors
        .filter(({ query }) => query === 'total')
        .map(({ geocode }) => geocode)
        .sort(),
    ).toEqual([...country.places].sort());
    for (const { geocode, colour = 'blue', home, adult, query, std_error: se } of errors) {
      const wanted = {
        colour: country.plan.attributes[0].values.indexOf(colour),
        home: Number(home),
        adult: Number(adult),
      };
      const test = (cell) =>
        query === 'total' || Object.keys(wanted).every((name) => cell[name] === wanted[name]);
      expect(Math.abs(Number(se) ** 2 - error(geocode, test) ** 2)).toBeLessThan(20 * tolerance);
    }
  });
});

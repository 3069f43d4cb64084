// A wide country's census as two products. Nothing here uses the product's own schema.
import { csvRecords } from '../../../../../test/support/in-process';
import { sum } from './small-country';
import { CELLS, csv, GROUPINGS, valueOf } from './wide-country';

/** The first product spells its groups, and lists the sexes in another order. */
const CODES = { band: ['young', 'grown', 'old'], sex: [0, 1], dwelling: [0, 1] };

/** Its first product has the attributes `coarse`. Without `dwelling` it has no bounds. */
export function twoProducts(
  country,
  { coarse = ['band', 'sex', 'dwelling'], firstRho = 1, rho = 1 } = {},
) {
  const keyOf = (cell) => coarse.map((name) => CODES[name][valueOf(cell, name)]).join();
  const coarsen = (table) => {
    const sums = {};
    table.forEach(
      (count, c) => count > 0 && (sums[keyOf(CELLS[c])] = (sums[keyOf(CELLS[c])] ?? 0) + count),
    );
    return sums;
  };
  const hasUnits = coarse.includes('dwelling');
  const first = {
    name: 'first',
    rho: firstRho,
    attributes: coarse.map((name) => ({ name, values: name === 'sex' ? [1, 0] : CODES[name] })),
    levels: country.plan.levels.map((level) => ({ ...level, queries: { detailed: 1 } })),
    ...(hasUnits && { units: country.plan.units }),
    exactTotals: country.plan.exactTotals,
  };
  const files = {
    'first.json': JSON.stringify(first),
    'second.json': JSON.stringify({ ...country.plan, groupings: GROUPINGS, rho }),
    'coarse.csv': csv(
      `geocode,${coarse},count`,
      country.leaves.flatMap(({ geocode, counts }) =>
        Object.entries(coarsen(counts)).map((entry) => [geocode, ...entry]),
      ),
    ),
    'leaves.csv': csv(
      'geocode',
      country.leaves.map(({ geocode }) => [geocode]),
    ),
    'units.csv': country.files['flat/units.csv'],
    'persons.csv': country.files['persons.csv'],
  };
  const measure = { method: 'census.measure', units: 'units.csv', seed: 1 };
  const steps = {
    noisy: {
      ...measure,
      persons: 'coarse.csv',
      plan: 'first.json',
      ...(!hasUnits && { units: 'leaves.csv' }),
    },
    counts: { method: 'census.denoise', measurements: { from: 'noisy' } },
    finer: { ...measure, persons: 'persons.csv', plan: 'second.json', extends: { from: 'counts' } },
  };

  /** The first product's counts: for each leaf, its non-zero ones by `keyOf`. */
  function earlierIn(text) {
    const records = csvRecords(text);
    return country.leaves.map(({ geocode }) =>
      Object.fromEntries(
        records
          .filter((record) => record.geocode === geocode)
          .map((record) => [coarse.map((name) => record[name]).join(), Number(record.count)]),
      ),
    );
  }

  function expectEveryConstraint(tables, earlier) {
    expect(tables.flat().filter((count) => !Number.isInteger(count) || count < 0)).toEqual([]);
    expect(tables.map(coarsen)).toEqual(earlier);
    country.leaves.forEach((leaf, i) => {
      expect(sum(tables[i].filter((_, c) => !country.canFill(leaf, CELLS[c])))).toBe(0);
      leaf.units.forEach((units, type) => {
        const persons = sum(tables[i].filter((_, c) => valueOf(CELLS[c], 'dwelling') === type));
        expect(persons).toBeGreaterThanOrEqual(units * country.least[type]);
        expect(persons).toBeLessThanOrEqual(units * country.most[type]);
      });
    });
  }
  return { files, steps, keyOf, coarsen, earlierIn, expectEveryConstraint };
}

// Seeded censuses whose attributes have classes. Nothing here uses the product's own schema.
import { StreamKey } from '@lustrum/privacy';
import { sum } from './small-country';

export const range = (length) => Array.from({ length }, (_, i) => i);
export const csv = (header, rows) => `${[header, ...rows.map((row) => row.join())].join('\n')}\n`;

const SIZES = { age: 6, sex: 2, marital: 3, home: 3 };
export const NAMES = Object.keys(SIZES);
export const CELLS = NAMES.reduce(
  (cells, name) => cells.flatMap((cell) => range(SIZES[name]).map((v) => ({ ...cell, [name]: v }))),
  [{}],
);

// The classes are of unequal sizes, and one has a single value.
export const GROUPINGS = {
  band: { attribute: 'age', groups: [[0, 1], [2, 3, 4], [5]] },
  dwelling: { attribute: 'home', groups: [[0, 2], [1]] },
};
const isRuledOut = ({ age, marital }) => age < 2 && marital > 0;

/** The position of a cell's value or group. */
export function valueOf(cell, name) {
  const { attribute, groups } = GROUPINGS[name] ?? {};
  return groups ? groups.findIndex((group) => group.includes(cell[attribute])) : cell[name];
}

/** A query's size, and the answer that a cell counts towards. */
export function queryOf(name) {
  const terms = { total: [], detailed: NAMES }[name] ?? name.split(' * ');
  const sizeOf = (term) => SIZES[term] ?? GROUPINGS[term].groups.length;
  return {
    size: terms.reduce((size, term) => size * sizeOf(term), 1),
    answerOf: (cell) =>
      terms.reduce((answer, term) => answer * sizeOf(term) + valueOf(cell, term), 0),
  };
}

const QUERIES = [
  'total',
  'sex * age',
  'band * marital',
  'marital * home',
  'age * home',
  'detailed',
];

/** Units go by `dwelling`, and hold from `least` to `most` persons. `oddSex` gives sex a rule of its own. */
export function wideCountry(
  seed,
  {
    geocodes = ['A0', 'A1', 'B0', 'B1'],
    least = [0, 2],
    most = [9, 12],
    exact = true,
    oddSex = false,
  } = {},
) {
  const random = StreamKey.fromSeed(seed).stream();
  const isZero = (cell) => isRuledOut(cell) || (oddSex && cell.sex === 0 && cell.home === 1);
  const plan = {
    name: 'wide',
    rho: 1,
    attributes: NAMES.map((name) => ({ name, values: range(SIZES[name]) })),
    groupings: GROUPINGS,
    levels: ['country', 'province', 'street'].map((name, depth) => ({
      name,
      width: depth < 2 ? depth : geocodes[0].length,
      share: 1,
      queries: Object.fromEntries(QUERIES.map((query) => [query, 1])),
    })),
    units: { attribute: 'dwelling', min: least, max: most },
    structuralZeros: [{ age: [0, 1], marital: [1, 2] }, ...(oddSex ? [{ sex: 0, home: 1 }] : [])],
    ...(exact && { exactTotals: { level: 'province' } }),
  };
  const leaves = geocodes.map((geocode, leaf) => {
    const units = [leaf % 4 === 3 ? 0 : 2 + random.below(4), leaf % 2];
    const counts = CELLS.map(() => 0);
    units.forEach((count, type) => {
      const open = range(CELLS.length).filter(
        (c) => valueOf(CELLS[c], 'dwelling') === type && !isZero(CELLS[c]),
      );
      const persons = count * least[type] + random.below(1 + count * (most[type] - least[type]));
      for (let n = 0; n < persons; n++) counts[open[random.below(open.length)]]++;
    });
    return { geocode, units, counts };
  });
  const provinces = [...new Set(geocodes.map((leaf) => leaf[0]))];
  const places = ['', ...provinces, ...geocodes];
  const under = (place) => range(leaves.length).filter((leaf) => geocodes[leaf].startsWith(place));
  const answersAt = (place, query) => {
    const { size, answerOf } = queryOf(query);
    const values = range(size).map(() => 0);
    for (const leaf of under(place))
      CELLS.forEach((cell, c) => (values[answerOf(cell)] += leaves[leaf].counts[c]));
    return values;
  };
  const measurements = places.flatMap((geocode) =>
    QUERIES.filter((query) => query === 'detailed' || random.below(5) > 0).map((query) => {
      const variance = [0.5, 2, 9][random.below(3)];
      const noisy = (value) => value + Math.round(Math.sqrt(variance) * random.normal());
      return {
        geocode,
        query,
        variance,
        values: answersAt(geocode, query).map(noisy),
        ...queryOf(query),
      };
    }),
  );
  const totals = (exact ? provinces : []).map((geocode) => ({
    geocode,
    members: under(geocode),
    total: sum(answersAt(geocode, 'total')),
  }));
  const units = csv(
    'geocode,dwelling,count',
    leaves.flatMap(({ geocode, units }) => units.map((count, type) => [geocode, type, count])),
  );
  const files = {
    'flat/plan.json': JSON.stringify(plan),
    'flat/units.csv': units,
    'flat/totals.csv': csv(
      'geocode,total',
      totals.map(({ geocode, total }) => [geocode, total]),
    ),
    'flat/measurements.csv': csv(
      'geocode,query,variance,values',
      measurements.map((m) => [m.geocode, m.query, m.variance, m.values.join(' ')]),
    ),
    'persons.csv': csv(
      `geocode,${NAMES},count`,
      leaves.flatMap(({ geocode, counts }) =>
        CELLS.flatMap((cell, c) =>
          counts[c] ? [[geocode, ...Object.values(cell), counts[c]]] : [],
        ),
      ),
    ),
  };

  /** A persons file's records as one table for each leaf. */
  function tablesOf(records) {
    const [tables, { answerOf }] = [leaves.map(() => CELLS.map(() => 0)), queryOf('detailed')];
    for (const record of records) {
      const cell = Object.fromEntries(NAMES.map((name) => [name, Number(record[name])]));
      tables[geocodes.indexOf(record.geocode)][answerOf(cell)] = Number(record.count);
    }
    return tables;
  }
  const canFill = ({ units }, cell) => units[valueOf(cell, 'dwelling')] > 0 && !isZero(cell);
  return {
    plan,
    least,
    most,
    leaves,
    places,
    under,
    answersAt,
    measurements,
    totals,
    files,
    tablesOf,
    canFill,
    cells: CELLS,
  };
}

// Seeded random censuses small enough to solve whole. Nothing here uses the product's own schema.
import { StreamKey } from '@lustrum/privacy';
import { stringify } from 'yaml';

const range = (length) => Array.from({ length }, (_, i) => i);
const DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** The symmetric attribute comes first, to set the product's order of cells apart from the files'. */
export const CELLS = range(3).flatMap((colour) =>
  range(3).flatMap((home) => range(2).map((adult) => ({ colour, home, adult }))),
);

/** Each query's size, and the answer that a cell counts towards. */
const QUERIES = {
  total: [1, () => 0],
  colour: [3, (cell) => cell.colour],
  shared: [2, (cell) => Math.min(cell.home, 1)],
  'adult * colour': [6, (cell) => cell.adult * 3 + cell.colour],
  detailed: [18, (cell) => CELLS.indexOf(cell)],
};

export const isStructuralZero = (cell) => cell.home === 2 && cell.adult === 0;

/**
 * `tight` makes the bounds bind. `symmetric: false` leaves no attribute that all queries treat alike.
 * A district has fewer streets than `streets`.
 */
export function smallCountry(
  seed,
  { tight = false, symmetric = true, totalsAt = 'province', gaps = true, streets = 4 } = {},
) {
  const random = StreamKey.fromSeed(seed).stream();
  const [least, most] = tight
    ? [
        [1, 2, 3],
        [3, 3, 4],
      ]
    : [
        [0, 1, 1],
        [1000, 1000, 1000],
      ];
  const queries = symmetric
    ? QUERIES
    : { ...QUERIES, warm: [2, (cell) => Math.min(cell.colour, 1)] };
  const plan = {
    name: 'small',
    rho: 1,
    attributes: [
      { name: 'colour', values: ['red', 'green', 'blue'] },
      { name: 'home', values: [0, 1, 2] },
      { name: 'adult', values: [0, 1] },
    ],
    groupings: {
      shared: { attribute: 'home', groups: [[0], [1, 2]] },
      ...(!symmetric && { warm: { attribute: 'colour', groups: [['red'], ['green', 'blue']] } }),
    },
    levels: [
      ['country', 0],
      ['province', 2],
      ['district', 3],
      ['street', 4],
    ].map(([name, width]) => ({
      name,
      width,
      share: 1,
      queries: Object.fromEntries(Object.keys(queries).map((query) => [query, 1])),
    })),
    units: { attribute: 'home', min: least, max: most },
    structuralZeros: [{ home: 2, adult: 0 }],
    exactTotals: { level: 'province', skip: 1 },
    ageMix: { attribute: 'adult' },
  };

  // Provinces 0A and 1A share a total. Some districts are leaves, and some have one street.
  const geocodes = ['0A', '0B', '1A'].flatMap((province) =>
    range(1 + random.below(2)).flatMap((district) => {
      const own = range(random.below(streets)).map((n) => `${province}${district}${DIGITS[n]}`);
      return own.length > 0 ? own : [`${province}${district}`];
    }),
  );
  const leaves = geocodes.map((geocode) => {
    const units = range(3).map((home) =>
      random.below(home === 0 ? 5 : 2) > 0 ? 1 + random.below(3) : 0,
    );
    const counts = CELLS.map(() => 0);
    units.forEach((count, home) => {
      const allowed = range(18).filter(
        (c) => CELLS[c].home === home && !isStructuralZero(CELLS[c]),
      );
      const persons =
        count * least[home] + random.below(1 + count * Math.min(8, most[home] - least[home]));
      for (let n = 0; n < persons; n++) counts[allowed[random.below(allowed.length)]]++;
    });
    return { geocode, units, counts };
  });
  const places = [
    ...new Set(geocodes.flatMap((leaf) => [0, 2, 3, 4].map((width) => leaf.slice(0, width)))),
  ];
  const under = (geocode) =>
    range(leaves.length).filter((leaf) => geocodes[leaf].startsWith(geocode));

  const measurements = places.flatMap((geocode) => {
    const isLeaf = geocodes.includes(geocode);
    const isOnlyChild = geocode.length === 4 && under(geocode.slice(0, 3)).length === 1;
    const standsInForLeaf = !isLeaf && geocode.length === 3 && under(geocode).length === 1;
    if (gaps && (isOnlyChild || (!isLeaf && !standsInForLeaf && random.below(4) === 0))) return [];
    const asked = Object.keys(queries).filter(
      (query) => !gaps || query === 'detailed' || random.below(4) > 0,
    );
    return asked.map((query) => {
      const [size, answerOf] = queries[query];
      const variance = [0.5, 2, 9, 40][random.below(4)];
      const values = range(size).map(() => Math.round(Math.sqrt(variance) * random.normal()));
      for (const leaf of under(geocode))
        CELLS.forEach((cell, c) => (values[answerOf(cell)] += leaves[leaf].counts[c]));
      return { geocode, query, variance, values, answerOf };
    });
  });

  const totalOf = (members) => sum(members.map((leaf) => sum(leaves[leaf].counts)));
  const exact = {
    none: [],
    root: [['', under('')]],
    province: [
      ['A', [...under('0A'), ...under('1A')]],
      ['B', under('0B')],
    ],
    mixed: [
      ['A', [...under('0A'), ...under('1A')]],
      ...places
        .filter((place, i) => place.length > 2 && i % 3 === 0)
        .map((place) => [place, under(place)]),
    ],
  }[totalsAt];
  const totals = exact.map(([geocode, members]) => ({ geocode, members, total: totalOf(members) }));

  const csv = (header, rows) => `${[header, ...rows.map((row) => row.join())].join('\n')}\n`;
  const colours = plan.attributes[0].values;
  const files = {
    'flat/plan.yaml': stringify(plan),
    'flat/units.csv': csv(
      'geocode,home,count',
      leaves.flatMap(({ geocode, units }) => units.map((count, home) => [geocode, home, count])),
    ),
    'flat/totals.csv': csv(
      'geocode,total',
      totals.map(({ geocode, total }) => [geocode, total]),
    ),
    'flat/measurements.csv': csv(
      'geocode,query,variance,values',
      random.shuffle(measurements.map((m) => [m.geocode, m.query, m.variance, m.values.join(' ')])),
    ),
    'persons.csv': csv(
      'geocode,colour,home,adult,count',
      leaves.flatMap(({ geocode, counts }) =>
        CELLS.map((cell, c) => [geocode, colours[cell.colour], cell.home, cell.adult, counts[c]]),
      ),
    ),
  };

  /** A persons file's records as one table for each leaf. */
  function tablesOf(records) {
    const tables = leaves.map(() => CELLS.map(() => 0));
    for (const { geocode, colour, home, adult, count } of records) {
      tables[geocodes.indexOf(geocode)][colours.indexOf(colour) * 6 + home * 2 + Number(adult)] =
        Number(count);
    }
    return tables;
  }
  const canFill = ({ units }, cell) => units[cell.home] > 0 && !isStructuralZero(cell);
  return {
    plan,
    least,
    most,
    leaves,
    places,
    under,
    measurements,
    totals,
    files,
    tablesOf,
    canFill,
    cells: CELLS,
  };
}

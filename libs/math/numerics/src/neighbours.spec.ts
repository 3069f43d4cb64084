import { seeded, times } from '../../../../test/support/records';
import { NeighbourTree } from './neighbours';

test.each([
  ['numbers and codes', (random) => [random.normal(), random.below(9), random.below(4)]],
  ['many equal records', (random) => [random.below(2), random.below(3), random.below(2)]],
])('the tree agrees with brute force on %s', (_, draw) => {
  const random = seeded(1);
  const mismatch = [0, 0, 2];
  const records = times(400, () => draw(random));
  const tree = new NeighbourTree(Float64Array.from(records.flat()), mismatch);
  for (let row = 0; row < 60; row++) {
    const query = Float64Array.from(row % 2 ? records[row] : draw(random));
    if (row % 5 === 0) query[row % 3] = NaN;
    const distances = records.map((record) =>
      record.reduce((total, value, j) => {
        const gap = value - query[j] || 0;
        return total + (mismatch[j] ? mismatch[j] * Number(gap !== 0) : gap * gap);
      }, 0),
    );
    const nearestOf = (all) => {
      const distance = Math.min(...all);
      return { distance, ties: all.filter((other) => other === distance).length };
    };
    const [best, others] = [nearestOf(distances), distances.with(row, Infinity)];
    const another = tree.nearest(query, row);
    const within = distances.filter((distance) => distance <= 2).length;
    expect([
      tree.nearest(query),
      another,
      others[another.row],
      tree.chanceOf(query, row),
      tree.hasWithin(query, 2, within),
      tree.hasWithin(query, 2, within + 1),
    ]).toMatchObject([
      best,
      nearestOf(others),
      another.distance,
      distances[row] === best.distance ? 1 / best.ties : 0,
      true,
      false,
    ]);
  }
});

test('a tree of no records has no nearest', () => {
  const tree = new NeighbourTree(new Float64Array(0), [0]);
  expect(tree.nearest(Float64Array.of(1))).toEqual({ row: -1, distance: Infinity, ties: 0 });
});

test('the two nearest among some records agree with brute force', () => {
  const random = seeded(2);
  const records = times(300, () => [random.below(12), random.below(12)]);
  const tree = new NeighbourTree(Float64Array.from(records.flat()), [0, 0]);
  for (const [row, [x, y]] of records.slice(0, 60).entries()) {
    const counts = (other) => other % 3 !== row % 3;
    const distances = records.map(([a, b], i) =>
      counts(i) ? (a - x) ** 2 + (b - y) ** 2 : Infinity,
    );
    const [distance, second] = distances.toSorted((a, b) => a - b);
    const ties = distances.filter((other) => other === distance).length;
    const found = tree.nearestTwo(Float64Array.of(x, y), counts);
    expect(found).toMatchObject({ distance, second, ties });
    expect(distances[found.row]).toBe(distance);
  }
});

import { mean, range } from '@lustrum/numerics';
import { StreamKey } from '@lustrum/privacy';
import { boundsOf, scatterOf } from './bounds';

/** Areas of 20 to 419 persons, whose replicates have a standard deviation of 5. */
function areasWith(driftOf) {
  const random = StreamKey.fromSeed(1).stream();
  return range(400).map((i) => {
    const count = 20 + i;
    const replicates = range(25).map(() => count + driftOf(count) + 5 * random.normal());
    return scatterOf(count, replicates);
  });
}

it('leans against a bias that goes with size, and finds it better than one area can', () => {
  const driftOf = (count) => (12 - Math.sqrt(count)) / 2;
  const areas = areasWith(driftOf);
  const bounds = boundsOf(areas, 25, 1.7);
  const lean = (i) => (bounds[i].lower + bounds[i].upper) / 2 - areas[i].count;
  expect(lean(0)).toBeLessThan(-4);
  expect(lean(399)).toBeGreaterThan(4);
  // One area's own mean is off by 0.8 on average.
  expect(mean(bounds.map(({ bias }, i) => Math.abs(bias - driftOf(20 + i))))).toBeLessThan(0.3);
});

it('keeps the bias of an area that is unlike others of its size', () => {
  const bounds = boundsOf(
    areasWith((count) => (count % 2 ? 4 : -4)),
    25,
    1.7,
  );
  expect(mean(bounds.map(({ bias }, i) => (i % 2 ? bias : -bias)))).toBeCloseTo(3.8, 0);
});

it('is about as wide as the normal interval where there is no bias', () => {
  const bounds = boundsOf(
    areasWith(() => 0),
    25,
    1.7,
  );
  // 17 persons, and one for whole ends.
  expect(mean(bounds.map(({ lower, upper }) => upper - lower))).toBeGreaterThan(18);
  expect(mean(bounds.map(({ lower, upper }) => upper - lower))).toBeLessThan(20);
});

it('leaves an exact count exact, and always holds the count', () => {
  const areas = [scatterOf(70, [70, 70]), scatterOf(0, [0, 0]), ...areasWith(() => 30)];
  const bounds = boundsOf(areas, 25, 0.1);
  expect(bounds.slice(0, 2)).toMatchObject([
    { lower: 70, upper: 70 },
    { lower: 0, upper: 0 },
  ]);
  const holds = ({ lower, upper }, i) =>
    lower >= 0 && lower <= areas[i].count && areas[i].count <= upper;
  expect(bounds.every(holds)).toBe(true);
  expect(boundsOf([scatterOf(9, [7, 11])], 2, 2)).toEqual([
    { lower: 5, upper: 13, rmse: 2, bias: 0 },
  ]);
});

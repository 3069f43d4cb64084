import { sum } from '@lustrum/numerics';
import { expectNear, seeded, times } from '../../../../test/support/records';
import { jaroWinkler } from './compare';
import { sampleLinks } from './resolve';

test("Jaro-Winkler gives Winkler's examples", () => {
  const pairs = [
    ['martha', 'marhta'],
    ['dwayne', 'duane'],
    ['dixon', 'dicksonx'],
    ['abc', 'xyz'],
  ];
  expectNear(
    pairs.map(([a, b]) => jaroWinkler(a, b)),
    [0.961, 0.84, 0.813, 0],
    1e-3,
  );
});

test('the sampler agrees with an enumeration of all matchings', () => {
  const edges = [
    [0, 0, 30],
    [0, 1, 8],
    [1, 0, 20],
    [1, 1, 2],
    [1, 2, 5],
    [2, 2, 9],
    [2, 3, 0.5],
  ];
  const [known, released] = [3, 5];
  const masses = times(1 << edges.length, (set) => {
    const chosen = edges.filter((_, e) => (set >> e) & 1);
    if ([0, 1].some((side) => new Set(chosen.map((edge) => edge[side])).size < chosen.length))
      return 0;
    const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
    const { length } = chosen;
    return chosen.reduce(
      (mass, edge) => mass * edge[2],
      factorial(length) * factorial(known - length) * factorial(released - length),
    );
  });
  const total = sum(masses);
  const exact = edges.map(
    (_, e) => masses.reduce((sum, mass, set) => sum + ((set >> e) & 1) * mass, 0) / total,
  );
  const pairs = {
    first: Int32Array.from(edges, (edge) => edge[0]),
    second: Int32Array.from(edges, (edge) => edge[1]),
    patterns: new Int32Array(edges.length),
    surprises: Float64Array.from(edges, (edge) => Math.log(edge[2])),
    chances: new Float64Array(edges.length),
  };
  const { tallies, sizes } = sampleLinks(
    pairs,
    { known, released, m: [], warmup: 15_000, draws: 45_000 },
    seeded(1),
  );
  expectNear(
    Array.from(tallies, (tally) => tally / sizes.length),
    exact,
    0.015,
  );
});

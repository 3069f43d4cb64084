import { NeighbourTree } from '@lustrum/numerics';
import { closenessOf, nearerShare } from '../../libs/methods/risk/src/match/closeness';
import { seeded, times } from '../support/records';
import { covers } from '../utility/people';

const TRIALS = 100;

function search(targets, records, skipsOwn = false) {
  const tree = new NeighbourTree(Float64Array.from(records.flat()), [0, 0]);
  const found = targets.map((target, t) =>
    tree.nearestTwo(Float64Array.from(target), (row) => !skipsOwn || row !== t),
  );
  const list = (of) => Float64Array.from(found, of);
  return {
    distance: list(({ distance }) => Math.sqrt(distance)),
    second: list(({ second }) => Math.sqrt(second)),
    ties: list(({ ties }) => ties),
    unit: list(({ row }) => row),
  };
}

it.each([
  ['amounts', (random) => random.normal()],
  ['codes that often tie', (random) => random.below(18)],
])('covers chance for strangers, and not for a copy in part, on %s', (_, draw) => {
  const random = seeded(1);
  const people = (count) => times(count, () => [draw(random), draw(random)]);
  const coverage = (copied, trials) => {
    const covered = [0, 0, 0, 0];
    for (let trial = 0; trial < trials; trial++) {
      const [real, held] = [people(200), people(100)];
      const [copy, both] = [
        [...real.slice(0, copied), ...people(200 - copied)],
        [...real, ...held],
      ];
      const [alone, controlled] = [real, both].map((targets) =>
        closenessOf({
          count: 200,
          toCopy: search(targets, copy),
          toReal: search(targets, real, true),
        }),
      );
      [
        covers(alone.nearCopies.excess, 0),
        covers(controlled.nearCopies.excess, 0),
        covers(controlled.membership, 0.5),
        covers(nearerShare(search(copy, real), search(copy, held), 2 / 3), 0.5),
      ].forEach((isCovered, i) => (covered[i] += Number(isCovered) / trials));
    }
    return covered;
  };
  // Three standard errors below 95%.
  expect(Math.min(...coverage(0, TRIALS))).toBeGreaterThan(0.88);
  expect(Math.max(...coverage(160, 10))).toBeLessThan(0.3);
});

import { textVariable } from '@lustrum/formula';
import { buildSamplingTree } from './sampling-tree';
import { scoreCovariance, totalScores } from './score-totals';

const named = (name, cells) => ({ ...textVariable([...cells]), name });
const sizes = (...values) => ({ name: 'fpc', values: Float64Array.from(values) });

/** The variance of the total of `values`, summed in two shares as subsets would. */
function varianceOf(values, design) {
  const used = new Uint8Array(values.length).fill(1);
  const { tree, cell } = buildSamplingTree({
    used,
    stages: [],
    populations: [],
    lonely: 'fail',
    ...design,
  });
  const shares = [0, 1].map((j) => {
    const isOwn = (_, i) => i % 2 === j;
    return totalScores(Float64Array.from(values.filter(isOwn)), cell.filter(isOwn), tree);
  });
  return scoreCovariance(shares, tree, 1)[0];
}

// Expected values are worked by hand from Cochran's formulas.
test('a stratified sample of rows: the sum of (1 - f) n s²', () => {
  const design = { strata: named('stratum', 'aaabb'), populations: [sizes(6, 6, 6, 10, 10)] };
  expect(varianceOf([1, 2, 6, 3, 7], design)).toBeCloseTo(0.5 * 3 * 7 + 0.8 * 2 * 8, 10);
  expect(
    varianceOf([1, 2, 6, 3, 7], { ...design, populations: [sizes(0.5, 0.5, 0.5, 0.2, 0.2)] }),
  ).toBeCloseTo(23.3, 10);
});

test('clusters that share a code in different strata are different clusters', () => {
  const design = { strata: named('stratum', 'aaabbb'), stages: [named('psu', '112122')] };
  expect(varianceOf([1, 2, 7, 4, 1, 1], design)).toBeCloseTo(4 ** 2 + 2 ** 2, 10);
});

test("a second stage adds each cluster's own variance, times the first stage's fraction", () => {
  const design = {
    stages: [named('psu', '1122'), named('ssu', 'abab')],
    populations: [sizes(8, 8, 8, 8), sizes(4, 4, 2, 2)],
  };
  expect(varianceOf([1, 3, 4, 6], design)).toBeCloseTo(0.75 * 6 ** 2 + 0.25 * (0.5 * 2 ** 2), 10);
});

test('a stratum of one cluster is refused by name, or follows the rule given', () => {
  const design = { strata: named('stratum', 'aaz'), stages: [named('psu', '121')] };
  const complaint = {
    column: 'stratum',
    problem: 'there is only one cluster in a stratum',
    value: 'z',
  };
  expect(() => varianceOf([1, 3, 5], design)).toThrow(
    expect.objectContaining({ complaint: expect.objectContaining(complaint) }),
  );
  expect(varianceOf([1, 3, 5], { ...design, lonely: 'certainty' })).toBeCloseTo(4, 10);
  expect(varianceOf([1, 3, 5], { ...design, lonely: 'centre' })).toBeCloseTo(29, 10);
});

test('population sizes must be constant, and at least the number drawn', () => {
  expect(() => varianceOf([1, 2, 3], { populations: [sizes(9, 9, 8)] })).toThrow(/varies/);
  expect(() => varianceOf([1, 2, 3], { populations: [sizes(2, 2, 2)] })).toThrow(/more units/);
});

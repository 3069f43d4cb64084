import { gram, identityMatrix, multiply } from '@lustrum/numerics';
import { fill, seeded, worstError } from '../testing/support';
import {
  addTriangles,
  basisOf,
  contrastsIn,
  firstCollinear,
  inBasis,
  orthonormalised,
  triangleOf,
} from './basis';

const random = seeded();
const people = Array.from({ length: 600 }, () => [random.below(28), random.below(2)]);
const design = (zero) =>
  Float64Array.from(people.flatMap(([day, sex]) => [1, zero + day, sex, (zero + day) * sex]));

test('dates such as 20240314 have the coordinates of days counted from zero', () => {
  const x = design(20240301);
  const triangle = addTriangles(triangleOf(x.subarray(0, 12), 4), triangleOf(x.subarray(12), 4));
  expect(firstCollinear(triangle)).toBeUndefined();
  const z = inBasis(x, basisOf(triangle));
  expect(worstError(z, orthonormalised(design(0), 4))).toBeLessThan(1e-6);
  const products = gram(z, 4).map((product) => product / 600);
  expect(worstError(products, identityMatrix(4))).toBeLessThan(1e-6);
  expect(worstError(multiply(x, contrastsIn(basisOf(triangle)), 4), z)).toBeLessThan(1e-6);
});

test('a column that follows from others is found, and leaves the later ones whole', () => {
  const x = Float64Array.from(people.flatMap(([day, sex]) => [1, day, 2025.1 - day, 0, sex]));
  expect(firstCollinear(triangleOf(x, 5))).toBe(2);
  const products = gram(orthonormalised(x, 5), 5).map((product) => product / 600);
  const expected = fill(25, (at) => Number([0, 6, 24].includes(at)));
  expect(worstError(products, expected)).toBeLessThan(1e-9);
});

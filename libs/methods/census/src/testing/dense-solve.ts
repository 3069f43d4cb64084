import { inverse, Matrix, pseudoInverse } from 'ml-matrix';

/** Equality-constrained generalised least squares over every live cell of every leaf at once. */
export function denseSolve({ leaves, under, measurements, totals, cells, canFill }) {
  const unknowns = leaves.flatMap((own, leaf) =>
    cells.flatMap((cell, c) => (canFill(own, cell) ? [{ leaf, cell, c }] : [])),
  );
  const indicator = (members, test = () => true) =>
    unknowns.map(({ leaf, cell }) => Number(members.includes(leaf) && test(cell)));
  const equations = measurements.flatMap(({ geocode, variance, values, answerOf }) =>
    values.map((value, answer) =>
      [...indicator(under(geocode), (cell) => answerOf(cell) === answer), value].map(
        (x) => x / Math.sqrt(variance),
      ),
    ),
  );
  const design = new Matrix(equations.map((row) => row.slice(0, -1)));
  let covariance = inverse(design.transpose().mmul(design));
  let mean = covariance.mmul(
    design.transpose().mmul(Matrix.columnVector(equations.map((row) => row.at(-1)))),
  );
  if (totals.length > 0) {
    const exact = new Matrix(totals.map(({ members }) => indicator(members)));
    const link = covariance.mmul(exact.transpose());
    const gain = link.mmul(pseudoInverse(exact.mmul(link), 1e-12));
    mean = mean.add(
      gain.mmul(Matrix.columnVector(totals.map(({ total }) => total)).sub(exact.mmul(mean))),
    );
    covariance = covariance.sub(gain.mmul(link.transpose()));
  }
  const error = (geocode, test) => {
    const weights = Matrix.rowVector(indicator(under(geocode), test));
    return Math.sqrt(Math.max(0, weights.mmul(covariance).dot(weights)));
  };
  return { unknowns, mean: mean.to1DArray(), error };
}

// Design matrices with treatment contrasts. Variables and levels are known here by position alone.

/** A number, or the indicator of one level of a category. */
export interface Factor {
  variable: number;
  level?: number;
  /** Which of a curve's columns it is. */
  column?: number;
}

/** A column of a design is the product of its factors. The intercept has none. */
export interface Product {
  factors: Factor[];
}

/** For each variable, its numbers or its levels' codes. An unknown level has a negative code. */
type Cells = readonly (Float64Array | Int32Array)[];

/**
 * For each term and each variable in it, the factors that stand for that variable. `levelCounts` is
 * undefined for a number.
 */
export function contrastsOf(
  terms: readonly (readonly number[])[],
  intercept: boolean,
  levelCounts: readonly (number | undefined)[],
): Factor[][][] {
  let hasBaseline = intercept;
  return terms.map((term, position) =>
    term.map((variable) => {
      const length = levelCounts[variable];
      if (length === undefined) return [{ variable }];
      // The first level is left out only where the rest of the term is in the model already.
      const rest = term.filter((other) => other !== variable);
      const earlier = terms.slice(0, position);
      const isCovered =
        rest.length === 0 || earlier.some((held) => rest.every((v) => held.includes(v)));
      const indicators = Array.from({ length }, (_, level) => ({ variable, level }));
      if (isCovered && hasBaseline) indicators.shift();
      hasBaseline = true;
      return indicators;
    }),
  );
}

/** Every way to take one factor for each of a term's variables. The first varies fastest, as in R. */
export function crossFactors(choices: readonly Factor[][]): Factor[][] {
  return choices.reduce<Factor[][]>(
    (before, next) => next.flatMap((factor) => before.map((product) => [...product, factor])),
    [[]],
  );
}

function factorValue(cell: number, level: number | undefined): number {
  return level === undefined ? cell : cell < 0 ? NaN : +(cell === level);
}

/** The design of `rows`, row-major. */
export function designByRow(
  columns: readonly Product[],
  cells: Cells,
  rows: Int32Array,
): Float64Array {
  const width = columns.length;
  const matrix = new Float64Array(rows.length * width).fill(1);
  columns.forEach(({ factors }, j) => {
    for (const { variable, level } of factors) {
      const column = cells[variable];
      for (let i = 0; i < rows.length; i++) {
        matrix[i * width + j] *= factorValue(column[rows[i]], level);
      }
    }
  });
  return matrix;
}

/**
 * The design of all rows, column by column, for kernels that sum along columns. A column that is one
 * numeric variable is that variable's own array, so a wide table is not copied.
 */
export function designByColumn(
  columns: readonly Product[],
  cells: readonly Float64Array[],
  rows: number,
): Float64Array[] {
  return columns.map(({ factors }) => {
    if (factors.length === 1 && factors[0].level === undefined) return cells[factors[0].variable];
    const product = new Float64Array(rows).fill(1);
    for (const { variable, level } of factors) {
      const column = cells[variable];
      for (let row = 0; row < rows; row++) product[row] *= factorValue(column[row], level);
    }
    return product;
  });
}

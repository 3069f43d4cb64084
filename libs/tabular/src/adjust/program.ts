// A linear, quadratic or mixed-integer program, built row by row and solved by HiGHS.
import type { Highs, VariableType } from 'highs';

export type Terms = [variable: number, coefficient: number][];

export interface Solution {
  /** Absent where no feasible point was found. */
  values?: Float64Array;
  isInfeasible: boolean;
  /** False where the time ran out first. */
  isOptimal: boolean;
}

const FEASIBLE = 2;

let loading: Promise<Highs> | undefined;

export class Program {
  readonly #variables: {
    lower: number;
    upper: number;
    cost: number;
    square: number;
    isInteger: boolean;
  }[] = [];
  readonly #rows: { terms: Terms; lower: number; upper: number }[] = [];

  /** Adds cost * v + square * v² to the objective, and gives the variable's number. */
  variable(lower: number, upper: number, { cost = 0, square = 0, isInteger = false } = {}): number {
    return this.#variables.push({ lower, upper, cost, square, isInteger }) - 1;
  }

  require(terms: Terms, lower: number, upper = lower): void {
    this.#rows.push({ terms, lower, upper });
  }

  async solve(seconds: number): Promise<Solution> {
    const highs = await (loading ??= import('highs').then((module) => module.default()));
    const [variables, rows] = [this.#variables, this.#rows];
    const size = { numCols: variables.length, numRows: rows.length };
    const terms = rows.flatMap((row) => row.terms);
    let end = 0;
    const model = highs.createModel({
      ...size,
      colCost: variables.map(({ cost }) => cost),
      colLower: variables.map(({ lower }) => lower),
      colUpper: variables.map(({ upper }) => upper),
      rowLower: rows.map(({ lower }) => lower),
      rowUpper: rows.map(({ upper }) => upper),
      matrix: {
        ...size,
        format: 'csr',
        starts: [0, ...rows.map((row) => (end += row.terms.length))],
        indices: terms.map(([variable]) => variable),
        values: terms.map(([, coefficient]) => coefficient),
      },
      ...(variables.some(({ isInteger }) => isInteger) && {
        integrality: variables.map(({ isInteger }) => Number(isInteger) as VariableType),
      }),
      ...(variables.some(({ square }) => square > 0) && {
        hessian: {
          format: 'triangular',
          dimension: variables.length,
          starts: [...variables.keys(), variables.length],
          indices: [...variables.keys()],
          values: variables.map(({ square }) => 2 * square),
        },
      }),
    });
    try {
      model.options.set({ output_flag: false, time_limit: seconds });
      const { modelStatus } = model.run();
      const statuses = highs.constants.modelStatus;
      const isFeasible = Number(model.info.get('primal_solution_status')) === FEASIBLE;
      return {
        values: isFeasible ? model.getSolution().colValue : undefined,
        isInfeasible:
          modelStatus === statuses.infeasible || modelStatus === statuses.unboundedOrInfeasible,
        isOptimal: modelStatus === statuses.optimal,
      };
    } finally {
      model.dispose();
    }
  }
}

import { InputError } from '@lustrum/errors';
import {
  contrastsOf,
  crossFactors,
  type Curve,
  curveColumns,
  curveWidth,
  designByRow,
  type Product,
} from '@lustrum/models';
import { range } from '@lustrum/numerics';
import { recode } from './coerce';
import type { Formula } from './formula';
import type { Variable } from './frame';
import type { Levels, ModelFrame } from './model-frame';
import { curveOf, faultIn, spell } from './syntax';

const MOST_COEFFICIENTS = 2_000;

export interface DesignColumn extends Product {
  /** R's name for the coefficient, such as `factor(race)2:age`. It can hold a level of the data. */
  name: string;
  /** The term that the column belongs to, such as `factor(race):age`. It holds no data. */
  term: string;
}

/** The columns of a design matrix, with treatment contrasts. It is plain data. */
export interface Design {
  levels: Levels;
  columns: DesignColumn[];
  /** For each variable, if any is a curve. */
  curves?: (Curve | null)[];
}

export function planDesign(formula: Formula, levels: Levels): Design {
  const labels = formula.variables.map(spell);
  const columns: DesignColumn[] = formula.intercept
    ? [{ name: '(Intercept)', term: '(Intercept)', factors: [] }]
    : [];
  const counts = levels.map((names) => names?.length);
  const curves = formula.variables.map((node) => curveOf(node) ?? null);
  const widths = curves.map((curve) => (curve ? curveWidth(curve) : 0));
  const contrasts = contrastsOf(formula.terms, formula.intercept, counts).map((term, t) =>
    formula.terms[t].map((variable, v): (typeof term)[number] =>
      curves[variable] ? range(widths[variable]).map((column) => ({ variable, column })) : term[v],
    ),
  );
  formula.terms.forEach((term, t) => {
    let width = 1;
    term.forEach((variable, v) => {
      if ((counts[variable] ?? Infinity) < 2) {
        const problem = 'there is only one level in the rows used';
        throw faultIn(formula.variables[variable], problem, 'Remove it from the formula.');
      }
      width *= contrasts[t][v].length;
      checkWidth(columns.length + width, labels[variable]);
    });
    for (const factors of crossFactors(contrasts[t])) {
      const parts = factors.map(({ variable, level, column = 0 }) => {
        if (widths[variable] > 1) return `${labels[variable]}${column + 1}`;
        return labels[variable] + (level === undefined ? '' : (levels[variable]?.[level] ?? ''));
      });
      columns.push({ name: parts.join(':'), term: term.map((v) => labels[v]).join(':'), factors });
    }
  });
  return { levels, columns, ...(curves.some(Boolean) && { curves }) };
}

function checkWidth(width: number, label: string): void {
  if (width <= MOST_COEFFICIENTS) return;
  throw new InputError({
    problem: `with ${label}, the model has more than ${MOST_COEFFICIENTS} coefficients`,
    remedy: 'Merge its levels, or leave it out.',
  });
}

/**
 * The design matrix of `rows`, row-major. A missing value, or a level that the design does not list,
 * gives NaN in the columns that it enters.
 */
export function designMatrix(design: Design, model: ModelFrame, rows: Int32Array): Float64Array {
  const cells = model.variables.map((variable, v) =>
    variable.kind === 'text' ? recode(variable, design.levels[v] ?? []) : variable.values,
  );
  // A curve's columns join the cells as variables of their own.
  const firsts = design.curves?.map((curve, v) => {
    const first = cells.length;
    if (curve) cells.push(...curveColumns(curve, cells[v] as Float64Array));
    return first;
  });
  const columns = design.columns.map(({ factors }) => ({
    factors: factors.map((factor) =>
      firsts && factor.column !== undefined
        ? { variable: firsts[factor.variable] + factor.column }
        : factor,
    ),
  }));
  return designByRow(columns, cells, rows);
}

/** A response as numbers. Text is its position among `outcomes`, or else NaN. */
export function responseValues(response: Variable, outcomes: readonly string[]): Float64Array {
  if (response.kind !== 'text') return response.values;
  return Float64Array.from(recode(response, outcomes), (code) => (code < 0 ? NaN : code));
}

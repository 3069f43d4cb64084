import {
  cellError,
  columnInfo,
  type Part,
  partFrame,
  partVariable,
  requireNumbers,
} from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { isCount, NOT_A_COUNT, requireFinite, surveyWeights } from '@lustrum/fitting';
import {
  asText,
  columnsOf,
  completeRows,
  flaggedRows,
  formulaColumns,
  isMissing,
  type ModelFrame,
  modelFrame,
  recode,
  rowsWhere,
  spell,
} from '@lustrum/formula';
import { take } from '@lustrum/numerics';
import type { FitSpec } from './spec';

function designColumns({ strata, clusters, fpc }: FitSpec): string[] {
  return [...(strata === undefined ? [] : [strata]), ...clusters, ...fpc];
}

export interface RowCounts {
  read: number;
  outsideDomain: number;
  zeroWeight: number;
  incomplete: number;
  used: number;
}

export interface Screened {
  model: ModelFrame;
  weights: Float64Array;
  /** The rows that the design describes, whether or not they are used. */
  drawn: Int32Array;
  isUsed: Uint8Array;
  used: Int32Array;
  counts: RowCounts;
}

/** Evaluates the model on a part, and finds which rows it can use. */
export function screen(part: Part, spec: FitSpec): Screened {
  const { formula, domain } = spec;
  const frame = partFrame(part, [...formulaColumns(formula), ...(domain ? columnsOf(domain) : [])]);
  const inDomain = domain ? rowsWhere(domain, frame) : new Uint8Array(part.rows).fill(1);
  // Calibration ties every row to the others, in the domain or not.
  const matters = spec.calibration ? inDomain.map(() => 1) : inDomain;
  const weights = surveyWeights(part, spec.weights, matters, spec.allowsNegative);
  const isDrawn = new Uint8Array(part.rows).fill(1);
  for (const name of designColumns(spec)) {
    const variable = partVariable(part, name);
    for (let row = 0; row < part.rows; row++) {
      if (!isMissing(variable, row)) continue;
      isDrawn[row] = 0;
      if (!matters[row] || weights[row] === 0) continue;
      const remedy = 'Fill it in, or leave the row out with "domain".';
      throw cellError(part, row, name, 'a value of the sampling design is missing', remedy);
    }
  }
  const model = modelFrame(formula, frame);
  const counts = { read: part.rows, outsideDomain: 0, zeroWeight: 0, incomplete: 0, used: 0 };
  const isUsed = completeRows(model).map((complete, row) => {
    const isWeighed = weights[row] !== 0;
    const fate = !inDomain[row]
      ? 'outsideDomain'
      : !isWeighed
        ? 'zeroWeight'
        : complete
          ? 'used'
          : 'incomplete';
    counts[fate]++;
    return Number(fate === 'used');
  });
  const used = flaggedRows(isUsed);
  requireFinite(part, formula, model, used);
  return { model, weights, drawn: flaggedRows(isDrawn), isUsed, used, counts };
}

/** The response of the used rows. `outcomes` are a binomial text response's levels, failure first. */
export function responseOf(
  part: Part,
  { formula, family }: FitSpec,
  { model, used }: Screened,
  outcomes: readonly string[],
): { y: Float64Array; trials?: Float64Array } {
  const [y, failures] = model.responses.map((variable, r) => {
    const node = formula.responses[r];
    if (variable.kind === 'text') {
      if (outcomes.length > 0)
        return Float64Array.from(take(recode(asText(variable), outcomes), used));
      const hasMany = node.type === 'column' && columnInfo(part.schema, node.name).distinct !== 2;
      if (hasMany) requireNumbers(part.schema, node.name);
      const remedy = "Compare it, as in I(x == 'Yes'), and use the binomial family.";
      throw new InputError({ problem: `the response ${spell(node)} is text`, remedy });
    }
    const values = take(variable.values, used);
    if (family === 'gaussian') return values;
    const isShare = family === 'binomial' && model.responses.length === 1;
    // These need a true likelihood. Otherwise a fraction makes the fit a quasi one.
    const isWhole = family === 'negbin' || formula.groups.length > 0;
    const at = values.findIndex((v) => (isWhole ? !isCount(v) : v < 0) || (isShare && v > 1));
    if (at < 0) return values;
    const [problem, remedy] = isShare ? notAShare(isWhole) : isWhole ? NOT_A_COUNT : NEGATIVE;
    const column = columnInfo(part.schema, columnsOf(node)[0]).name;
    throw cellError(part, used[at], column, problem, remedy, values[at]);
  });
  return model.responses.length === 1 ? { y } : { y, trials: y.map((v, i) => v + failures[i]) };
}

const notAShare = (isWhole: boolean): [string, string] => [
  `a binomial response must be 0 or 1${isWhole ? '' : ', or a share between them'}`,
  'Write it as a condition, such as I(x == 2), or give counts as cbind(successes, failures).',
];

const NEGATIVE = ['a count must be zero or more', NOT_A_COUNT[1]] as const;

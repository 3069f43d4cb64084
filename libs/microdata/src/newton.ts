import {
  addScaled,
  cholesky,
  choleskySolve,
  dot,
  NotPositiveDefiniteError,
} from '@lustrum/numerics';

/** A log-likelihood at a point. Those of a table's parts add up to the table's. */
export interface Evaluation {
  value: number;
  gradient: number[];
  /** Minus the Hessian, row-major. */
  information: number[];
  /** For latent variables: the information if they were seen. Stepping by it is a round of EM. */
  complete?: number[];
}

export interface Maximum extends Evaluation {
  point: number[];
  converged: boolean;
  /** The first parameter that depends on earlier ones, where that stopped the search. */
  dependent?: number;
}

export interface Search {
  start: number[];
  /** The objective is quadratic, on any scale: one step solves it and a second removes rounding. */
  isQuadratic?: boolean;
}

const MOST_EVALUATIONS = 200;
const COLLINEAR = 1e-12;
/** The squared length of a step, in standard errors, at which the search ends. */
const CLOSE = 1e-8;

export function addEvaluations([first, ...others]: readonly Evaluation[]): Evaluation {
  const add = (a: number[], b: number[] = []): number[] => a.map((value, i) => value + b[i]);
  return others.reduce(
    (total, next) => ({
      value: total.value + next.value,
      gradient: add(total.gradient, next.gradient),
      information: add(total.information, next.information),
      complete: total.complete && add(total.complete, next.complete),
    }),
    first,
  );
}

/** The step that a matrix gives, or the row at which it is not positive definite. */
function stepBy(matrix: number[], gradient: number[]): Float64Array | number {
  try {
    const lower = cholesky(Float64Array.from(matrix), gradient.length, COLLINEAR);
    return choleskySolve(lower, gradient.length, Float64Array.from(gradient));
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return error.pivot;
    throw error;
  }
}

/**
 * Climbs a log-likelihood, which never falls. Steps are Newton's where the surface is concave. Where
 * it is not, the information is blended with the complete one, as far as a plain round of EM.
 */
export async function maximise(
  evaluate: (point: number[]) => Evaluation | Promise<Evaluation>,
  { start, isQuadratic }: Search,
): Promise<Maximum> {
  let point = start;
  let here = await evaluate(point);
  let lastDecrement = Infinity;
  for (let used = 1, round = 0; used < MOST_EVALUATIONS; round++) {
    const { information, complete, gradient } = here;
    let step = stepBy(information, gradient);
    const isConcave = typeof step !== 'number';
    for (const share of complete ? [0.01, 0.1, 0.4, 1] : []) {
      if (typeof step !== 'number' || !complete) break;
      step = stepBy(
        information.map((value, i) => value + share * (complete[i] - value)),
        gradient,
      );
    }
    if (typeof step === 'number') {
      return { ...here, point, converged: false, dependent: round === 0 ? step : undefined };
    }
    const decrement = dot(step, gradient);
    if (isQuadratic ? round === 2 : decrement < CLOSE) {
      // Near a true maximum steps shrink quadratically; on the way to infinity, by a steady factor.
      const converged = isQuadratic || (isConcave && decrement < 0.1 * lastDecrement);
      return { ...here, converged, point: [...addScaled(Float64Array.from(point), step)] };
    }
    lastDecrement = decrement;
    const floor = here.value - 1e-9 * (1 + Math.abs(here.value));
    for (let length = 1; used++ < MOST_EVALUATIONS; length /= 3) {
      const next = [...addScaled(Float64Array.from(point), step, length)];
      const there = await evaluate(next);
      if (!isQuadratic && !(there.value >= floor)) continue;
      [point, here] = [next, there];
      break;
    }
  }
  return { ...here, point, converged: false };
}

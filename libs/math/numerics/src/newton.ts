import { cholesky, choleskySolve, NotPositiveDefiniteError } from './cholesky';
import { addScaled, dot } from './matrix';

type Numbers = number[] | Float64Array;

/** A log-likelihood or log density at a point. Those of a table's parts add up to the table's. */
export interface Evaluation<Vector extends Numbers = number[]> {
  value: number;
  gradient: Vector;
  /** Minus the Hessian, row-major. */
  information: Vector;
  /** For latent variables: the information if they were seen. Stepping by it is a round of EM. */
  complete?: Vector;
}

export interface Search {
  start: number[];
  /** The objective is quadratic, on any scale: one step solves it and a second removes rounding. */
  isQuadratic?: boolean;
  /** A prior or a penalty makes sure of a maximum, so a flat or convex stretch is only in the way. */
  hasPrior?: boolean;
}

/** Plain data, so that a task can give it. */
export interface Maximum {
  point: number[];
  /** These two are from just before the last step. With `hasPrior`, the information is positive definite. */
  value: number;
  information: number[];
  steps: number;
  /** False when the point still moves, as it does under separation. */
  converged: boolean;
  /** The first parameter that depends on earlier ones, where that stopped the search. */
  dependent?: number;
}

const MOST_EVALUATIONS = 400;
/** The share of its promised gain that a step must deliver (Armijo, 1966), or it may leap onto a plateau. */
const SUFFICIENT = 0.1;
const COLLINEAR = 1e-12;
/** The squared length of a step, in standard errors, at which the search ends. */
const CLOSE = 1e-8;

export function addEvaluations<Vector extends Numbers>([
  first,
  ...others
]: readonly Evaluation<Vector>[]): Evaluation<Vector> {
  const add = (a: Vector, b?: Vector): Vector =>
    a.map((value, i) => value + (b?.[i] ?? NaN)) as Vector;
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

/** Newton's method, for an objective whose every evaluation may be a pass over distant data. */
export async function maximise(
  evaluate: (point: number[]) => Evaluation<Numbers> | Promise<Evaluation<Numbers>>,
  search: Search,
): Promise<Maximum> {
  const ascent = ascend(search);
  let asked = ascent.next();
  while (!asked.done) asked = ascent.next(await evaluate([...asked.value.point]));
  return asked.value;
}

/** Several searches in step, so that one pass over the data serves all that are still going. */
export async function maximiseAll(
  evaluate: (asked: { search: number; point: number[] }[]) => Promise<Evaluation<Numbers>[]>,
  searches: readonly Search[],
): Promise<Maximum[]> {
  const ascents = searches.map(ascend);
  const states = ascents.map((ascent) => ascent.next());
  for (;;) {
    const asked = states.flatMap((state, search) =>
      state.done ? [] : { search, point: [...state.value.point] },
    );
    if (asked.length === 0) return states.map(({ value }) => value as Maximum);
    const answers = await evaluate(asked);
    asked.forEach(({ search }, i) => (states[search] = ascents[search].next(answers[i])));
  }
}

export interface LocalObjective {
  evaluate(point: Float64Array): Evaluation<Numbers>;
  /** Where the value alone is much cheaper, it screens the points that are tried. */
  value?(point: Float64Array): number;
}

/** `maximise` for an objective that is at hand. */
export function maximiseSync(objective: LocalObjective, search: Search): Maximum {
  const ascent = ascend(search);
  let asked = ascent.next();
  while (!asked.done) {
    const { point, floor } = asked.value;
    const isUseless = floor > -Infinity && (objective.value?.(point) ?? floor) < floor;
    asked = ascent.next(isUseless ? undefined : objective.evaluate(point));
  }
  return asked.value;
}

/** Yields each point that it wants evaluated, with the value below which the point is of no use. */
function* ascend({
  start,
  isQuadratic,
  hasPrior,
}: Search): Generator<
  { point: Float64Array; floor: number },
  Maximum,
  Evaluation<Numbers> | undefined
> {
  let point: Float64Array = Float64Array.from(start);
  let here = (yield { point, floor: -Infinity }) as Evaluation<Numbers>;
  for (let steps = 1, evaluations = 1, lastDecrement = Infinity; ; steps++) {
    const curvature = hasPrior ? dampedCurvature(here) : ownCurvature(here);
    const information = hasPrior && 'lower' in curvature ? curvature.matrix : here.information;
    const end = (converged: boolean): Maximum => ({
      point: [...point],
      value: here.value,
      information: [...information],
      steps,
      converged,
    });
    if ('pivot' in curvature)
      return { ...end(false), dependent: steps === 1 ? curvature.pivot : undefined };

    const step = choleskySolve(curvature.lower, start.length, Float64Array.from(here.gradient));
    const decrement = dot(step, here.gradient);
    if (isQuadratic ? steps === 3 : decrement < CLOSE) {
      point = addScaled(step, point);
      // Near a true maximum steps shrink quadratically; on the way to infinity, by a steady factor.
      const isConcave = curvature.matrix === here.information;
      return end(isQuadratic || hasPrior || (isConcave && decrement < 0.1 * lastDecrement));
    }
    lastDecrement = decrement;

    // Rounding in a long sum must not pass for a fall.
    const level = isQuadratic ? -Infinity : here.value - 1e-7 - 1e-11 * Math.abs(here.value);
    for (let length = 1; ; length /= 2) {
      if (++evaluations > MOST_EVALUATIONS) return end(false);
      const next = addScaled(point.slice(), step, length);
      const floor = level + SUFFICIENT * length * decrement;
      const there = yield { point: next, floor };
      if (there !== undefined && there.value >= floor && there.information.every(Number.isFinite)) {
        [point, here] = [next, there];
        break;
      }
    }
  }
}

/** A matrix to step by and its Cholesky factor, or the row at which it is not positive definite. */
type Curvature = { matrix: Numbers; lower: Float64Array } | { pivot: number };

function factorise(matrix: Numbers, tolerance: number): Curvature {
  try {
    return {
      matrix,
      lower: cholesky(Float64Array.from(matrix), Math.sqrt(matrix.length), tolerance),
    };
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return { pivot: error.pivot };
    throw error;
  }
}

/** Where the surface is not concave, the information is blended with the complete one, as far as plain EM. */
function ownCurvature({ information, complete }: Evaluation<Numbers>): Curvature {
  let curvature = factorise(information, COLLINEAR);
  for (const share of [0.01, 0.1, 0.4, 1]) {
    if ('lower' in curvature || complete === undefined) break;
    curvature = factorise(
      information.map((value, i) => value + share * (complete[i] - value)),
      COLLINEAR,
    );
  }
  return curvature;
}

/** Raises the diagonal until the matrix is safely positive definite, as Marquardt (1963) does. */
function dampedCurvature({ information, gradient }: Evaluation<Numbers>): Curvature {
  const raised = (damping: number): Numbers =>
    information.map((value, at) =>
      at % (gradient.length + 1) === 0 ? value + damping * (Math.abs(value) + 1e-6) : value,
    );
  let curvature = factorise(information, 0);
  for (let damping = 1e-6; 'pivot' in curvature && damping < 1e13; damping *= 4) {
    if ('lower' in factorise(raised(damping), 0)) curvature = factorise(raised(2 * damping), 0);
  }
  return curvature;
}

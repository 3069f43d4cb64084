import {
  addScaled,
  cholesky,
  choleskySolve,
  dot,
  NotPositiveDefiniteError,
} from '@lustrum/numerics';

/** A log density at a point, with its gradient and minus its Hessian. */
export interface Expansion {
  value: number;
  gradient: Float64Array;
  information: Float64Array;
}

export interface SmoothDensity {
  value(position: Float64Array): number;
  expand(position: Float64Array): Expansion;
}

export interface Mode {
  position: Float64Array;
  /** Positive definite. */
  information: Float64Array;
  steps: number;
  converged: boolean;
}

const MOST_STEPS = 200;
const MOST_HALVINGS = 40;
/** A step this short, in squared posterior SDs, is the last. */
const TOLERANCE = 1e-8;

export function sumExpansions(terms: readonly Expansion[]): Expansion {
  const n = terms[0].gradient.length;
  const total = { value: 0, gradient: new Float64Array(n), information: new Float64Array(n * n) };
  for (const { value, gradient, information } of terms) {
    total.value += value;
    addScaled(total.gradient, gradient);
    addScaled(total.information, information);
  }
  return total;
}

export function productOf(...densities: SmoothDensity[]): SmoothDensity {
  return {
    value: (position) => densities.reduce((total, density) => total + density.value(position), 0),
    expand: (position) => sumExpansions(densities.map((density) => density.expand(position))),
  };
}

/**
 * Damped Newton ascent. It yields each point that it wants expanded, with the value below which the
 * point is of no use, so that one routine serves a local density and one spread over tasks.
 */
function* ascend(
  start: Float64Array,
): Generator<{ position: Float64Array; floor: number }, Mode, Expansion | undefined> {
  let position = start;
  let here = (yield { position, floor: -Infinity }) as Expansion;
  for (let steps = 1; ; steps++) {
    const { information, lower } = madePositive(here.information, start.length);
    const step = choleskySolve(lower, start.length, here.gradient.slice());
    if (dot(step, here.gradient) < TOLERANCE) {
      return { position: addScaled(step, position), information, steps, converged: true };
    }
    // Rounding in a long sum must not pass for a fall.
    const floor = here.value - 1e-7 - 1e-12 * Math.abs(here.value);
    for (let halvings = 0; ; halvings++) {
      if (halvings > MOST_HALVINGS || steps > MOST_STEPS) {
        return { position, information, steps, converged: false };
      }
      const next = addScaled(position.slice(), step, 2 ** -halvings);
      const there = yield { position: next, floor };
      if (there !== undefined && there.value >= floor && there.information.every(Number.isFinite)) {
        [position, here] = [next, there];
        break;
      }
    }
  }
}

export function findMode(density: SmoothDensity, start: Float64Array): Mode {
  const search = ascend(start);
  for (let asked = search.next(); ;) {
    if (asked.done) return asked.value;
    const { position, floor } = asked.value;
    asked = search.next(density.value(position) < floor ? undefined : density.expand(position));
  }
}

/** `findMode` for a density whose every expansion is a pass over the data, numbered from 1. */
export async function findModeInPasses(
  expand: (position: Float64Array, pass: number) => Promise<Expansion>,
  start: Float64Array,
): Promise<Mode> {
  const search = ascend(start);
  for (let asked = search.next(), pass = 1; ; pass++) {
    if (asked.done) return asked.value;
    asked = search.next(await expand(asked.value.position, pass));
  }
}

/** Raises the diagonal until the matrix is safely positive definite, as Marquardt (1963) does. */
function madePositive(
  matrix: Float64Array,
  n: number,
): { information: Float64Array; lower: Float64Array } {
  const raised = (damping: number): Float64Array =>
    matrix.map((v, at) => (at % (n + 1) === 0 ? v + damping * (Math.abs(v) + 1e-6) : v));
  for (let damping = 0; ; damping = 4 * damping || 1e-6) {
    try {
      const lower = cholesky(raised(damping), n);
      if (damping === 0) return { information: matrix, lower };
      return { information: raised(2 * damping), lower: cholesky(raised(2 * damping), n) };
    } catch (error) {
      if (!(error instanceof NotPositiveDefiniteError) || damping > 1e12) throw error;
    }
  }
}

export const DIFFERENCE_STEP = 1e-3;

export function nudged(position: Float64Array, sign: number, ...axes: number[]): Float64Array {
  const moved = position.slice();
  for (const axis of axes) moved[axis] += sign * DIFFERENCE_STEP;
  return moved;
}

/** An expansion by central differences, for parameters whose natural scale is about 1. */
export function expandByDifferences(
  valueAt: (position: Float64Array) => number,
  position: Float64Array,
): Expansion {
  const n = position.length;
  const value = valueAt(position);
  const gradient = new Float64Array(n);
  const information = new Float64Array(n * n);
  const bend = (up: number, down: number): number => (2 * value - up - down) / DIFFERENCE_STEP ** 2;
  const both = (...axes: number[]): [number, number] => [
    valueAt(nudged(position, 1, ...axes)),
    valueAt(nudged(position, -1, ...axes)),
  ];
  for (let i = 0; i < n; i++) {
    const [up, down] = both(i);
    gradient[i] = (up - down) / (2 * DIFFERENCE_STEP);
    information[i * n + i] = bend(up, down);
    for (let j = 0; j < i; j++) {
      const own = information[i * n + i] + information[j * n + j];
      information[i * n + j] = information[j * n + i] = (bend(...both(i, j)) - own) / 2;
    }
  }
  return { value, gradient, information };
}

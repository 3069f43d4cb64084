// Markov moves that leave a density unchanged, and need nothing but its logarithm.
import {
  addScaled,
  dot,
  drawChiSquare,
  drawNormals,
  type Random,
  solveLowerTransposed,
} from '@lustrum/numerics';

/** A log density that is within `slack` of the true one. */
export type Estimator = (position: Float64Array) => { logDensity: number; slack: number };

export interface LogDensity {
  (position: Float64Array): number;
  /** A cheap stand-in. The density itself is asked only where that leaves a move's outcome in doubt. */
  estimate?: Estimator;
}

export interface Point {
  position: Float64Array;
  logDensity: number;
  /** How far off `logDensity` may be. Left out, it is exact. */
  slack?: number;
}

function pointAt(position: Float64Array, density: LogDensity): Point {
  if (density.estimate === undefined) return { position, logDensity: density(position) };
  const { logDensity, slack } = density.estimate(position);
  return { position, logDensity, slack };
}

/** Whether the true log density rises by more than `least`. Points are made exact as far as that needs. */
function rises(from: Point, to: Point, least: number, density: LogDensity): boolean {
  for (;;) {
    const margin = to.logDensity - from.logDensity - least;
    const [before, after] = [from.slack ?? 0, to.slack ?? 0];
    if (before + after === 0 || Math.abs(margin) > before + after) return margin > 0;
    const vaguer = before > after || after === 0 ? from : to;
    vaguer.logDensity = density(vaguer.position);
    vaguer.slack = 0;
  }
}

/** A multivariate t near the target. The nearer, the faster the moves mix; they are exact anyway. */
export interface Reference {
  centre: Float64Array;
  /** The Cholesky factor of its precision. */
  lower: Float64Array;
  df: number;
}

const MOST_SHRINKS = 60;

function whiten({ centre, lower }: Reference, position: Float64Array): Float64Array {
  const n = centre.length;
  const white = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    const gap = position[i] - centre[i];
    for (let k = 0; k <= i; k++) white[k] += lower[i * n + k] * gap;
  }
  return white;
}

function logReference({ centre, df }: Reference, squaredDistance: number): number {
  return (-(df + centre.length) / 2) * Math.log1p(squaredDistance / df);
}

/** A Metropolis step that proposes a fresh draw from the reference. It gives `from` if it rejects. */
export function independenceMove(
  from: Point,
  logDensity: LogDensity,
  reference: Reference,
  random: Random,
): Point {
  const { centre, lower, df } = reference;
  const stretch = Math.sqrt(df / drawChiSquare(random, df));
  const white = drawNormals(random, centre.length).map((z) => z * stretch);
  const current = whiten(reference, from.position);
  const correction =
    logReference(reference, dot(current, current)) - logReference(reference, dot(white, white));
  const position = addScaled(solveLowerTransposed(lower, centre.length, white), centre);
  const proposed = pointAt(position, logDensity);
  const accepted = rises(from, proposed, Math.log(random.uniform()) - correction, logDensity);
  return accepted ? proposed : from;
}

/** The ellipse through `from` and centre + `other`. */
export interface Ellipse {
  centre: Float64Array;
  other: Float64Array;
  /** The log density of the reference that `other` was drawn from, at a point of the ellipse. */
  logReference(position: Float64Array, cosine: number, sine: number): number;
}

/**
 * Elliptical slice sampling (Murray, Adams and MacKay, 2010). It always moves, and without an estimate
 * its last call of `logDensity` is at the point that it gives. `cosine` is near 1 for a short move.
 */
export function sliceOnEllipse(
  from: Point,
  logDensity: LogDensity,
  { centre, other, logReference }: Ellipse,
  random: Random,
): Point & { cosine: number } {
  const level = Math.log(random.uniform()) - logReference(from.position, 1, 0);
  let angle = 2 * Math.PI * random.uniform();
  let [low, high] = [angle - 2 * Math.PI, angle];
  for (let shrinks = 0; shrinks < MOST_SHRINKS; shrinks++) {
    const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
    const position = centre.map((c, i) => c + cosine * (from.position[i] - c) + sine * other[i]);
    const to = pointAt(position, logDensity);
    if (rises(from, to, level + logReference(position, cosine, sine), logDensity))
      return { position, logDensity: to.logDensity, slack: to.slack, cosine };
    if (angle < 0) low = angle;
    else high = angle;
    angle = low + (high - low) * random.uniform();
  }
  return { position: from.position, logDensity: logDensity(from.position), cosine: 1 };
}

/** `sliceOnEllipse` around a t reference (Nishihara, Murray and Adams, 2014). */
export function ellipticalMove(
  from: Point,
  logDensity: LogDensity,
  reference: Reference,
  random: Random,
): Point & { cosine: number } {
  const { centre, lower, df } = reference;
  const n = centre.length;
  const current = whiten(reference, from.position);
  const distance = dot(current, current);
  const stretch = Math.sqrt((df + distance) / drawChiSquare(random, df + n));
  const white = drawNormals(random, n).map((z) => z * stretch);
  const [cross, otherDistance] = [dot(current, white), dot(white, white)];
  const ellipse: Ellipse = {
    centre,
    other: solveLowerTransposed(lower, n, white),
    logReference: (_, cosine, sine) =>
      logReference(
        reference,
        cosine * (cosine * distance + 2 * sine * cross) + sine * sine * otherDistance,
      ),
  };
  return sliceOnEllipse(from, logDensity, ellipse, random);
}

/** Slice sampling by shrinkage (Neal, 2003), for a parameter between 0 and 1. */
export function unitSliceMove(
  from: number,
  logDensity: (x: number) => number,
  random: Random,
): number {
  const level = logDensity(from) + Math.log(random.uniform());
  let [low, high] = [0, 1];
  for (let shrinks = 0; shrinks < MOST_SHRINKS; shrinks++) {
    const x = low + (high - low) * random.uniform();
    if (logDensity(x) > level) return x;
    if (x < from) low = x;
    else high = x;
  }
  return from;
}

import { NotPositiveDefiniteError, sum, symmetricEigen } from '@lustrum/numerics';
import { expandByDifferences, type Expansion, type SmoothDensity } from '../smooth-density';
import { EffectSystem } from './effect-system';
import { type RegressionData, Response } from './response';

export interface MixedData extends RegressionData {
  /** For each row, its level in each grouping factor. */
  groups: Int32Array;
  /** See `connectedUnits`. */
  unit: Int32Array;
  /** The weights within its unit of each row, and of each row's groups. See `levelWeights`. */
  within?: Float64Array;
  nesting?: Float64Array;
}

/** The log-likelihood in pieces, with what else `mixedScores` needs. */
interface Terms {
  /** These two add up to the value. */
  rows: Float64Array;
  effects: Float64Array;
  modes: Float64Array;
  /** For each row and factor, the row's share of its group's curvature. */
  leverages: Float64Array;
  /** Each effect's whole weight, over its factor's SD. */
  stiffness: Float64Array;
}

const MOST_STEPS = 100;
/** Groups at least this large on average are nearly normal, and need fewer quadrature points. */
const LARGE_GROUP = 30;

/**
 * The log-likelihood of a model with random intercepts, which are integrated out: exactly for the
 * gaussian family, by adaptive quadrature for one factor, and otherwise by Laplace's method. The last
 * parameters are the factors' log SDs.
 *
 * A unit's integrated likelihood is raised to the mean of its rows' exponents, and inside the integral
 * the rows keep only their relative exponents. Scaling a subset up to the whole sample thus adds more
 * groups; scaling the rows themselves would make each group look larger, and its noise look real.
 * Likewise, a group within another has its own integral raised to its weight.
 */
export class MixedLikelihood implements SmoothDensity {
  readonly #response: Response;
  readonly system: EffectSystem;
  readonly #powers: Float64Array;
  readonly #relative: Float64Array;
  readonly #rule?: { node: number; logWeight: number }[];
  /** The effects' conditional modes at the last parameters, where the next search starts. */
  readonly #modes: Float64Array;
  readonly #step: Float64Array;
  readonly #fixed: Float64Array;

  /** The modes are found to about the square of `tolerance`. Differences need more than sampling does. */
  constructor(
    data: MixedData,
    exponents: Float64Array,
    private readonly tolerance = 1e-6,
  ) {
    this.#response = new Response(data, exponents);
    const { unitOfRow, units, factors, diagonal } = (this.system = new EffectSystem(
      data.groups,
      data.unit,
      data.nesting,
    ));
    const sizes = this.#byUnit(exponents.map(() => 1));
    const powers = (this.#powers = this.#byUnit(exponents).map((total, u) => total / sizes[u]));
    this.#relative = exponents.map(
      (exponent, row) => (exponent / powers[unitOfRow[row]]) * (data.within?.[row] ?? 1),
    );
    this.#modes = new Float64Array(diagonal.length);
    this.#step = new Float64Array(diagonal.length);
    this.#fixed = new Float64Array(this.#response.eta.length);
    if (factors === 1 && data.family !== 'gaussian') {
      this.#rule = hermiteRule(exponents.length >= LARGE_GROUP * units.length ? 3 : 9);
    }
  }

  value(parameters: Float64Array): number {
    return sum(this.#unitValues(parameters));
  }

  expand(parameters: Float64Array): Expansion {
    return expandByDifferences((position) => this.value(position), parameters);
  }

  terms(parameters: Float64Array): Terms {
    const { factors, factorOf, unitOf, unitOfRow, effectsOfRow } = this.system;
    const { diagonal, pivots, weights } = this.system;
    const [response, powers, relative] = [this.#response, this.#powers, this.#relative];
    const rest = this.#unitValues(parameters);
    const [logScale, logSds] = [response.logScaleOf(parameters), parameters.subarray(-factors)];
    this.#evaluateAt(this.#modes, logScale);
    response.addScaleTerms(response.values, logScale);
    const rows = relative.map((weight, i) => powers[unitOfRow[i]] * weight * response.values[i]);
    const stiffness = weights.map((w, e) => powers[unitOf[e]] * w * Math.exp(-logSds[factorOf[e]]));
    const effects = this.#modes.map((mode, e) => {
      const logSd = logSds[factorOf[e]];
      const penalty = (mode / Math.exp(logSd)) ** 2 + 2 * logSd + Math.log(pivots[e] / weights[e]);
      return (-powers[unitOf[e]] * weights[e] * penalty) / 2;
    });
    if (this.#rule) {
      // A unit is then one group, which takes what quadrature adds to Laplace's method.
      const ofRows = this.#byUnit(rows);
      unitOf.forEach((u, e) => (effects[e] = rest[u] - ofRows[u]));
    }
    const leverages = Float64Array.from(effectsOfRow, (effect, at) => {
      const row = Math.floor(at / factors);
      return (relative[row] * response.curvatures[row]) / diagonal[effect];
    });
    return { rows, effects, modes: this.#modes.slice(), leverages, stiffness };
  }

  /** Each random intercept's conditional mode and SD, averaged over draws of the parameters. */
  effects(
    draws: readonly Float64Array[],
  ): { factor: number; level: number; mean: number; sd: number }[] {
    const { factorOf, levelOf } = this.system;
    const [means, squares] = [0, 0].map(() => new Float64Array(levelOf.length));
    for (const parameters of draws) {
      this.#unitValues(parameters);
      this.system.variances().forEach((variance, e) => {
        means[e] += this.#modes[e] / draws.length;
        squares[e] += (variance + this.#modes[e] ** 2) / draws.length;
      });
    }
    return levelOf.map((level, e) => {
      const sd = Math.sqrt(squares[e] - means[e] ** 2);
      return { factor: factorOf[e], level, mean: means[e], sd };
    });
  }

  #unitValues(parameters: Float64Array): Float64Array {
    const { factors, factorOf, unitOf, diagonal, pivots, weights } = this.system;
    const response = this.#response;
    const logScale = response.logScaleOf(parameters);
    const logSds = parameters.subarray(-factors);
    const precisions = logSds.map((logSd) => Math.exp(-2 * logSd));
    response.predict(parameters);
    this.#fixed.set(response.eta);
    if (!this.#findModes(logScale, precisions)) return this.#powers.map(() => -Infinity);

    const logJoint = (effects: Float64Array): Float64Array => {
      const totals = this.#byUnit(response.values, this.#relative);
      for (let e = 0; e < effects.length; e++) {
        totals[unitOf[e]] -=
          weights[e] * ((precisions[factorOf[e]] * effects[e] ** 2) / 2 + logSds[factorOf[e]]);
      }
      return totals;
    };
    const peak = logJoint(this.#modes);
    const mass = new Float64Array(peak.length).fill(this.#rule ? 0 : 1);
    for (const { node, logWeight } of this.#rule ?? []) {
      if (Math.abs(node) < 1e-9) {
        mass.forEach((_, u) => (mass[u] += Math.exp(logWeight)));
        continue;
      }
      const effects = this.#modes.map((mode, e) => mode + node / Math.sqrt(diagonal[e]));
      this.#evaluateAt(effects, logScale);
      logJoint(effects).forEach((value, u) => (mass[u] += Math.exp(value - peak[u] + logWeight)));
    }
    response.addScaleTerms(response.values.fill(0), logScale);
    const rest = this.#byUnit(response.values, this.#relative);
    for (let e = 0; e < pivots.length; e++)
      rest[unitOf[e]] -= (weights[e] * Math.log(pivots[e] / weights[e])) / 2;
    return this.#powers.map((power, u) => power * (peak[u] + rest[u] + Math.log(mass[u])));
  }

  /** On success the rows and the system are left evaluated at the modes. */
  #findModes(logScale: number, precisions: Float64Array): boolean {
    const { factors, factorOf, effectsOfRow, weights } = this.system;
    const { slopes, curvatures, family } = this.#response;
    const [modes, step, relative] = [this.#modes, this.#step, this.#relative];
    try {
      for (let steps = 0, longest = Infinity; steps < MOST_STEPS && longest >= 0; steps++) {
        this.#evaluateAt(modes, logScale);
        for (let e = 0; e < step.length; e++)
          step[e] = -weights[e] * precisions[factorOf[e]] * modes[e];
        for (let row = 0, at = 0; row < relative.length; row++) {
          for (let f = 0; f < factors; f++) step[effectsOfRow[at++]] += relative[row] * slopes[row];
        }
        this.system.assemble(curvatures, relative, precisions);
        this.system.solve(step);
        if (longest < this.tolerance || (family === 'gaussian' && steps > 0)) return true;
        longest = step.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
        const damping = family === 'gaussian' ? 1 : Math.min(1, 1 / longest);
        for (let e = 0; e < step.length; e++) modes[e] += damping * step[e];
      }
    } catch (error) {
      if (!(error instanceof NotPositiveDefiniteError)) throw error;
    }
    // Only parameters far out in the tails get here.
    modes.fill(0);
    return false;
  }

  #evaluateAt(effects: Float64Array, logScale: number): void {
    const { factors, effectsOfRow } = this.system;
    const { eta, rows } = this.#response;
    eta.set(this.#fixed);
    for (let row = 0, at = 0; row < rows; row++) {
      for (let f = 0; f < factors; f++) eta[row] += effects[effectsOfRow[at++]];
    }
    this.#response.evaluate(logScale);
  }

  #byUnit(values: Float64Array, weights?: Float64Array): Float64Array {
    const { unitOfRow, units } = this.system;
    const totals = new Float64Array(units.length);
    for (let row = 0; row < unitOfRow.length; row++) {
      totals[unitOfRow[row]] += weights ? weights[row] * values[row] : values[row];
    }
    return totals;
  }
}

/** Gauss-Hermite points (Golub and Welsch, 1969), with the normal kernel divided out of the weights. */
function hermiteRule(points: number): { node: number; logWeight: number }[] {
  const jacobi = new Float64Array(points * points);
  for (let i = 1; i < points; i++) {
    jacobi[i * points + i - 1] = jacobi[(i - 1) * points + i] = Math.sqrt(i);
  }
  const { values, vectors } = symmetricEigen(jacobi, points);
  return Array.from(values, (node, i) => ({
    node,
    logWeight: Math.log(vectors[i] ** 2) + node ** 2 / 2,
  }));
}

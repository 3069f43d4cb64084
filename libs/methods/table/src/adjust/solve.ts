// Controlled tabular adjustment (Lesaja, Iacob and Oganian, 2020), in three steps: the direction of
// each sensitive cell, the best continuous table for those, and the nearest table of whole units.
import { InputError } from '@lustrum/errors';
import { clamp, findRoot, sum } from '@lustrum/numerics';
import { associationOf, type Distance, distanceOf } from './distance';
import { faultOf, type Problem } from './problem';
import { type Effort, Program, type Terms } from './program';

export const OBJECTIVES = ['l1', 'l2', 'chi-square', 'chi-linear'] as const;
export type Objective = (typeof OBJECTIVES)[number];

/** A program in which each cell's change is `origin` plus `unit` times the sum of its terms. */
interface Formulation {
  program: Program;
  terms: Terms[];
  origin: Float64Array;
  unit: number;
}

export class Adjuster {
  /** Whether any solve ran out of iterations. */
  wasCutShort = false;
  /** Whether it gave up because no table exists. */
  isInfeasible = false;
  /** Programs are scaled by this, so that their tolerances suit tables of any size. */
  readonly #unit: number;

  constructor(
    readonly problem: Problem,
    readonly effort: Effort,
  ) {
    const levels = problem.sensitive.map(({ up }) => up).sort((a, b) => a - b);
    this.#unit = Math.max(1, levels[levels.length >> 1] ?? 1);
  }

  /** The continuous optimum, and the whole units nearest to it. The chi objectives need `expected`. */
  async adjust(
    objective: Objective,
    expected?: Float64Array,
  ): Promise<{ continuous: Float64Array; changes: Float64Array }> {
    const { values, weights, sensitive } = this.problem;
    const centre = new Float64Array(values.length);
    if (sensitive.length === 0) return { continuous: centre, changes: centre };
    const bounded = this.#bounded(await this.#directions());
    const isSquared = objective === 'l2' || objective === 'chi-square';
    let continuous = await this.#nearest(bounded, { isSquared, weights, centre });
    if (expected)
      continuous = await this.#preserving(
        bounded,
        associationOf(values, expected, isSquared),
        continuous,
      );
    return { continuous, changes: await this.#rounded(bounded, continuous) };
  }

  /** The best directions for the l1 distance. Out of iterations with none, all go up, which free margins always allow. */
  async #directions(): Promise<number[]> {
    const { least, most, weights, sensitive } = this.problem;
    if (sensitive.every(({ direction }) => direction))
      return sensitive.map(({ direction = 1 }) => direction);
    const [program, unit] = [new Program(), this.#unit];
    const reach = 4 * sum(sensitive.map(({ up, down }) => Math.max(up, down)));
    const limitsOf = (cell: number): number[] =>
      [most[cell], -least[cell]].map((limit) => Math.min(limit, reach) / unit);
    const terms = Array.from(weights, (cost, cell) =>
      limitsOf(cell).map((limit, side): Terms[number] => [
        program.variable(0, limit, { cost }),
        side === 0 ? 1 : -1,
      ]),
    );
    const switches = sensitive.map(({ cell, up, down, direction }) => {
      const goesUp = program.variable(Number(direction === 1), Number(direction !== -1), {
        isInteger: true,
      });
      const [[[rise], [fall]], [highest, deepest]] = [terms[cell], limitsOf(cell)];
      const tie = (change: number, size: number): Terms => [
        [change, 1],
        [goesUp, size],
      ];
      program.require(tie(rise, -up / unit), 0, Infinity);
      program.require(tie(rise, -highest), -Infinity, 0);
      program.require(tie(fall, down / unit), down / unit, Infinity);
      program.require(tie(fall, deepest), -Infinity, deepest);
      return goesUp;
    });
    const found = await this.#solve({
      program,
      terms,
      unit,
      origin: new Float64Array(terms.length),
    });
    return sensitive.map(({ direction = 1 }, s) =>
      found ? (found.values[switches[s]] > 0.5 ? 1 : -1) : direction,
    );
  }

  #bounded(directions: readonly number[]): Problem {
    const [least, most] = [this.problem.least.slice(), this.problem.most.slice()];
    this.problem.sensitive.forEach(({ cell, up, down }, s) => {
      if (directions[s] > 0) least[cell] = up;
      else most[cell] = -down;
      if (least[cell] > most[cell]) throw this.#failure();
    });
    return { ...this.problem, least, most };
  }

  async #nearest(
    { least, most }: Problem,
    { isSquared, weights, centre }: Distance,
  ): Promise<Float64Array> {
    const [program, unit] = [new Program(), this.#unit];
    const typical = sum(weights) / weights.length;
    const origin = centre.map((value, cell) => clamp(value, least[cell], most[cell]));
    const terms = Array.from(origin, (from, cell): Terms => {
      const [weight, below, above] = [
        weights[cell] / typical,
        (from - least[cell]) / unit,
        (most[cell] - from) / unit,
      ];
      if (!isSquared)
        return [
          [program.variable(0, above, { cost: weight }), 1],
          [program.variable(0, below, { cost: weight }), -1],
        ];
      return [
        [
          program.variable(-below, above, {
            square: weight,
            cost: (2 * weight * (from - centre[cell])) / unit,
          }),
          1,
        ],
      ];
    });
    return this.#orFail(await this.#solve({ program, terms, origin, unit }));
  }

  /**
   * The statistic is convex in the changes. If its minimum is above the original's, that is the answer.
   * Otherwise the original value lies on the way from there to `nearest`, if that has a larger one.
   */
  async #preserving(
    bounded: Problem,
    statistic: Distance,
    nearest: Float64Array,
  ): Promise<Float64Array> {
    const original = distanceOf(statistic, new Float64Array(nearest.length));
    if (distanceOf(statistic, nearest) <= original) return nearest;
    const lowest = await this.#nearest(bounded, statistic);
    if (distanceOf(statistic, lowest) >= original) return lowest;
    const between = (share: number): Float64Array =>
      lowest.map((change, cell) => change + share * (nearest[cell] - change));
    return between(findRoot((share) => distanceOf(statistic, between(share)) - original, 0, 1));
  }

  async #rounded(bounded: Problem, continuous: Float64Array): Promise<Float64Array> {
    const { least, most } = bounded;
    const origin = continuous.map((change, cell) =>
      clamp(Math.round(change), least[cell], most[cell]),
    );
    if (faultOf(bounded, origin) === undefined) return origin;
    const program = new Program();
    const terms = Array.from(origin, (from, cell): Terms => {
      const lean = clamp(continuous[cell] - from, -0.5, 0.5);
      return [
        [program.variable(0, most[cell] - from, { cost: 1.1 - 2 * lean, isInteger: true }), 1],
        [program.variable(0, from - least[cell], { cost: 1.1 + 2 * lean, isInteger: true }), -1],
      ];
    });
    return this.#orFail(await this.#solve({ program, terms, origin, unit: 1 })).map(Math.round);
  }

  /** Solves with the table's relations added. Undefined means that the iterations ran out with no table. */
  async #solve({
    program,
    terms,
    origin,
    unit,
  }: Formulation): Promise<{ values: Float64Array; changes: Float64Array } | undefined> {
    for (const { total, members } of this.problem.relations) {
      const gap = origin[total] - sum(members.map((cell) => origin[cell]));
      const negated = terms[total].map(([variable, sign]): Terms[number] => [variable, -sign]);
      program.require([...members.flatMap((cell) => terms[cell]), ...negated], gap / unit);
    }
    const { values, isInfeasible, isOptimal } = await program.solve(this.effort);
    if (isInfeasible) throw this.#failure();
    this.wasCutShort ||= !isOptimal;
    const changes = origin.map(
      (from, cell) => from + unit * sum(terms[cell].map(([v, sign]) => sign * (values?.[v] ?? 0))),
    );
    return values && { values, changes };
  }

  #orFail(found?: { changes: Float64Array }): Float64Array {
    if (found === undefined) throw this.#failure();
    return found.changes;
  }

  #failure(): InputError {
    this.isInfeasible = !this.wasCutShort;
    return new InputError(
      this.wasCutShort
        ? {
            problem: 'the iterations ran out before a safe table was found',
            remedy: 'Raise "maxIterations", use the l1 objective, or let the margins move.',
          }
        : {
            problem:
              'the table is infeasible: no table that adds up moves every sensitive cell far enough, with empty cells empty and none negative',
            remedy: 'Let the margins move, leave the directions open, or merge categories.',
          },
    );
  }
}

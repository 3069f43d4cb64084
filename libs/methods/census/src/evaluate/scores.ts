import type { Plan } from '../plan/plan';
import type { TotalsList } from '../tree/limits';
import { SIZE_BINS } from './place-classes';
import { SparseSum } from './sparse-sum';

export const CONSTRAINTS = {
  whole: 'Counts are whole numbers',
  nonNegative: 'Counts are not negative',
  structuralZeros: 'Structural zeros are empty',
  lowerBounds: 'Units hold at least their minimum',
  upperBounds: 'Units hold at most their maximum',
  exactTotals: 'Exact totals are met',
};

export type Constraint = keyof typeof CONSTRAINTS;

/** Sums over places for one estimate. Those of different parts add up. */
export interface Scores {
  /** By level, then query: the L1 distance from the truth. */
  errors: number[];
  /** By level, then size bin. */
  places: number[];
  totalErrors: number[];
  /** For each constraint: how many cases were checked, and how many broke it. */
  checks: Record<Constraint, [checked: number, broken: number]>;
  /** The estimated and true total under each exact total's geocode. */
  exact: [geocode: string, estimate: number, truth: number][];
}

/** Scores places by the error measure of Ghazi et al. (2026), section 4.1. */
export class Scorer {
  readonly scores: Scores;
  readonly #answers: SparseSum;
  readonly #queryOf: Int32Array;
  readonly #given?: Map<string, number>;

  /** Without `totals`, the truth at the plan's exact level stands for them. */
  constructor(
    private readonly plan: Plan,
    totals?: TotalsList,
  ) {
    const { levels, schema } = plan;
    const zeros = (perLevel: number): number[] =>
      new Array<number>(levels.length * perLevel).fill(0);
    const checks = Object.fromEntries(
      Object.keys(CONSTRAINTS).map((name) => [name, [0, 0]]),
    ) as Scores['checks'];
    this.scores = {
      errors: zeros(schema.queries.length),
      places: zeros(SIZE_BINS.length),
      totalErrors: zeros(SIZE_BINS.length),
      checks,
      exact: [],
    };
    this.#answers = new SparseSum(schema.answers);
    this.#queryOf = new Int32Array(schema.answers);
    schema.queries.forEach(({ offset, size }, q) => this.#queryOf.fill(q, offset, offset + size));
    this.#given = totals && new Map(totals.rows.map(({ geocode, total }) => [geocode, total]));
  }

  /** `difference` is the place's estimated table less its true one. */
  scorePlace(geocode: string, difference: SparseSum, trueTotal: number): void {
    const { columns, queries } = this.plan.schema;
    const [level, answers, scores] = [this.plan.levelOf(geocode), this.#answers, this.scores];
    let totalError = 0;
    for (const cell of difference.touched) {
      const row = Math.floor(cell / columns);
      const error = difference.values[cell];
      totalError += error;
      for (const { rowAnswer, columnStride } of queries)
        answers.add(rowAnswer[row] + (cell - row * columns) * columnStride, error);
    }
    for (const answer of answers.touched)
      scores.errors[level * queries.length + this.#queryOf[answer]] += Math.abs(
        answers.values[answer],
      );
    answers.clear();
    const bin = level * SIZE_BINS.length + SIZE_BINS.findLastIndex((least) => trueTotal >= least);
    scores.places[bin]++;
    scores.totalErrors[bin] += totalError;

    const exact = this.plan.exactTotals;
    const planned = exact?.level === level ? geocode.slice(exact.skip) : undefined;
    for (const key of new Set([geocode, planned])) {
      if (key === undefined || !(this.#given?.has(key) ?? key === planned)) continue;
      scores.exact.push([key, trueTotal + totalError, trueTotal]);
    }
  }

  /** Checks a leaf's estimate. Bounds higher up are sums of the leaves', and so follow. */
  checkLeaf(counts: Iterable<[number, { count: number }]>, units?: ArrayLike<number>): void {
    const { schema, leastPerUnit, mostPerUnit } = this.plan;
    const byType = new Array<number>(schema.types).fill(0);
    for (const [cell, { count }] of counts) {
      const row = Math.floor(cell / schema.columns);
      byType[schema.rowType[row]] += count;
      this.#check('whole', Number.isInteger(count));
      this.#check('nonNegative', count >= 0);
      this.#check('structuralZeros', count === 0 || schema.rowAllowed[row] === 1);
    }
    for (let type = 0; units && type < schema.types; type++) {
      if (units[type] * leastPerUnit[type] > 0)
        this.#check('lowerBounds', byType[type] >= units[type] * leastPerUnit[type]);
      this.#check(
        'upperBounds',
        units[type] === 0 ? byType[type] === 0 : byType[type] <= units[type] * mostPerUnit[type],
      );
    }
  }

  add(other: Scores): void {
    const { scores } = this;
    for (const field of ['errors', 'places', 'totalErrors'] as const)
      other[field].forEach((value, i) => (scores[field][i] += value));
    for (const name of Object.keys(CONSTRAINTS) as Constraint[])
      other.checks[name].forEach((value, i) => (scores.checks[name][i] += value));
    scores.exact = scores.exact.concat(other.exact);
  }

  /** Call once, when every place has been scored. */
  checkExactTotals(): void {
    const gaps = new Map([...(this.#given ?? [])].map(([geocode, total]) => [geocode, -total]));
    for (const [geocode, estimate, truth] of this.scores.exact) {
      gaps.set(geocode, (gaps.get(geocode) ?? 0) + estimate - (this.#given ? 0 : truth));
    }
    // Whole counts miss by 1 or not at all. Fractional ones were rounded when they were written.
    for (const gap of gaps.values()) this.#check('exactTotals', Math.abs(gap) < 0.01);
  }

  #check(constraint: Constraint, holds: boolean): void {
    this.scores.checks[constraint][0]++;
    if (!holds) this.scores.checks[constraint][1]++;
  }
}

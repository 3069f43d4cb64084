import { countBelow } from '@lustrum/numerics';
import type { Answers } from './evidence';
import type { Family } from './family';

/** A count's variance about its share of the parent's, as multiples of that share and of its square. */
const PRIOR_SCATTER = 2;
const PRIOR_CLUSTERING = 0.04;

/** The weighted squares that a family's unknowns should make small. */
export class Objective {
  /** For each unknown: the weight of the answers that it has to itself, and that times their target. */
  readonly ownWeight: Float64Array;
  readonly ownScore: Float64Array;
  /** For each sum and child. */
  readonly weight: Float64Array;
  readonly target: Float64Array;
  /** For each child: the sum over queries of an answer's mean weight. */
  readonly typicalWeight: Float64Array;
  hasPrior = false;

  constructor(private readonly family: Family) {
    const { unknowns, sums, lanes } = family;
    [this.ownWeight, this.ownScore] = [new Float64Array(unknowns), new Float64Array(unknowns)];
    [this.weight, this.target] = [new Float64Array(sums * lanes), new Float64Array(sums * lanes)];
    this.typicalWeight = new Float64Array(lanes);
  }

  addChild(child: number, { live, mean, variance }: Answers): void {
    const { answers, roles, lanes, strata, stratumOf, starts, all } = this.family;
    const place = strata.map(({ children }) => countBelow(children, child));
    let [weights, met] = [0, 0];
    for (let k = 0, at = 0; k < answers.length && at < live.length; k++) {
      while (at < live.length && live[at] < answers[k]) at++;
      if (live[at] !== answers[k]) continue;
      const weight = 1 / variance[at];
      const role = roles[k];
      weights += weight;
      met++;
      if (role >= 0) {
        this.weight[role * lanes + child] = weight;
        this.target[role * lanes + child] = mean[at];
        continue;
      }
      const s = stratumOf[~role];
      if (strata[s].children[place[s]] !== child) continue;
      this.ownWeight[starts[~role] + place[s]] += weight;
      this.ownScore[starts[~role] + place[s]] += weight * mean[at];
    }
    this.typicalWeight[child] = (all.schema.queries.length * weights) / Math.max(1, met);
  }

  /** Each count is near `expected`, give or take rather more than chance. */
  addPrior(expected: Float64Array): void {
    this.hasPrior = true;
    expected.forEach((count, at) => {
      if (count === 0) return;
      const weight = 1 / (count * (PRIOR_SCATTER + PRIOR_CLUSTERING * count));
      this.ownWeight[at] += weight;
      this.ownScore[at] += weight * count;
    });
  }
}

/** Each child's share of each of the parent's cells, were it as its share of the stratum. */
export function inProportion(family: Family): Float64Array {
  const { strata, parent, starts, constraints, answerSums } = family;
  const counts = new Float64Array(family.unknowns);
  for (const { from, to, children, sum } of strata) {
    const { low, high } = constraints[sum - answerSums];
    const sizes = Array.from(children, (child) => (low[child] + high[child]) / 2);
    const whole = sizes.reduce((a, b) => a + b);
    for (let c = from; c < to; c++) {
      const each = parent ? parent[c] / whole : 1 / (to - from);
      for (let k = 0; k < sizes.length; k++) counts[starts[c] + k] = each * sizes[k];
    }
  }
  return counts;
}

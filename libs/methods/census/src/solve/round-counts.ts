import { sum } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';
import type { Limits } from '../tree/limits';
import { FlowNetwork } from './flow-network';
import type { Counts, RoundingProblem, Solution } from './problem';

/** Below this a count is a zero that the solver has not quite reached. */
const NEGLIGIBLE = 1e-7;

const network = new FlowNetwork();

/**
 * Rounds a least-squares solution to integers that keep every constraint (Algorithm 5 of Ghazi et al.
 * 2026), as a flow from the parent's cells through each child's nested sums. It minimises the squared
 * error of the cells and of those sums. Between floor and ceiling that ranks roundings just as the
 * paper's absolute error does; beyond them it is the price of a step that a constraint forces.
 */
export function roundCounts(plan: Plan, problem: RoundingProblem, solution: Solution): Counts[] {
  // Empty cells stay empty, unless nothing else is feasible.
  const rounded =
    new Rounding(plan, problem, solution, NEGLIGIBLE).solve() ??
    new Rounding(plan, problem, solution, -1).solve();
  if (rounded === undefined) throw new Error('no integer table meets the constraints');
  return rounded;
}

class Rounding {
  /** For each count that takes part, child after child: its cell in the problem, value and arc. */
  readonly #cell: number[] = [];
  readonly #value: number[] = [];
  readonly #arc: number[] = [];
  readonly #childEnd: number[] = [];
  readonly #sources: number[];
  /** For each depth of nesting, the group of each of the problem's cells. Depth 0 is the type. */
  readonly #groups: Int32Array[];
  #feasible = true;

  constructor(
    plan: Plan,
    private readonly problem: RoundingProblem,
    { values, lanes }: Solution,
    threshold: number,
  ) {
    const { cells, parent, totals, children } = problem;
    network.clear();
    const sink = network.addNode(-sum(parent ?? []));
    this.#sources = Array.from(cells, (_, c) => (parent ? network.addNode(parent[c]) : sink));
    this.#groups = plan.roundingGroups.map((groups) => cells.map((cell) => groups[cell]));
    const [types, finest] = [this.#groups[0], this.#groups[this.#groups.length - 1]];
    const order = Array.from(cells.keys()).sort((a, b) => finest[a] - finest[b]);

    children.forEach(({ limits }, i) => {
      const from = this.#cell.length;
      let met = 0;
      for (let at = 0, type = -1; at < order.length; at++) {
        const c = order[at];
        if (values[c * lanes + i] <= threshold || limits.high[types[c]] === 0) continue;
        this.#cell.push(c);
        this.#value.push(values[c * lanes + i]);
        this.#arc.push(-1);
        if (types[c] !== type) met += limits.low[(type = types[c])];
      }
      const to = this.#cell.length;
      this.#childEnd.push(to);
      const [low, high] = totals ? [totals[i], totals[i]] : [limits.totalLow, limits.totalHigh];
      if (met < sum(limits.low) || (from === to && low > 0)) this.#feasible = false;
      if (from < to) this.#attach(from, to, 0, sink, low, high, limits);
    });
  }

  solve(): Counts[] | undefined {
    if (!this.#feasible || !network.solve(false)) return undefined;
    return this.#childEnd.map((to, i) => {
      const [cells, counts]: number[][] = [[], []];
      for (let at = this.#childEnd[i - 1] ?? 0; at < to; at++) {
        if (network.flow(this.#arc[at]) === 0) continue;
        cells.push(this.problem.cells[this.#cell[at]]);
        counts.push(network.flow(this.#arc[at]));
      }
      return { cells, counts };
    });
  }

  /**
   * Joins counts `from` to `to`, which form one sum, to the node `head`. Where the next depths do not
   * divide them, those sums are the same number, and share the one arc.
   */
  #attach(
    from: number,
    to: number,
    depth: number,
    head: number,
    low: number,
    high: number,
    limits: Limits,
  ): void {
    const groups = this.#groups;
    const cell = this.#cell;
    let weight = 1;
    for (
      ;
      depth < groups.length && groups[depth][cell[from]] === groups[depth][cell[to - 1]];
      depth++
    ) {
      if (depth === 0) {
        low = Math.max(low, limits.low[groups[0][cell[from]]]);
        high = Math.min(high, limits.high[groups[0][cell[from]]]);
      }
      weight++;
    }
    if (low > high) this.#feasible = false;
    if (to - from === 1) {
      // Past the deepest sum, the cell itself is one more term.
      const terms = depth > groups.length ? weight : weight + 1;
      this.#arc[from] = network.addArc(
        this.#sources[cell[from]],
        head,
        this.#value[from],
        terms,
        low,
        high,
      );
      return;
    }
    let target = 0;
    for (let at = from; at < to; at++) target += this.#value[at];
    const node = network.addNode();
    network.addArc(node, head, target, weight, low, high);
    const group: Int32Array | undefined = groups[depth];
    for (let start = from, end = from + 1; start < to; start = end++) {
      while (group && end < to && group[cell[end]] === group[cell[start]]) end++;
      const type = groups[0][cell[start]];
      if (depth === 0)
        this.#attach(start, end, 1, node, limits.low[type], limits.high[type], limits);
      else this.#attach(start, end, depth + 1, node, 0, Infinity, limits);
    }
  }
}

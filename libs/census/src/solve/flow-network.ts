import { MinHeap } from './min-heap';

/** Reduced costs this little below zero are rounding error. */
const SLACK = 1e-9;

/**
 * The integer flow that minimises the sum over arcs of `weight * (flow - target)^2`. It starts every arc
 * at its own best value, then mends the imbalance at the nodes along cheapest paths, in halving
 * amounts (capacity scaling: Ahuja, Magnanti and Orlin 1993, section 14.5).
 *
 * Edge `2 * arc` runs along an arc, and edge `2 * arc + 1` against it.
 */
export class FlowNetwork {
  readonly flow: number[] = [];
  readonly #target: number[] = [];
  readonly #weight: number[] = [];
  readonly #low: number[] = [];
  readonly #high: number[] = [];
  readonly #edgeHead: number[] = [];
  readonly #nextEdge: number[] = [];
  readonly #firstEdge: number[] = [];
  readonly #excess: number[] = [];
  readonly #potential: number[] = [];
  readonly #distance: number[] = [];
  readonly #arrivedBy: number[] = [];
  /** `#search` if the node is reached in the current search, and one more once it is settled. */
  readonly #mark: number[] = [];
  readonly #heap = new MinHeap();
  readonly #settled: number[] = [];
  #nodes = 0;
  #arcs = 0;
  #search = 0;

  /** Empties the network and keeps its memory, since a run solves very many small ones. */
  clear(): this {
    this.#nodes = this.#arcs = this.#search = 0;
    return this;
  }

  addNode(supply = 0): number {
    const node = this.#nodes++;
    this.#excess[node] = supply;
    this.#firstEdge[node] = this.#arrivedBy[node] = -1;
    this.#potential[node] = this.#distance[node] = this.#mark[node] = 0;
    return node;
  }

  /** With weight 0, `target` is only where the flow starts. */
  addArc(
    tail: number,
    head: number,
    target: number,
    weight: number,
    low: number,
    high: number,
  ): number {
    const arc = this.#arcs++;
    const flow = Math.min(high, Math.max(low, Math.round(target)));
    this.flow[arc] = flow;
    this.#target[arc] = target;
    this.#weight[arc] = weight;
    this.#low[arc] = low;
    this.#high[arc] = high;
    this.#excess[tail] -= flow;
    this.#excess[head] += flow;
    this.#link(2 * arc, tail, head);
    this.#link(2 * arc + 1, head, tail);
    return arc;
  }

  /** False if no flow meets the supplies and bounds. `scaled` suits imbalances far above 1. */
  solve(scaled: boolean): boolean {
    const excess = this.#excess;
    let amount = 1;
    for (let node = 0; scaled && node < this.#nodes; node++) {
      while (2 * amount <= excess[node]) amount *= 2;
    }
    for (; amount >= 1; amount /= 2) {
      for (let edge = 0; scaled && edge < 2 * this.#arcs; edge++) {
        while (this.#reducedCost(edge, amount) < -SLACK) this.#push(edge, amount);
      }
      for (let node = 0; node < this.#nodes; node++) {
        while (excess[node] >= amount && this.#sendFrom(node, amount));
      }
    }
    for (let node = 0; node < this.#nodes; node++) if (excess[node] !== 0) return false;
    return true;
  }

  #link(edge: number, from: number, to: number): void {
    this.#edgeHead[edge] = to;
    this.#nextEdge[edge] = this.#firstEdge[from];
    this.#firstEdge[from] = edge;
  }

  /** The cost of each unit when `amount` goes along an edge, net of the potentials. */
  #reducedCost(edge: number, amount: number): number {
    const arc = edge >> 1;
    const sign = 1 - 2 * (edge & 1);
    const after = this.flow[arc] + sign * amount;
    if (after < this.#low[arc] || after > this.#high[arc]) return Infinity;
    const cost = this.#weight[arc] * (amount + 2 * sign * (this.flow[arc] - this.#target[arc]));
    return cost + this.#potential[this.#edgeHead[edge ^ 1]] - this.#potential[this.#edgeHead[edge]];
  }

  #push(edge: number, amount: number): void {
    this.flow[edge >> 1] += edge & 1 ? -amount : amount;
    this.#excess[this.#edgeHead[edge ^ 1]] -= amount;
    this.#excess[this.#edgeHead[edge]] += amount;
  }

  /** Sends `amount` to the nearest node that lacks as much, found by Dijkstra's method. */
  #sendFrom(source: number, amount: number): boolean {
    const heap = this.#heap;
    const distance = this.#distance;
    const mark = this.#mark;
    const reached = (this.#search += 2);
    let settled = 0;
    let sink = -1;
    let sinkDistance = Infinity;
    heap.size = distance[source] = 0;
    heap.push(source, 0);
    while (heap.size > 0) {
      const node = heap.pop();
      if (mark[node] > reached) continue;
      if (distance[node] >= sinkDistance) break;
      mark[node] = reached + 1;
      this.#settled[settled++] = node;
      for (let edge = this.#firstEdge[node]; edge >= 0; edge = this.#nextEdge[edge]) {
        const next = this.#edgeHead[edge];
        if (mark[next] > reached) continue;
        const through = distance[node] + Math.max(0, this.#reducedCost(edge, amount));
        if (through >= sinkDistance || (mark[next] === reached && through >= distance[next]))
          continue;
        mark[next] = reached;
        distance[next] = through;
        this.#arrivedBy[next] = edge;
        if (this.#excess[next] > -amount) heap.push(next, through);
        else {
          sink = next;
          sinkDistance = through;
        }
      }
    }
    if (sink < 0) return false;
    for (let i = 0; i < settled; i++)
      this.#potential[this.#settled[i]] += distance[this.#settled[i]] - sinkDistance;
    for (let node = sink; node !== source; node = this.#edgeHead[this.#arrivedBy[node] ^ 1]) {
      this.#push(this.#arrivedBy[node], amount);
    }
    return true;
  }
}

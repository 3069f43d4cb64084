import { junctionTree, sharedBy } from './junction-tree';
import { holds, projection, type Scope, sizeOf, sumInto, type Table } from './tables';

interface Link {
  parent: Table;
  /** Each cell's place in the table of the shared columns, for the child and for the parent. */
  below: Int32Array;
  above: Int32Array;
  up: Float64Array;
  down: Float64Array;
}

interface Node extends Table {
  link?: Link;
}

/** The law that is proportional to a product of factors, and its tables by belief propagation. */
export class GraphicalModel {
  /** Shares that add up to 1. What a clique shares with earlier ones lies within one of them. */
  readonly cliques: Table[];
  /** The shares in each factor's own table. */
  readonly shares: Float64Array[];
  readonly #nodes: Node[] = [];

  constructor(
    scopes: readonly Scope[],
    private readonly sizes: readonly number[],
  ) {
    for (const { scope, parent } of junctionTree(scopes, sizes))
      this.#add(scope, this.#nodes[parent]);
    this.cliques = this.#nodes.map(({ scope, cells }) => ({ scope, cells }));
    // A factor hangs under the smallest table that holds it, so a small one never meets a whole clique.
    const largestFirst = [...scopes.keys()].sort((a, b) => scopes[b].length - scopes[a].length);
    this.shares = new Array<Float64Array>(scopes.length);
    for (const f of largestFirst) {
      const holder = this.#nodes
        .filter(({ scope }) => holds(scope, scopes[f]))
        .reduce((best, node) => (node.cells.length <= best.cells.length ? node : best));
      this.shares[f] = this.#add(scopes[f], holder).cells;
    }
  }

  #add(scope: Scope, parent?: Table): Node {
    const node: Node = { scope, cells: new Float64Array(sizeOf(scope, this.sizes)) };
    if (parent) {
      const shared = sharedBy(scope, parent.scope);
      const [below, above] = [scope, parent.scope].map((own) =>
        projection(own, shared, this.sizes),
      );
      const up = new Float64Array(sizeOf(shared, this.sizes));
      node.link = { parent, below, above, up, down: up.slice() };
    }
    this.#nodes.push(node);
    return node;
  }

  /** Sets `cliques` and `shares` from the factors' logarithms. False if no record has any chance. */
  calibrate(logFactors: readonly Float64Array[]): boolean {
    for (const { cells } of this.cliques) cells.fill(1);
    logFactors.forEach((logs, f) => exponentiate(this.shares[f], logs));
    for (const { cells, link } of this.#nodes.toReversed()) {
      if (link) sumInto(link.up, cells, link.below);
      const scale = link ? 1 / largest(link.up) : 1 / total(cells);
      if (!Number.isFinite(scale)) return false;
      if (link) multiply(link.parent.cells, link.up, link.above, scale);
      else for (let i = 0; i < cells.length; i++) cells[i] *= scale;
    }
    for (const { cells, link } of this.#nodes) {
      if (!link) continue;
      const { up, down } = link;
      sumInto(down, link.parent.cells, link.above);
      for (let i = 0; i < up.length; i++) down[i] = up[i] > SMALLEST ? down[i] / up[i] : 0;
      multiply(cells, down, link.below, 1);
    }
    return true;
  }
}

/** To divide by less could overflow. */
const SMALLEST = 1e-300;

function largest(cells: Float64Array): number {
  let most = -Infinity;
  for (let i = 0; i < cells.length; i++) if (cells[i] > most) most = cells[i];
  return most;
}

function total(cells: Float64Array): number {
  let all = 0;
  for (let i = 0; i < cells.length; i++) all += cells[i];
  return all;
}

function exponentiate(cells: Float64Array, logs: Float64Array): void {
  const most = largest(logs);
  for (let i = 0; i < cells.length; i++) cells[i] = Math.exp(logs[i] - most);
}

function multiply(cells: Float64Array, by: Float64Array, at: Int32Array, scale: number): void {
  for (let i = 0; i < cells.length; i++) cells[i] *= by[at[i]] * scale;
}

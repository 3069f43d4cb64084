import { range } from '@lustrum/numerics';
import { holds, type Scope, scopeOf, sizeOf } from './tables';

/** The largest cliques of a chordal graph in which every scope is a clique. Each step takes the smallest table. */
function cliquesFor(scopes: readonly Scope[], sizes: readonly number[]): Scope[] {
  const around = sizes.map((_, column) => new Set([column]));
  const join = (scope: Scope): void =>
    scope.forEach((one) => scope.forEach((other) => around[one].add(other)));
  scopes.forEach(join);
  const left = new Set(range(sizes.length));
  const cliques: Scope[] = [];
  while (left.size > 0) {
    let [best, least] = [-1, Infinity];
    for (const column of left) {
      const near = [...around[column]];
      const isClique = near.every((one) => near.every((other) => around[one].has(other)));
      const cost = isClique ? 0 : sizeOf(near, sizes);
      if (best < 0 || cost < least) [best, least] = [column, cost];
      if (isClique) break;
    }
    const clique = scopeOf(around[best]);
    join(clique);
    clique.forEach((column) => around[column].delete(best));
    left.delete(best);
    if (!cliques.some((earlier) => holds(earlier, clique))) cliques.push(clique);
  }
  return cliques;
}

export const modelSize = (scopes: readonly Scope[], sizes: readonly number[]): number =>
  cliquesFor(scopes, sizes).reduce((cells, clique) => cells + sizeOf(clique, sizes), 0);

export interface Branch {
  scope: Scope;
  /** An earlier branch that holds all that this one shares with any earlier one. The first has -1. */
  parent: number;
}

export const sharedBy = (one: Scope, other: Scope): Scope =>
  one.filter((column) => other.includes(column));

/** A spanning tree of the most shared columns is a junction tree (Jensen and Jensen 1994). */
export function junctionTree(scopes: readonly Scope[], sizes: readonly number[]): Branch[] {
  const waiting = cliquesFor(scopes, sizes).map((scope) => ({ scope, parent: -1, shared: -1 }));
  const tree: Branch[] = [];
  while (waiting.length > 0) {
    waiting.sort((a, b) => b.shared - a.shared);
    const [{ scope, parent }] = waiting.splice(0, 1);
    for (const other of waiting) {
      const shared = sharedBy(scope, other.scope).length;
      const isCheaper =
        shared === other.shared && sizeOf(scope, sizes) < sizeOf(tree[other.parent].scope, sizes);
      if (shared > other.shared || isCheaper) Object.assign(other, { parent: tree.length, shared });
    }
    tree.push({ scope, parent });
  }
  return tree;
}

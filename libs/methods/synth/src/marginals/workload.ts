// The tables that may be measured, and how much each matters. All of it follows from the parameters.
import { range } from '@lustrum/numerics';
import { keyOf, type Scope, sizeOf } from './tables';

export interface Candidate {
  scope: Scope;
  /** A whole number. */
  weight: number;
}

/** Every candidate is counted in the data, and in a sample of the model in every round. */
const MOST_TRIPLES = 2600;
const MOST_CELLS_IN_ALL = 4_000_000;
/** How many times as much a table that the user names, and its margins, weigh. */
const EMPHASIS = 2;

function subsets(columns: Scope, size: number): Scope[] {
  if (size === 0) return [[]];
  return columns.flatMap((first, i) =>
    subsets(columns.slice(i + 1), size - 1).map((rest) => [first, ...rest]),
  );
}

/**
 * Every column by itself comes first. Then come the margins of the `stressed` tables, and all pairs and
 * triples as far as there is room, the smallest first. As in a workload of all triples, a table weighs
 * as much as it has columns.
 */
export function candidatesFor(
  sizes: readonly number[],
  stressed: readonly Scope[],
  mostCells: number,
): Candidate[] {
  const columns = range(sizes.length);
  const named = stressed.flatMap((scope) => scope.flatMap((_, i) => subsets(scope, i + 1)));
  const isNamed = new Set(named.map(keyOf));
  const linking = columns.filter((column) => sizes[column] > 1);
  const smallest = (size: number): Scope[] =>
    subsets(linking, size)
      .map((scope) => ({ scope, cells: sizeOf(scope, sizes) }))
      .filter(({ cells }) => cells <= mostCells)
      .sort((a, b) => a.cells - b.cells)
      .map(({ scope }) => scope);
  const { length } = linking;
  const triples = (length * (length - 1) * (length - 2)) / 6 <= MOST_TRIPLES ? smallest(3) : [];
  const chosen = new Map([...subsets(columns, 1), ...named].map((scope) => [keyOf(scope), scope]));
  let room = MOST_CELLS_IN_ALL;
  for (const scope of [...smallest(2), ...triples]) {
    room -= sizeOf(scope, sizes);
    if (room >= 0) chosen.set(keyOf(scope), scope);
  }
  const inOrder = (a: Scope, b: Scope): number =>
    a.length - b.length || (a.map((column, i) => column - b[i]).find(Boolean) ?? 0);
  return [...chosen.values()].sort(inOrder).map((scope) => ({
    scope,
    weight: scope.length * (isNamed.has(keyOf(scope)) ? EMPHASIS : 1),
  }));
}

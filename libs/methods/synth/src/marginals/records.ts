// Draws records from a fitted model, column by column along its tree.
import type { Random } from '@lustrum/numerics';
import { cellsOfRecords, marginOf, type Scope, sizeOf, type Table } from './tables';

/** How hard a value is favoured for each record by which it has fallen behind its expected count. */
const PULL = 0.5;

/** Some groups of records, and how far each value is behind in each. */
interface Tally {
  groups: Int32Array;
  behind: Float64Array;
}

/**
 * Independent draws would add a sample's error to every table. So each draw favours the values that
 * are behind, among records with the same parents and among those that share one of the last
 * `balanced` columns. A value with no chance is never drawn.
 */
export function drawRecords(
  cliques: readonly Table[],
  sizes: readonly number[],
  { rows, balanced }: { rows: number; balanced: number },
  random: Random,
): Int32Array[] {
  const records = sizes.map(() => new Int32Array(rows));
  const drawn: number[] = [];
  for (const clique of cliques) {
    for (const column of clique.scope.filter((one) => !drawn.includes(one))) {
      const parents = clique.scope.filter((one) => drawn.includes(one));
      const tallyBy = (scope: Scope): Tally => ({
        groups: scope.length === 1 ? records[scope[0]] : cellsOfRecords(records, scope, sizes),
        behind: new Float64Array(sizeOf(scope, sizes) * sizes[column]),
      });
      const others = drawn.slice(Math.max(0, drawn.length - balanced)).map((one) => [one]);
      const chances = marginOf(clique, [...parents, column], sizes);
      normalise(chances, sizes[column]);
      drawColumn(
        records[column],
        chances,
        sizes[column],
        [parents, ...others].map(tallyBy),
        random,
      );
      drawn.push(column);
    }
  }
  return records;
}

function normalise(chances: Float64Array, size: number): void {
  for (let start = 0; start < chances.length; start += size) {
    let all = 0;
    for (let v = 0; v < size; v++) all += chances[start + v];
    if (all > 0) for (let v = 0; v < size; v++) chances[start + v] /= all;
  }
}

/** The first tally's groups are the rows of `chances`. */
function drawColumn(
  codes: Int32Array,
  chances: Float64Array,
  size: number,
  tallies: readonly Tally[],
  random: Random,
): void {
  const [lags, running] = [new Float64Array(size), new Float64Array(size)];
  let last = 0;
  for (let row = 0; row < codes.length; row++) {
    const start = tallies[0].groups[row] * size;
    for (let v = 0; v < size; v++) lags[v] = 0;
    for (let t = 0; t < tallies.length; t++) {
      const { groups, behind } = tallies[t];
      const at = groups[row] * size;
      if (row > 0) behind[groups[row - 1] * size + last]--;
      for (let v = 0; v < size; v++) lags[v] += behind[at + v] += chances[start + v];
    }
    let all = 0;
    for (let v = 0; v < size; v++) {
      const pull = PULL * lags[v];
      const factor = 1 + Math.abs(pull) + 0.5 * pull * pull;
      running[v] = all += chances[start + v] * (pull > 0 ? factor : 1 / factor);
    }
    const ticket = random.uniform() * all;
    for (last = 0; running[last] <= ticket && running[last] < all;) last++;
    codes[row] = last;
  }
}

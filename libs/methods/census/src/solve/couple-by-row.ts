import type { Precision } from '../estimate/evidence';
import { levelOf } from '../estimate/succinct';
import { type Coupling, LEAST_CURVATURE, type ProblemCells, type Profile } from './coupling';

/** Two dense matrices over the rows, for tables whose rows are few. The cells are sorted by column. */
export function coupleByRow(
  problem: ProblemCells,
  precisions: readonly Precision[],
  columns: number,
): Coupling {
  const { cells, cellRow, tiles } = problem;
  const [cellsInRow, blockStart]: number[][] = [[], []];
  for (let c = 0; c < cells.length; c++) {
    cellsInRow[cellRow[c]] = (cellsInRow[cellRow[c]] ?? 0) + 1;
    if (c === 0 || cells[c] % columns !== cells[c - 1] % columns) blockStart.push(c);
  }
  const [pairs, blocks] = [tiles.length ** 2, blockStart.length];
  return {
    sizes: { pairs, blocks, margins: 0, groups: 0, slots: 0, links: 0, weights: 0 },
    profiles: new Map(precisions.map((one) => [one, profileOf(one, problem, cellsInRow, columns)])),
    layOut: (space) => space.blockStart.set([...blockStart, cells.length]),
  };
}

function profileOf(
  { matrix }: Precision,
  { tiles: rows, totalIsFixed }: ProblemCells,
  cellsInRow: number[],
  columns: number,
): Profile {
  const [live, spread, level] = [matrix.shape.tiles, matrix.blocks[0], levelOf(matrix)];
  const position = rows.map((row) => live.indexOf(row));
  const zeros = (length: number): number[] => new Array<number>(length).fill(0);
  const [within, across, curvature] = [
    zeros(rows.length ** 2),
    zeros(rows.length ** 2),
    zeros(rows.length),
  ];
  const eachPair = (visit: (r: number, s: number, at: number) => void): void => {
    for (let r = 0; r < rows.length; r++) {
      for (let s = 0; s < rows.length; s++) {
        if (position[r] >= 0 && position[s] >= 0)
          visit(r, s, position[r] * live.length + position[s]);
      }
    }
  };
  let removed = totalIsFixed ? Infinity : 0;
  if (totalIsFixed)
    eachPair((_r, _s, at) => (removed = Math.min(removed, (level[at] - spread[at]) / columns)));
  eachPair((r, s, at) => {
    const pair = r * rows.length + s;
    within[pair] = spread[at];
    across[pair] = (level[at] - spread[at]) / columns - removed;
    curvature[r] +=
      Math.abs(within[pair]) + Math.abs(across[pair]) * cellsInRow[s] + LEAST_CURVATURE;
  });
  return {
    curvature,
    removed: Number.isFinite(removed) ? removed : 0,
    load({ lanes, within: ownWithin, across: ownAcross }, lane) {
      for (let pair = 0; pair < within.length; pair++) {
        ownWithin[pair * lanes + lane] = within[pair];
        ownAcross[pair * lanes + lane] = across[pair];
      }
    },
  };
}

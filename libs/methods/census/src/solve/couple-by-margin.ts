import type { Precision } from '../estimate/evidence';
import { Shape } from '../estimate/shape';
import { marginWeights } from '../estimate/tables';
import type { Schema } from '../plan/schema';
import { type Coupling, LEAST_CURVATURE, type ProblemCells, type Profile } from './coupling';

/** One block's share of a problem: for each of its sums that has cells, those of each tile. */
interface BlockCells {
  groups: Map<number, Map<number, number[]>>;
  /** The most cells that each tile has in one sum. */
  most: number[];
}

/** A child's weights in one block: what all pairs of tiles have, and what each pair has besides. */
interface BlockWeights {
  common: number;
  rest: Float64Array;
}

/**
 * The precisions as weights on the margins' sums, for tables with many rows. A slot is the cells of one
 * tile in one sum, and a group is a sum's slots. Links join the slots of a group whose tiles any child
 * weights beyond what is common to the block. A leaf has few, since its queries are sums themselves.
 */
export function coupleByMargin(
  problem: ProblemCells,
  precisions: readonly Precision[],
  schema: Schema,
): Coupling {
  const shape = Shape.of(schema, Int32Array.from(problem.tiles).sort());
  const blocks = sortIntoBlocks(shape, problem.cells);
  const children = precisions.map((one) => weigh(one, shape, blocks, problem));
  const { margins } = shape.classes;
  const [groupStart, groupWeight, linkStart, linkSlot, linkWeight]: number[][] = [
    [],
    [],
    [],
    [],
    [],
  ];
  const cellSlot = new Int32Array(problem.cells.length * margins.length).fill(-1);
  /** Each weight's block, and its pair of tiles or -1. */
  const weights: [block: number, pair: number][] = [];
  blocks.forEach(({ groups, most: { length: size } }, b) => {
    const margin = margins.indexOf(shape.blocks[b].margin);
    const common = weights.push([b, -1]) - 1;
    const weightOf = Int32Array.from({ length: size * size }, (_, pair) =>
      children.some(({ byBlock }) => byBlock[b].rest[pair] !== 0)
        ? weights.push([b, pair]) - 1
        : -1,
    );
    for (const group of groups.values()) {
      const [first, tiles] = [linkStart.length, [...group.keys()]];
      groupStart.push(first);
      groupWeight.push(common);
      for (const [tile, cells] of group) {
        for (const c of cells) cellSlot[c * margins.length + margin] = linkStart.length;
        linkStart.push(linkSlot.length);
        tiles.forEach((other, k) => {
          if (weightOf[tile * size + other] < 0) return;
          linkSlot.push(first + k);
          linkWeight.push(weightOf[tile * size + other]);
        });
      }
    }
  });
  const slots = linkStart.length;
  const profileOf = ({ byBlock, ...rest }: (typeof children)[number]): Profile => ({
    ...rest,
    load: (space, lane) =>
      weights.forEach(([b, pair], w) => {
        space.weight[w * space.lanes + lane] = pair < 0 ? byBlock[b].common : byBlock[b].rest[pair];
      }),
  });
  return {
    sizes: {
      pairs: 0,
      blocks: 0,
      margins: margins.length,
      groups: groupStart.length,
      slots,
      links: linkSlot.length,
      weights: weights.length,
    },
    profiles: new Map(precisions.map((one, i) => [one, profileOf(children[i])])),
    layOut(space) {
      space.cellSlot.set(cellSlot.map((slot) => (slot < 0 ? slots : slot)));
      space.groupStart.set([...groupStart, slots]);
      space.groupWeight.set(groupWeight);
      space.linkStart.set([...linkStart, linkSlot.length]);
      space.linkSlot.set(linkSlot);
      space.linkWeight.set(linkWeight);
    },
  };
}

function sortIntoBlocks({ blocks, classes, ...shape }: Shape, cells: Int32Array): BlockCells[] {
  const ofTile = new Map(Array.from(shape.tiles, (tile) => [tile, [] as number[]]));
  cells.forEach((cell, c) => ofTile.get(classes.tileOf(cell))?.push(c));
  return blocks.map(({ margin, tiles }) => {
    const found: BlockCells = { groups: new Map(), most: Array.from(tiles, () => 0) };
    tiles.forEach((tile, i) => {
      for (const c of ofTile.get(tile) ?? []) {
        const sum = classes.sumOf(margin, cells[c]);
        let group = found.groups.get(sum);
        if (group === undefined) found.groups.set(sum, (group = new Map<number, number[]>()));
        if (!group.has(i)) group.set(i, []);
        found.most[i] = Math.max(found.most[i], group.get(i)?.push(c) ?? 0);
      }
    });
    return found;
  });
}

/** A difference this small beside the largest entry of a precision is rounding error. */
const NEGLIGIBLE = 1e-14;

function weigh(
  { matrix }: Precision,
  shape: Shape,
  blocks: BlockCells[],
  { tiles: rows, totalIsFixed }: ProblemCells,
): Omit<Profile, 'load'> & { byBlock: BlockWeights[] } {
  const weights = marginWeights(matrix);
  const bounds = new Map(Array.from(matrix.shape.tiles, (tile) => [tile, LEAST_CURVATURE]));
  let removed = 0;
  const byBlock = shape.blocks.map((block, b): BlockWeights => {
    const size = block.tiles.length;
    const rest = new Float64Array(size * size);
    const index = matrix.shape.indexOf(block) as number | undefined;
    if (index === undefined) return { common: 0, rest };
    const live = matrix.shape.blocks[index].tiles;
    const position = block.tiles.map((tile) => live.indexOf(tile));
    const eachPair = (visit: (i: number, j: number, entry: number) => void): void => {
      for (let i = 0; i < size; i++) {
        for (let j = 0; position[i] >= 0 && j < size; j++)
          if (position[j] >= 0)
            visit(i, j, weights.blocks[index][position[i] * live.length + position[j]]);
      }
    };
    let [least, largest] = [Infinity, 0];
    eachPair((_i, _j, entry) => {
      least = Math.min(least, entry);
      largest = Math.max(largest, Math.abs(entry));
    });
    if (least === Infinity) return { common: 0, rest };
    const dropped = totalIsFixed && block.margin.kept === 0 ? (removed = least) : 0;
    eachPair((i, j, entry) => {
      if (entry - least > NEGLIGIBLE * largest) rest[i * size + j] = entry - least;
      const bound = bounds.get(block.tiles[i]) as number;
      bounds.set(block.tiles[i], bound + Math.abs(entry - dropped) * blocks[b].most[j]);
    });
    return { common: least - dropped, rest };
  });
  return { byBlock, removed, curvature: rows.map((tile) => bounds.get(tile) ?? 0) };
}

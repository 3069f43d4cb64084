import { type Classes, classesOf, type Margin } from '../plan/classes';
import type { Schema } from '../plan/schema';

/** The tiles of one margin that share the classes of the attributes that it keeps. */
export interface Block {
  margin: Margin;
  /** The same in every shape. */
  id: number;
  tiles: Int32Array;
  /** How many sums each of its tiles has in the margin, and how often the block is repeated. */
  sums: number;
  repeats: number;
  /** The blocks of coarser margins that hold it, and where its tiles stand in them. */
  within: { block: number; at: Int32Array }[];
}

/** Where a table's cells fall among the sums of all blocks, which run block by block and tile by tile. */
interface Slots {
  count: number;
  /** For each margin, each cell's sum. A cell that is in no block of it has `count`. */
  ofCell: Int32Array[];
}

/** A cap, because a file may give every place types of its own. */
export const MOST_ROWS_KEPT = 1 << 19;

const known = new WeakMap<Schema, Map<string, Shape>>();

/** The layout of the tables and matrices of places that can fill the same tiles. */
export class Shape {
  /** The table rows that it covers, in order. */
  readonly rows: Int32Array;
  /** The position among `tiles` of each of those rows' tile. */
  readonly rowTile: Int32Array;
  /** The root of each tile's number of rows: the total's direction in the last block. */
  readonly total: Float64Array;
  /** Finer margins first. The last, which acts on the tiles' means, is there even without tiles. */
  readonly blocks: Block[];
  readonly #blockAt: Map<number, number>;
  #slots?: Slots;

  private constructor(
    readonly classes: Classes,
    readonly tiles: Int32Array,
  ) {
    const position = new Map(Array.from(tiles, (tile, at) => [tile, at]));
    const { rowTile, tileCells, schema } = classes;
    this.rows = Int32Array.from(rowTile.keys()).filter((row) => position.has(rowTile[row]));
    this.rowTile = this.rows.map((row) => position.get(rowTile[row]) as number);
    this.total = Float64Array.from(tiles, (tile) => Math.sqrt(tileCells[tile] / schema.columns));
    this.blocks = classes.margins.flatMap((_, margin) => blocksOf(classes, margin, tiles));
    this.#blockAt = new Map(this.blocks.map(({ id }, at) => [id, at]));
    for (const { margin: own, tiles: inner, within } of this.blocks) {
      classes.margins.forEach(({ kept }, margin) => {
        const block = inner.length > 0 ? this.blockOf(margin, inner[0]) : undefined;
        if (block === undefined || kept === own.kept || (kept & ~own.kept) !== 0) return;
        within.push({ block, at: positionsIn(this.blocks[block].tiles, inner) });
      });
    }
  }

  /** `tiles` are sorted. */
  static of(schema: Schema, tiles: Int32Array | Float64Array): Shape {
    const shapes = known.get(schema) ?? new Map<string, Shape>();
    known.set(schema, shapes);
    const key = tiles.join();
    let shape = shapes.get(key);
    if (shape === undefined) {
      if (shapes.size * schema.rows > MOST_ROWS_KEPT || shapes.size >= 1024) shapes.clear();
      shapes.set(key, (shape = new Shape(classesOf(schema), Int32Array.from(tiles))));
    }
    return shape;
  }

  /** The position of the block that matches one of a shape within this. */
  indexOf({ id }: Block): number {
    return this.#blockAt.get(id) as number;
  }

  /** The position of a tile's block in a margin, if this shape has that block. */
  blockOf(margin: number, tile: number): number | undefined {
    return this.#blockAt.get(blockId(this.classes, margin, tile));
  }

  get slots(): Slots {
    if (this.#slots) return this.#slots;
    const { classes, rows } = this;
    const { columns } = classes.schema;
    const first = new Map(classes.margins.map((margin) => [margin, new Map<number, number>()]));
    let count = 0;
    for (const { margin, tiles, sums } of this.blocks)
      for (const tile of tiles) first.get(margin)?.set(tile, (count += sums) - sums);
    const ofCell = [...first].map(([{ rowSum, columnStride }, starts]) => {
      const slots = new Int32Array(rows.length * columns).fill(count);
      rows.forEach((row, i) => {
        const start = starts.get(classes.rowTile[row]);
        for (let c = 0; start !== undefined && c < columns; c++)
          slots[i * columns + c] = start + rowSum[row] + c * columnStride;
      });
      return slots;
    });
    return (this.#slots = { count, ofCell });
  }
}

/** Where each of `inner` stands in `outer`, which holds them all. Both are sorted. */
export function positionsIn(outer: Int32Array, inner: Int32Array): Int32Array {
  let at = 0;
  return inner.map((item) => {
    while (outer[at] < item) at++;
    return at;
  });
}

function blockId({ margins, tiles }: Classes, margin: number, tile?: number): number {
  return margin * (tiles + 1) + (tile === undefined ? 0 : margins[margin].blockOfTile[tile]);
}

function blocksOf(classes: Classes, index: number, tiles: Int32Array): Block[] {
  const margin = classes.margins[index];
  const members = new Map<number, number[]>(margin.kept ? [] : [[blockId(classes, index), []]]);
  for (const tile of tiles) {
    if (margin.repeats[tile] === 0) continue;
    const id = blockId(classes, index, tile);
    if (!members.get(id)?.push(tile)) members.set(id, [tile]);
  }
  return [...members].map(([id, own]) => {
    const sums = margin.sumsInTile[own[0]] ?? 1;
    return {
      margin,
      id,
      tiles: Int32Array.from(own),
      sums,
      repeats: margin.repeats[own[0]] ?? 1,
      within: [],
    };
  });
}

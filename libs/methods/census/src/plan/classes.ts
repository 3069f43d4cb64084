import { InputError } from '@lustrum/errors';
import { Numbering, range } from '@lustrum/numerics';
import type { Schema } from './schema';

const MOST_CELLS = 200_000;
const MOST_TILES = 2048;
const MANY_TILES = 500;
/** Up to this many rows, dense matrices over them are quicker than anything that classes would save. */
const FEW_ROWS = 32;

/**
 * The sums that keep some attributes' values apart and merge each other attribute's within its classes.
 * Tiles with the same classes of the kept attributes form a block.
 */
export interface Margin {
  /** A bit for each attribute that it keeps. */
  kept: number;
  blockOfTile: Int32Array;
  /** How many of its sums each tile has. */
  sumsInTile: Int32Array;
  /** How many of those directions no coarser margin has. With none, the tile is in no block. */
  repeats: Int32Array;
  /** A cell is in its tile's sum number `rowSum[row] + column * columnStride`. */
  rowSum: Int32Array;
  columnStride: number;
}

/**
 * Two values of an attribute are in one class if no query, structural zero or unit bound tells them
 * apart. A tile is the cells that have one class of each attribute. Every precision and covariance
 * treats a class's values alike, and so is a few small matrices over tiles (`estimate/succinct.ts`).
 */
export class Classes {
  /** True if each row is a tile, so that only the symmetric attribute's values are merged. */
  readonly byRow: boolean;
  /** -1 for the rows that are structural zeros. */
  readonly rowTile: Int32Array;
  /** The first row of each tile, and its number of cells. */
  readonly firstRow: number[] = [];
  readonly tileCells: number[];
  /** Each comes before those that keep less. The last keeps nothing. */
  readonly margins: Margin[];
  readonly #partitions: Partition[];

  constructor(readonly schema: Schema) {
    const { attributes, rows, columns, cells, rowAllowed } = schema;
    if (cells > MOST_CELLS) throw tooLarge(`${cells} cells`, MOST_CELLS);
    this.#partitions = attributes.map((_, a) => partitionOf(schema, a));
    const every = (1 << attributes.length) - 1;
    const tiles = new Numbering<number>();
    this.rowTile = Int32Array.from({ length: rows }, (_, row) => {
      if (!rowAllowed[row]) return -1;
      const tile = tiles.of(this.#classKey(row, every));
      this.firstRow[tile] ??= row;
      return tile;
    });
    if (tiles.size > MOST_TILES)
      throw tooLarge(`${tiles.size} combinations of classes of values`, MOST_TILES);
    this.tileCells = this.firstRow.map((row) => this.#valuesIn(row, every));
    const merged = bitsOf(range(attributes.length).filter((a) => this.#partitions[a].merges));
    this.byRow = rows <= FEW_ROWS || merged === (columns > 1 ? 1 << schema.symmetric : 0);
    this.margins = [];
    for (const kept of keptSets(schema, merged)) this.margins.unshift(this.#margin(kept));
  }

  get tiles(): number {
    return this.firstRow.length;
  }

  get warnings(): string[] {
    const slow = `The plan tells ${this.tiles} combinations of values apart, and the time to denoise grows with their cube. Fewer groups or rules would be much quicker, as would a coarser table first and then "extends".`;
    return this.tiles > MANY_TILES ? [slow] : [];
  }

  tileOf(cell: number): number {
    return this.rowTile[Math.floor(cell / this.schema.columns)];
  }

  /** Which of its tile's sums in a margin a cell is in. */
  sumOf({ rowSum, columnStride }: Margin, cell: number): number {
    const { columns } = this.schema;
    return rowSum[Math.floor(cell / columns)] + (cell % columns) * columnStride;
  }

  /** The coarser margins must be made first. */
  #margin(kept: number): Margin {
    const { rows, columns, symmetric } = this.schema;
    const blocks = new Numbering<number>();
    const sumsInTile = Int32Array.from(this.firstRow, (row) => this.#valuesIn(row, kept));
    const coarser = this.margins.filter((other) => (other.kept & ~kept) === 0);
    const columnStride = columns > 1 ? (kept >> symmetric) & 1 : 0;
    const ofRows = columnStride ? kept ^ (1 << symmetric) : kept;
    return {
      kept,
      blockOfTile: Int32Array.from(this.firstRow, (row) => blocks.of(this.#classKey(row, kept))),
      sumsInTile,
      repeats: sumsInTile.map((sums, tile) =>
        coarser.reduce((left, { repeats }) => left - repeats[tile], sums),
      ),
      rowSum: Int32Array.from({ length: rows }, (_, row) => {
        const rank = this.#fold(
          row,
          ofRows,
          0,
          (sum, { size, rank }, v) => sum * size[v] + rank[v],
        );
        return columnStride ? rank * columns : rank;
      }),
      columnStride,
    };
  }

  #classKey(row: number, attributes: number): number {
    return this.#fold(
      row,
      attributes,
      0,
      (key, { classOf }, v) => key * classOf.length + classOf[v],
    );
  }

  #valuesIn(row: number, attributes: number): number {
    return this.#fold(row, attributes, 1, (product, { size }, v) => product * size[v]);
  }

  #fold(
    row: number,
    attributes: number,
    start: number,
    step: (soFar: number, partition: Partition, value: number) => number,
  ): number {
    const { schema } = this;
    return this.#partitions.reduce(
      (soFar, partition, a) =>
        (attributes >> a) & 1
          ? step(soFar, partition, schema.valueOf(row * schema.columns, a))
          : soFar,
      start,
    );
  }
}

const known = new WeakMap<Schema, Classes>();

/** Refuses a table that is too large to be a first product. */
export function classesOf(schema: Schema): Classes {
  if (!known.has(schema)) known.set(schema, new Classes(schema));
  return known.get(schema) as Classes;
}

function tooLarge(what: string, limit: number): InputError {
  return new InputError({
    file: 'the plan',
    problem: `the table has ${what}, and the limit for a first product is ${limit}`,
    remedy:
      'Publish a coarser table first, and give its counts to census.measure as "extends". See docs/census-plans.md.',
  });
}

const bitsOf = (attributes: number[]): number => attributes.reduce((bits, a) => bits | (1 << a), 0);

/** What the queries keep whole, and all that two or more of them both keep. Subsets come first. */
function keptSets({ queries }: Schema, merged: number): number[] {
  const sets = new Set([0, merged]);
  for (const { terms } of queries) {
    const whole = bitsOf(terms.filter(({ groupOf }) => !groupOf).map(({ attribute }) => attribute));
    for (const set of [...sets]) sets.add(set & whole);
  }
  return [...sets].sort((a, b) => a - b);
}

/** For each value of an attribute: its class, that class's size, and its own place in it. */
interface Partition {
  classOf: number[];
  size: number[];
  rank: number[];
  merges: boolean;
}

function partitionOf(schema: Schema, attribute: number): Partition {
  const { rows, columns, rowAllowed, rowType, queries, symmetric, attributes } = schema;
  const marks = range(attributes[attribute].size).map((value): number[] =>
    rows <= FEW_ROWS && attribute !== symmetric ? [value] : [],
  );
  for (const term of queries.flatMap(({ terms }) => terms))
    if (term.attribute === attribute) term.groupOf?.forEach((group, v) => marks[v].push(group));
  for (let row = 0; attribute !== symmetric && row < rows; row++)
    marks[schema.valueOf(row * columns, attribute)].push(rowAllowed[row] ? rowType[row] : -1);
  const classes = new Numbering<string>();
  const classOf = marks.map((mark) => classes.of(mark.join()));
  const sizes = new Array<number>(classes.size).fill(0);
  const rank = classOf.map((own) => sizes[own]++);
  return {
    classOf,
    rank,
    size: classOf.map((own) => sizes[own]),
    merges: classes.size < classOf.length,
  };
}

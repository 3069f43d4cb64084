// The secure matrix product of Karr, Lin, Sanil and Reiter (2009). The first holder sends directions Z that
// are orthogonal to its columns. The second takes them out of its own, which leaves the cross-products whole.
//
// One dense Z would be as large as the square of the records. So both sides first mix their rows by one public
// rotation, which changes no cross-product, and then work in small blocks, none of which holds whole records.
import { addScaled, dot, drawNormals, range } from '@lustrum/numerics';
import { type RandomStream, StreamKey } from '@lustrum/privacy';

const SMALLEST_BLOCK = 64;
const PROBES = 32;

/** Public, and enough to lay out Z. */
export interface Layout {
  records: number;
  blocks: number;
  /** The share of each block's dimensions that Z takes. */
  hidden: number;
  rotation: string;
}

/** A block leaves the first holder's columns four times the room that they need. */
export const blockSizeFor = (columns: number, hidden: number): number =>
  Math.max(SMALLEST_BLOCK, Math.ceil((4 * (columns + 1)) / (1 - hidden)));

function blocksOf({
  records,
  blocks,
  hidden,
}: Layout): { start: number; size: number; count: number }[] {
  const edge = (block: number): number => Math.floor((block * records) / blocks);
  return range(blocks).map((block) => {
    const size = edge(block + 1) - edge(block);
    return { start: edge(block), size, count: Math.ceil(hidden * size) };
  });
}

export const lengthOfDirections = (layout: Layout): number =>
  blocksOf(layout).reduce((all, { size, count }) => all + size * count, 0);

/** Rounds of turns in the planes of random pairs of rows, in place. Each round doubles a record's reach. */
export function rotate(columns: readonly Float64Array[], layout: Layout, way: 1 | -1 = 1): void {
  const rounds = range(2 * Math.ceil(Math.log2(layout.records)) + 4);
  for (const round of way === 1 ? rounds : rounds.toReversed()) {
    const random = StreamKey.fromSeed(layout.rotation).stream(round);
    const order = random.shuffle(Int32Array.from(range(layout.records)));
    for (let i = 0; i + 1 < order.length; i += 2) {
      const [a, b] = [order[i], order[i + 1]];
      const angle = way * (0.5 + 0.5 * random.uniform());
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      for (const column of columns) {
        const first = column[a];
        column[a] = cos * first + sin * column[b];
        column[b] = cos * column[b] - sin * first;
      }
    }
  }
}

function takeOut(vector: Float64Array, units: readonly Float64Array[]): void {
  for (const unit of units) addScaled(vector, unit, -dot(vector, unit));
}

/** Adds what is new in `vector` to an orthonormal basis, if anything is. */
export function extend(basis: Float64Array[], vector: Float64Array): void {
  const before = dot(vector, vector);
  // The second pass removes what rounding left after the first.
  takeOut(vector, basis);
  takeOut(vector, basis);
  const after = dot(vector, vector);
  if (after > 1e-20 * before) basis.push(vector.map((value) => value / Math.sqrt(after)));
}

/** Z: block by block, secret random directions that are orthogonal to the rotated columns. */
export function drawDirections(
  rotated: readonly Float64Array[],
  layout: Layout,
  random: RandomStream,
): Float64Array {
  const directions = new Float64Array(lengthOfDirections(layout));
  let at = 0;
  for (const { start, size, count } of blocksOf(layout)) {
    const basis: Float64Array[] = [];
    for (const column of rotated) extend(basis, column.slice(start, start + size));
    const own = basis.length;
    while (basis.length < own + count) extend(basis, drawNormals(random, size));
    for (const unit of basis.slice(own)) directions.set(unit, (at += size) - size);
  }
  return directions;
}

function* unitsByBlock(
  directions: Float64Array,
  layout: Layout,
): Generator<[number, Float64Array[]]> {
  let at = 0;
  for (const { start, size, count } of blocksOf(layout))
    yield [start, range(count).map(() => directions.subarray(at, (at += size)))];
}

/** W = (I - ZZ')X, in place. */
export function withoutDirections(
  rotated: readonly Float64Array[],
  directions: Float64Array,
  layout: Layout,
): void {
  for (const [start, units] of unitsByBlock(directions, layout))
    for (const column of rotated) takeOut(column.subarray(start, start + units[0].length), units);
}

export function areOrthonormal(directions: Float64Array, layout: Layout): boolean {
  for (const [, units] of unitsByBlock(directions, layout)) {
    for (let i = 0; i < units.length; i++)
      for (let j = 0; j <= i; j++)
        if (!(Math.abs(dot(units[i], units[j]) - Number(i === j)) < 1e-9)) return false;
  }
  return true;
}

/** How many records Z hardly hides, so that W would give their values back. Random probes find them. */
export function countExposed(
  directions: Float64Array,
  layout: Layout,
  random: RandomStream,
): number {
  const probes = range(PROBES).map(() => drawNormals(random, layout.records));
  const shown = probes.map((probe) => probe.slice());
  withoutDirections(shown, directions, layout);
  probes.forEach((probe, p) => addScaled(probe, shown[p], -1));
  rotate(probes, layout, -1);
  const hiddenOf = (row: number): number =>
    probes.reduce((all, probe) => all + probe[row] ** 2, 0) / PROBES;
  return range(layout.records).filter((row) => hiddenOf(row) < layout.hidden / 12).length;
}

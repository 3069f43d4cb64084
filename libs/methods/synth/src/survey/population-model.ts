// The model that copies and imputations are drawn from: the mixture, with a part for the categories' effects.
import { concatenate, drawCategory, type Random, range } from '@lustrum/numerics';
import { type Component, drawLevel, type MixtureShape, type Records } from './mixture';
import { PartlySeenNormal } from './partly-seen-normal';

export interface ShiftedComponent extends Component {
  /** For each categorical column, a row for each level of what it adds to the mean. */
  effects: Float64Array[];
}

/** How one categorical column depends on another, alike in every component. */
export interface Link {
  parent: number;
  /** A row for each of the parent's levels, of what multiplies the chances. */
  odds: Float64Array;
}

export interface PopulationModel {
  components: ShiftedComponent[];
  /** For each categorical column. Parents come before it in `drawingOrder`. */
  links: Link[][];
}

/** Columns of many levels go first, as a parent costs far less than a child. */
export function drawingOrder(levels: readonly number[]): number[] {
  return range(levels.length).sort((a, b) => levels[b] - levels[a]);
}

export function levelCounts({ components }: PopulationModel): number[] {
  return components[0].chances.map(({ length }) => length);
}

export function withoutEffects(components: readonly Component[]): PopulationModel {
  return {
    components: components.map(({ share, mean, covariance, chances }) => ({
      share,
      mean: mean.slice(),
      covariance: covariance.slice(),
      chances: chances.map((ofColumn) => ofColumn.slice()),
      effects: chances.map(({ length }) => new Float64Array(length * mean.length)),
    })),
    links: components[0].chances.map(() => []),
  };
}

export function packModel({ components, links }: PopulationModel): Float64Array {
  return concatenate([
    [components.length],
    ...components.flatMap((c) => [[c.share], c.mean, c.covariance, ...c.chances, ...c.effects]),
    ...links.flatMap((own) => [
      [own.length],
      ...own.flatMap(({ parent, odds }) => [[parent], odds]),
    ]),
  ]);
}

export function unpackModel(
  { width, levels }: MixtureShape,
  packed: Float64Array,
): PopulationModel {
  let at = 0;
  const next = (length: number): Float64Array => packed.subarray(at, (at += length));
  return {
    components: range(packed[at++]).map(() => ({
      share: packed[at++],
      mean: next(width),
      covariance: next(width * width),
      chances: levels.map(next),
      effects: levels.map((count) => next(count * width)),
    })),
    links: levels.map((count) =>
      range(packed[at++]).map(() => {
        const parent = packed[at++];
        return { parent, odds: next(levels[parent] * count) };
      }),
    ),
  };
}

/** Multiplies `odds` by what the parents' levels say. The row's categories begin at `at`. */
export function applyLinks(
  links: readonly Link[],
  categories: Int32Array,
  at: number,
  odds: Float64Array,
): Float64Array {
  for (const link of links) {
    const from = categories[at + link.parent] * odds.length;
    if (from >= 0) for (let l = 0; l < odds.length; l++) odds[l] *= link.odds[from + l];
  }
  return odds;
}

/** Writes to `shift` what a row's categories add to a component's mean. */
export function shiftOf(
  { effects }: ShiftedComponent,
  categories: Int32Array,
  at: number,
  shift: Float64Array,
): Float64Array {
  for (let j = 0; j < shift.length; j++) shift[j] = 0;
  for (let c = 0; c < effects.length; c++) {
    const from = categories[at + c] * shift.length;
    if (from >= 0) for (let j = 0; j < shift.length; j++) shift[j] += effects[c][from + j];
  }
  return shift;
}

/** New records. They are drawn independently, so their order says nothing about their components. */
export function drawRecords(model: PopulationModel, count: number, random: Random): Records {
  const { components, links } = model;
  const [width, levels] = [components[0].mean.length, levelCounts(model)];
  const order = drawingOrder(levels);
  const shares = components.map(({ share }) => share);
  const unseen = range(width).map(() => true);
  const normals = components.map((component) => new PartlySeenNormal(component, unseen));
  const [odds, shift] = [levels.map((n) => new Float64Array(n)), new Float64Array(width)];
  const numbers = new Float64Array(count * width);
  const categories = new Int32Array(count * levels.length);
  for (let row = 0, at = 0; row < count; row++, at += levels.length) {
    const k = drawCategory(random, shares);
    for (const c of order) {
      odds[c].set(components[k].chances[c]);
      categories[at + c] = drawLevel(applyLinks(links[c], categories, at, odds[c]), random);
    }
    normals[k].fill(numbers, row, shiftOf(components[k], categories, at, shift), random);
  }
  return { numbers, categories };
}

import { KernelModule } from '@lustrum/numerics';

export interface Sizes {
  cells: number;
  /** The tiles that the cells lie in. */
  rows: number;
  types: number;
  /** For `coupleByRow`: the pairs of rows, and the runs of cells that share a column. */
  pairs: number;
  blocks: number;
  /** For `coupleByMargin`, which explains them. */
  margins: number;
  groups: number;
  slots: number;
  links: number;
  weights: number;
  /** The number of children, rounded up to an even one. */
  lanes: number;
  /** 1 if there are priors. */
  priors: number;
}

/**
 * The arrays of one least-squares problem, in the order that the kernels' `bind` reads them. Wherever
 * there is an entry for each child, the child runs fastest, so one instruction serves two children.
 */
function lengthsOf({
  cells,
  rows,
  pairs,
  types,
  lanes,
  priors,
}: Sizes): Record<keyof Arrays, number> {
  return {
    parent: cells,
    cellPrice: cells,
    within: pairs * lanes,
    across: pairs * lanes,
    stepSize: rows * lanes,
    curvature: rows * lanes,
    score: cells * lanes,
    current: cells * lanes,
    previous: cells * lanes,
    probe: cells * lanes,
    free: cells * lanes,
    rowSum: rows * lanes,
    rowPull: rows * lanes,
    typePrice: types * lanes,
    typeSum: types * lanes,
    typeSlope: types * lanes,
    progress: 2,
    priorOwn: priors * cells * lanes,
    priorCross: priors * cells * lanes,
  };
}

interface Arrays {
  /** What the children must add up to, in each cell. */
  parent: Float64Array;
  /** The multiplier of that constraint. */
  cellPrice: Float64Array;
  /** The precision between two rows' cells is `across`, plus `within` if they share a column. */
  within: Float64Array;
  across: Float64Array;
  /** One over `curvature`, or 0 where a child cannot have the row. */
  stepSize: Float64Array;
  /** A diagonal matrix that is at least the precision. */
  curvature: Float64Array;
  score: Float64Array;
  current: Float64Array;
  previous: Float64Array;
  /** Where the gradient is taken. */
  probe: Float64Array;
  /** Where the gradient step lands, before the constraints are applied. */
  free: Float64Array;
  rowSum: Float64Array;
  rowPull: Float64Array;
  /** The multiplier of a child's bounds on a type, plus that of its total. */
  typePrice: Float64Array;
  typeSum: Float64Array;
  /** How fast `typeSum` grows with `typePrice`. */
  typeSlope: Float64Array;
  /** The last step's largest move, and a number that is positive if momentum overshot. */
  progress: Float64Array;
  /** See Priors. */
  priorOwn: Float64Array;
  priorCross: Float64Array;
}

/** Only where the sizes have margins. A cell with no slot in one has the slot after the last. */
interface MarginArrays {
  cellSlot: Int32Array;
  groupStart: Int32Array;
  /** The weight on a group's whole sum. */
  groupWeight: Int32Array;
  /** Each slot's links: the other slot, and the weight on its sum. */
  linkStart: Int32Array;
  linkSlot: Int32Array;
  linkWeight: Int32Array;
  weight: Float64Array;
  slotSum: Float64Array;
  slotPull: Float64Array;
}

export interface Workspace extends Sizes, Arrays, MarginArrays {
  cellRow: Int32Array;
  cellType: Int32Array;
  blockStart: Int32Array;
  partner: Int32Array;
}

/** At given prices a count is `max(0, free + stepSize * (typePrice + cellPrice))`. */
export interface Kernels {
  /** Sets `probe` by momentum, and `free` by a gradient step from there. */
  descend(momentum: number): void;
  /** Sets each `cellPrice` so that the children add up to the parent. */
  priceCells(tolerance: number): void;
  /** Sets `typeSum` and `typeSlope`. */
  tally(): void;
  /** Makes the priced counts `current`, and sets `progress`. */
  accept(): void;
}

type Memory = KernelModule<Kernels & Record<'bind' | 'bindMargins', (table: number) => void>>;

let instance: Memory | undefined;

/** Zeroed arrays, with the SIMD kernels bound to them. Opening a workspace ends the last one. */
export function openWorkspace(sizes: Sizes): { space: Workspace; kernels: Kernels } {
  const memory = (instance ??= new KernelModule('census'));
  const { cells, rows, types, blocks, lanes, priors } = sizes;
  const lengths = lengthsOf(sizes);
  const names = Object.keys(lengths) as (keyof Arrays)[];
  const { margins, groups, slots, links, weights } = sizes;
  const ofMargins = cells * margins + groups + links + slots + (weights + 2 * slots + 2) * lanes;
  memory.reset(
    8 * names.reduce((sum, name) => sum + lengths[name], 2 * cells + blocks + ofMargins + 192),
  );
  const space = {
    cells,
    rows,
    types,
    blocks,
    lanes,
    priors,
    margins,
    cellRow: memory.int32(cells),
    cellType: memory.int32(cells),
    blockStart: memory.int32(blocks + 1),
    partner: memory.int32(cells),
  } as Workspace;
  const addresses = [space.cellRow, space.cellType, space.blockStart, space.partner].map(
    (array) => array.byteOffset,
  );
  for (const name of names)
    addresses.push((space[name] = memory.float64(lengths[name])).byteOffset);
  const table = memory.int32(6 + addresses.length);
  table.set([cells, rows, types, blocks, lanes, priors, ...addresses]);
  memory.exports.bind(table.byteOffset);
  if (margins > 0) Object.assign(space, sizes, openMargins(memory, sizes));
  return { space, kernels: memory.exports };
}

function openMargins(memory: Memory, sizes: Sizes): MarginArrays {
  const { cells, margins, groups, slots, links, weights, lanes } = sizes;
  const arrays = {
    cellSlot: memory.int32(cells * margins),
    groupStart: memory.int32(groups + 1),
    groupWeight: memory.int32(groups),
    linkStart: memory.int32(slots + 1),
    linkSlot: memory.int32(links),
    linkWeight: memory.int32(links),
    weight: memory.float64(weights * lanes),
    slotSum: memory.float64((slots + 1) * lanes),
    slotPull: memory.float64((slots + 1) * lanes),
  };
  const table = memory.int32(12);
  table.set([margins, groups, slots, ...Object.values(arrays).map(({ byteOffset }) => byteOffset)]);
  memory.exports.bindMargins(table.byteOffset);
  return arrays;
}

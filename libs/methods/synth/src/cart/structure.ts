import type { TableColumn } from '@lustrum/dataset';
import { minOf } from '@lustrum/numerics';
import { nestingBetween } from './nesting';
import { PairSet } from './pair-set';
import type { Shape } from './shape';
import { allowedStates, ANY_STATE } from './skip-patterns';

/**
 * Which values of a target may go with each value of another column. For nested codes, the pairs
 * that the real data has; for skip patterns, masks of the states that each level allows the other.
 */
export interface Link {
  other: number;
  pairs: PairSet | undefined;
  isBanded: boolean;
  /** A level with fewer records than this is not held to its pairs. */
  minPaired: number;
  /** Whether some level too rare for a leaf comes out only beside its real partner, which no order foretells. */
  pinsRareLevels: boolean;
  otherCounts: Int32Array;
  targetCounts: Int32Array;
  allowedByOther: Int32Array;
  allowedByTarget: Int32Array;
  otherStates: Uint8Array;
  targetStates: Uint8Array;
}

/** Whether this level of the other column goes only with the target's levels that it really has. */
export function isPaired(link: Link, otherCode: number): boolean {
  return link.pairs !== undefined && link.otherCounts[otherCode] >= link.minPaired;
}

export function allows(link: Link, otherCode: number, code: number): boolean {
  if (link.pairs && isPaired(link, otherCode) && link.targetCounts[code] >= link.minPaired) {
    return link.pairs.has(otherCode, code);
  }
  const forward = link.allowedByOther[otherCode] >> link.targetStates[code];
  return (forward & (link.allowedByTarget[code] >> link.otherStates[otherCode]) & 1) === 1;
}

/** The nested codes or skip patterns that tie `target` to the column at position `other`. */
export function findLink(target: Shape, other: number, shape: Shape): Link | undefined {
  const nesting = nestingBetween(shape, target);
  const [allowedByOther, allowedByTarget] = [
    allowedStates(shape, target),
    allowedStates(target, shape),
  ];
  if (!nesting && !forbidsAny(allowedByOther) && !forbidsAny(allowedByTarget)) return undefined;
  const { minRecords } = target;
  return {
    other,
    pairs:
      nesting && new PairSet(shape.cells.codes, shape.counts, target.cells.codes, target.sorted),
    isBanded: nesting === 'bands',
    minPaired: nesting === 'mostly' ? minRecords : 0,
    pinsRareLevels:
      nesting === 'codes' && Math.min(minOf(shape.counts), minOf(target.counts)) < minRecords,
    otherCounts: shape.counts,
    targetCounts: target.counts,
    allowedByOther,
    allowedByTarget,
    otherStates: shape.stateOfLevel,
    targetStates: target.stateOfLevel,
  };
}

/**
 * By level of `cells`: 1 where a linked column that is drawn later changes on the way to the next level.
 * The real boundary lies somewhere in that gap, so no new value may.
 */
export function edgesOf(
  cells: TableColumn,
  links: readonly { link: Link; partner: TableColumn }[],
): Uint8Array {
  const edges = new Uint8Array(cells.levels.length);
  for (const { link, partner } of links) {
    const { allowedByOther: masks, otherCounts: counts } = link;
    const bands = new Int32Array(edges.length);
    if (link.isBanded && partner.levels.length < edges.length)
      cells.codes.forEach((code, row) => (bands[code] = partner.codes[row]));
    for (let level = 0; level + 1 < edges.length; level++) {
      // A common value may have a pattern of its own, which says nothing of the gaps beside it.
      const areSingle = counts[level] + counts[level + 1] <= 2;
      if (bands[level] !== bands[level + 1] || (areSingle && masks[level] !== masks[level + 1]))
        edges[level] = 1;
    }
  }
  return edges;
}

function forbidsAny(allowed: Int32Array): boolean {
  for (let level = 0; level < allowed.length; level++)
    if (allowed[level] !== ANY_STATE) return true;
  return false;
}

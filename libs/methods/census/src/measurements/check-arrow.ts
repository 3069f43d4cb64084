// An Arrow folder may have been written by another program, so its index and pieces are checked.
import { InputError } from '@lustrum/errors';
import { minOf } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';
import type { Cut } from '../tree/cut';
import { LARGEST_ANSWER, VARIANCE_RANGE } from './measurement-set';
import { Piece } from './piece';

/** Where a file's places must lie: at or below `first` and its later siblings, and before `end`. */
export interface Extent {
  first: string;
  end?: string;
  /** False for a top place, which is alone in its file. */
  isPart: boolean;
}

export function damaged(file: string, problem: string): InputError {
  return new InputError({ file, problem, remedy: 'Copy the whole measurement folder again.' });
}

function parentOf(plan: Plan, geocode: string): string | undefined {
  const level = plan.levelOf(geocode);
  return level > 0 && /^\w+$/.test(geocode)
    ? geocode.slice(0, plan.levels[level - 1].width)
    : undefined;
}

const isSorted = (geocodes: string[]): boolean =>
  geocodes.every((geocode, i) => i === 0 || geocodes[i - 1] < geocode);

/** The extent of each top place and of each part, or undefined if the cut is not that of a tree. */
export function extentsOf(plan: Plan, cut: Cut): { top: Extent[]; parts: Extent[] } | undefined {
  const firsts = cut.parts.map(({ first }) => first);
  const all = [...cut.top, ...firsts].sort();
  const parents = new Set(all.slice(1).map((geocode) => parentOf(plan, geocode)));
  const isTree =
    [cut.top, firsts, all].every(isSorted) &&
    cut.top[0] === '' &&
    cut.parts.every(({ first, parent }) => parent === parentOf(plan, first)) &&
    parents.size === cut.top.length &&
    cut.top.every((geocode) => parents.has(geocode));
  if (!isTree) return undefined;
  const next = new Map(all.map((geocode, i) => [geocode, all[i + 1]]));
  return {
    top: cut.top.map((first) => ({ first, isPart: false })),
    parts: firsts.map((first) => ({ first, end: next.get(first), isPart: true })),
  };
}

export function checkedPiece(plan: Plan, bytes: Uint8Array, file: string, extent: Extent): Piece {
  let piece: Piece;
  try {
    piece = Piece.decode(plan.schema, bytes);
  } catch {
    throw damaged(file, "it is not an Arrow table with the columns of this plan's measurements");
  }
  if (!fills(plan, piece.geocodes, extent))
    throw damaged(file, 'its places are not the sorted subtrees that the index says');
  const { large, largeAt } = piece.packed;
  const isSound =
    minOf(piece.units) >= 0 &&
    hasSoundVariances(piece) &&
    large.every((answer) => Math.abs(answer) <= LARGEST_ANSWER) &&
    largeAt.every((at) => at >= 0 && at < plan.schema.answers);
  if (isSound) return piece;
  throw damaged(file, 'it holds a unit count, a variance or an answer that is out of range');
}

function hasSoundVariances({ variances }: Piece): boolean {
  const { least, most } = VARIANCE_RANGE;
  for (let at = 0; at < variances.length; at++)
    if (variances[at] !== 0 && !(variances[at] >= least && variances[at] <= most)) return false;
  return true;
}

function fills(plan: Plan, geocodes: string[], { first, end, isPart }: Extent): boolean {
  if (geocodes[0] !== first) return false;
  if (!isPart) return geocodes.length === 1;
  const known = new Set([parentOf(plan, first), ...geocodes]);
  return (
    isSorted(geocodes) &&
    geocodes.every(
      (geocode) =>
        geocode.length >= first.length &&
        known.has(parentOf(plan, geocode)) &&
        (end === undefined || geocode < end),
    )
  );
}

import type { Precision } from '../estimate/evidence';
import type { Sizes, Workspace } from './workspace';

/** The cells of a problem, and the tiles that they lie in. */
export interface ProblemCells {
  cells: Int32Array;
  /** In order of first appearance. The workspace calls them rows. */
  tiles: number[];
  cellRow: Int32Array;
  /** With the totals fixed, their precision is a constant of the objective. Left in, it would shrink every step. */
  totalIsFixed: boolean;
}

/** What children with the same precision have in common, over the problem's cells. */
export interface Profile {
  /** Gershgorin's bound for each row, or 0 where the child cannot have it. */
  curvature: number[];
  /** What was taken off every entry of the precision. */
  removed: number;
  /** Writes the precision into a child's lane. */
  load(space: Workspace, lane: number): void;
}

/** How the precisions tie a problem's cells to each other, in a form that the kernels have. */
export interface Coupling {
  sizes: Pick<Sizes, 'pairs' | 'blocks' | 'margins' | 'groups' | 'slots' | 'links' | 'weights'>;
  profiles: Map<Precision, Profile>;
  layOut(space: Workspace): void;
}

/** Tells a row that nothing measures from one that does not exist. */
export const LEAST_CURVATURE = Number.MIN_VALUE;

import type { InputFile, Sizes, TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import type { Plan } from '../plan/plan';
import { checkedPiece, type Extent } from './check-arrow';
import type { MeasurementSet } from './measurement-set';
import { Piece } from './piece';

export interface FileSource {
  file: InputFile;
  extent: Extent;
}

/** A stored piece, or a user's file. */
export type PieceSource = ObjectRef | FileSource;

export interface OpenedMeasurements {
  set: MeasurementSet<PieceSource>;
  sizes: Sizes;
  warnings?: string[];
}

export async function loadPiece(
  context: TaskContext,
  plan: Plan,
  source: PieceSource,
): Promise<Piece> {
  if (!('file' in source)) return Piece.decode(plan.schema, await context.read(source));
  const { file, extent } = source;
  return checkedPiece(plan, await context.read(file.ref), file.label, extent);
}

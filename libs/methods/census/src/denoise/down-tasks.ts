import { defineTask, type TaskContext } from '@lustrum/engine';
import { type Columns, encodeArrays, encodePart, type TableFormat } from '@lustrum/formats';
import { sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { personsTable, unitsTable } from '../files/output-tables';
import type { Piece } from '../measurements/piece';
import { loadPiece, type PieceSource } from '../measurements/piece-source';
import { publishedGeocode } from '../nmf/spine';
import { compilePlan, type Plan } from '../plan/plan';
import { type CellCounts, type LeafCounts, packCounts } from '../tree/leaf-counts';
import { descend, integerDescent, linearDescent } from './descent';
import { linearCounts, StandardErrorTable } from './linear-output';
import { descendTop, type DownTopInput, openPart, type PartInput } from './pass-steps';

export const downTopTask = defineTask(
  'census.down-top',
  async (
    input: DownTopInput & { format: TableFormat },
    context,
  ): Promise<{ below: ObjectRef[]; errors?: ObjectRef }> => {
    const plan = compilePlan(input.plan);
    if (input.estimator !== 'linear')
      return {
        below: (await descendTop(input, context, integerDescent(plan, input.estimator))).below,
      };
    const { own, below } = await descendTop(input, context, linearDescent(plan));
    const errors = new StandardErrorTable(plan.schema);
    errors.add(input.geocode, own);
    return {
      below,
      errors: await context.write('errors', encodePart(input.format, errors.columns())),
    };
  },
);

export interface PartOptions {
  format: TableFormat;
  keepCounts: boolean;
}

/** One part's share of the outputs. */
export interface DenoisedPart {
  persons: ObjectRef;
  units: ObjectRef;
  errors?: ObjectRef;
  /** LeafCounts, if they were asked for. */
  counts?: ObjectRef;
  total: number;
}

export const downPartTask = defineTask(
  'census.down-part',
  async (input: PartInput<PieceSource> & PartOptions, context): Promise<DenoisedPart> => {
    const plan = compilePlan(input.plan);
    const piece = await loadPiece(context, plan, input.piece);
    const errors = input.estimator === 'linear' ? new StandardErrorTable(plan.schema) : undefined;
    const solved = errors
      ? await linearPart(plan, input, piece, context, errors)
      : await integerPart(plan, input, piece, context);
    return writePart(context, plan, solved, input, errors);
  },
);

export async function writePart(
  context: TaskContext,
  plan: Plan,
  solved: LeafCounts,
  { format, keepCounts }: PartOptions,
  errors?: StandardErrorTable,
): Promise<DenoisedPart> {
  const counts = {
    ...solved,
    geocodes: solved.geocodes.map((geocode) => publishedGeocode(plan, geocode)),
  };
  const write = (name: string, table: Columns): Promise<ObjectRef> =>
    context.write(name, encodePart(format, table));
  return {
    persons: await write('persons', personsTable(plan, counts, errors === undefined)),
    units: await write('units', unitsTable(plan, counts)),
    errors: errors && (await write('errors', errors.columns())),
    counts: keepCounts ? await context.write('counts', encodeArrays(counts)) : undefined,
    total: sum(counts.counts),
  };
}

export async function integerPart(
  plan: Plan,
  input: PartInput<unknown>,
  piece: Piece,
  context: TaskContext,
): Promise<LeafCounts> {
  const descent = integerDescent(plan, input.estimator);
  const { roots, estimates, leaves } = await openPart(input, piece, context, descent);
  const tables: CellCounts[] = [];
  descend(
    descent,
    roots,
    estimates,
    ({ children }, counts) => children.length === 0 && tables.push(counts),
  );
  return packCounts(plan, leaves, tables);
}

async function linearPart(
  plan: Plan,
  input: PartInput<unknown>,
  piece: Piece,
  context: TaskContext,
  errors: StandardErrorTable,
): Promise<LeafCounts> {
  const descent = linearDescent(plan);
  const { roots, estimates, leaves } = await openPart(input, piece, context, descent);
  const tables: CellCounts[] = [];
  descend(descent, roots, estimates, ({ evidence, children }, estimate) => {
    errors.add(publishedGeocode(plan, evidence.geocode), estimate);
    if (children.length === 0) tables.push(linearCounts(plan.schema, estimate));
  });
  return packCounts(plan, leaves, tables);
}

// What the tasks of both passes share, whichever method runs them.
import type { TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import type { Evidence } from '../estimate/evidence';
import { loadTotals } from '../files/totals-file';
import type { Piece } from '../measurements/piece';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { Leaves } from '../tree/leaf-counts';
import { Invariants } from '../tree/limits';
import { buildForest, byGeocode } from '../tree/places';
import { Ascent, type EstimatorName, type EvidenceTree } from './ascent';
import { decodeBundle, decodeEvidence, encodeBundle } from './bundle';
import type { Descent } from './descent';

export interface PassInput {
  plan: PlanFile;
  totals: ObjectRef;
  estimator: EstimatorName;
}

export interface DownTopInput extends PassInput {
  geocode: string;
  /** The place's estimate or, for the root, its evidence. */
  above: ObjectRef;
  /** The evidence of its children, as each task below sent it. */
  below: ObjectRef[];
}

export interface PartInput<Source> extends PassInput {
  piece: Source;
  /** The estimates of its roots. */
  above: ObjectRef;
}

export async function openPass(
  input: PassInput,
  context: TaskContext,
): Promise<{ plan: Plan; ascent: Ascent }> {
  const plan = compilePlan(input.plan);
  const invariants = new Invariants(plan, await loadTotals(context, input.totals));
  return { plan, ascent: new Ascent(plan, invariants, input.estimator) };
}

export async function readBelow(
  context: TaskContext,
  { schema }: Plan,
  refs: ObjectRef[],
): Promise<{ sorted: Evidence[]; bySender: Evidence[][] }> {
  const bySender: Evidence[][] = [];
  for (const ref of refs) bySender.push(decodeEvidence(schema, await context.read(ref)));
  return { sorted: bySender.flat().sort((a, b) => byGeocode(a.geocode, b.geocode)), bySender };
}

/** Solves a top place's problem, and stores its children's estimates for each task below. */
export async function descendTop<Estimate>(
  input: DownTopInput,
  context: TaskContext,
  descent: Descent<Estimate>,
): Promise<{ own: Estimate; below: ObjectRef[] }> {
  const { geocode } = input;
  const { plan, ascent } = await openPass(input, context);
  const above = await context.read(input.above);
  const { sorted, bySender } = await readBelow(context, plan, input.below);
  const shared = ascent.invariants.sharedTotals(geocode, sorted);
  const own =
    geocode === ''
      ? descent.root(decodeEvidence(plan.schema, above)[0])
      : (descent.receive(decodeBundle(above)).get(geocode) as Estimate);
  const lists = descent.send({ geocode, parent: own, children: sorted, shared });
  const listOf = new Map(lists.flatMap((list) => list.map((message) => [message.geocode, list])));
  const below: ObjectRef[] = [];
  for (const children of bySender) {
    const needed = new Set(children.map((child) => listOf.get(child.geocode) ?? []));
    below.push(await context.write(`below-${below.length}`, encodeBundle([...needed].flat())));
  }
  return { own, below };
}

/** Readies a part for `descend`. Its upward pass is done again, which is quicker than storing the result. */
export async function openPart<Estimate>(
  input: PartInput<unknown>,
  piece: Piece,
  context: TaskContext,
  descent: Descent<Estimate>,
): Promise<{ roots: EvidenceTree[]; estimates: Estimate[]; leaves: Leaves }> {
  const { plan, ascent } = await openPass(input, context);
  const roots = buildForest(plan, piece.geocodes).map((root) => ascent.ofSubtree(piece, root));
  const received = descent.receive(decodeBundle(await context.read(input.above)));
  return {
    roots,
    estimates: roots.map(({ evidence }) => received.get(evidence.geocode) as Estimate),
    leaves: piece.leaves(),
  };
}

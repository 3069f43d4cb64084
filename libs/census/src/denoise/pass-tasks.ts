import { defineTask, type TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import type { Evidence } from '../estimate/evidence';
import { loadTotals } from '../files/totals-file';
import { loadPiece, type PieceSource } from '../measure/recipes';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { Leaves } from '../tree/leaf-counts';
import { Invariants } from '../tree/limits';
import { buildForest, byGeocode } from '../tree/places';
import { Ascent, type EstimatorName, type EvidenceTree } from './ascent';
import { decodeBundle, decodeEvidence, encodeBundle, encodeEvidence } from './bundle';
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

export interface PartInput extends PassInput {
  piece: PieceSource;
  /** The estimates of its roots. */
  above: ObjectRef;
}

/** What a task of the upward pass sends to its parent. */
export interface Ascended {
  evidence: ObjectRef;
  /** Places with siblings whose tables nothing at or below them measures in full. */
  unmeasured: number;
  /** The exact totals met at or below it. */
  totalsUsed: string[];
}

async function open(
  input: PassInput,
  context: TaskContext,
): Promise<{ plan: Plan; ascent: Ascent }> {
  const plan = compilePlan(input.plan);
  const invariants = new Invariants(plan, await loadTotals(context, input.totals));
  return { plan, ascent: new Ascent(plan, invariants, input.estimator) };
}

async function readBelow(
  context: TaskContext,
  refs: ObjectRef[],
): Promise<{ sorted: Evidence[]; bySender: Evidence[][] }> {
  const bySender: Evidence[][] = [];
  for (const ref of refs) bySender.push(decodeEvidence(await context.read(ref)));
  return { sorted: bySender.flat().sort((a, b) => byGeocode(a.geocode, b.geocode)), bySender };
}

function countUnmeasured(siblings: readonly Evidence[]): number {
  return siblings.length > 1 ? siblings.filter(({ precision }) => !precision.determined).length : 0;
}

export const upPartTask = defineTask(
  'census.up-part',
  async (input: PassInput & { piece: PieceSource }, context): Promise<Ascended> => {
    const { plan, ascent } = await open(input, context);
    const piece = await loadPiece(context, plan, input.piece);
    const unmeasuredIn = ({ children }: EvidenceTree): number =>
      children.reduce(
        (sum, child) => sum + unmeasuredIn(child),
        countUnmeasured(children.map(({ evidence }) => evidence)),
      );
    let unmeasured = 0;
    const roots = buildForest(plan, piece.geocodes).map((root) => {
      const tree = ascent.ofSubtree(piece, root);
      unmeasured += unmeasuredIn(tree);
      return tree.evidence;
    });
    return {
      evidence: await context.write('evidence', encodeEvidence(roots)),
      unmeasured,
      totalsUsed: ascent.invariants.used,
    };
  },
);

export const upTopTask = defineTask(
  'census.up-top',
  async (
    input: PassInput & { piece: PieceSource; below: Ascended[] },
    context,
  ): Promise<Ascended> => {
    const { plan, ascent } = await open(input, context);
    const { sorted } = await readBelow(
      context,
      input.below.map(({ evidence }) => evidence),
    );
    const evidence = ascent.ofPlace(await loadPiece(context, plan, input.piece), 0, sorted);
    const totalsUsed = input.below
      .flatMap((below) => below.totalsUsed)
      .concat(ascent.invariants.used);
    if (evidence.geocode === '') ascent.invariants.assertEveryTotalUsed(totalsUsed);
    return {
      evidence: await context.write('evidence', encodeEvidence([evidence])),
      unmeasured: input.below.reduce(
        (sum, { unmeasured }) => sum + unmeasured,
        countUnmeasured(sorted),
      ),
      totalsUsed,
    };
  },
);

/** Solves a top place's problem, and stores its children's estimates for each task below. */
export async function descendTop<Estimate>(
  input: DownTopInput,
  context: TaskContext,
  descent: Descent<Estimate>,
): Promise<{ own: Estimate; below: ObjectRef[] }> {
  const { geocode } = input;
  const { ascent } = await open(input, context);
  const above = await context.read(input.above);
  const { sorted, bySender } = await readBelow(context, input.below);
  const shared = ascent.invariants.sharedTotals(geocode, sorted);
  const own =
    geocode === ''
      ? descent.root(decodeEvidence(above)[0])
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
  input: PartInput,
  context: TaskContext,
  descent: Descent<Estimate>,
): Promise<{ roots: EvidenceTree[]; estimates: Estimate[]; leaves: Leaves }> {
  const { plan, ascent } = await open(input, context);
  const piece = await loadPiece(context, plan, input.piece);
  const roots = buildForest(plan, piece.geocodes).map((root) => ascent.ofSubtree(piece, root));
  const received = descent.receive(decodeBundle(await context.read(input.above)));
  return {
    roots,
    estimates: roots.map(({ evidence }) => received.get(evidence.geocode) as Estimate),
    leaves: piece.leaves(),
  };
}

import { defineTask, type TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { type Columns, encodeArrays, encodePart, type TableFormat } from '@lustrum/tables';
import type { Evidence } from '../estimate/evidence';
import type { LinearEstimate } from '../estimate/linear';
import { personsTable, unitsTable } from '../files/output-tables';
import { loadTotals } from '../files/totals-file';
import { Piece } from '../measurements/piece';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { Counts } from '../solve/problem';
import { packCounts } from '../tree/leaf-counts';
import { Invariants } from '../tree/limits';
import { buildForest, byGeocode } from '../tree/places';
import { decodeBundle, decodeEvidence, encodeBundle, encodeEvidence } from './bundle';
import {
  Ascent,
  atPlace,
  descend,
  type Descent,
  type EstimatorName,
  type EvidenceTree,
  integerDescent,
  linearDescent,
} from './estimators';
import { linearCounts, StandardErrorTable } from './linear-output';

export interface PassInput {
  plan: PlanFile;
  totals: ObjectRef;
  estimator: EstimatorName;
  format: TableFormat;
}

async function open(
  input: PassInput,
  context: TaskContext,
): Promise<{ plan: Plan; ascent: Ascent }> {
  const plan = compilePlan(input.plan);
  const invariants = new Invariants(plan, await loadTotals(context, input.totals));
  return { plan, ascent: new Ascent(plan, invariants, input.estimator) };
}

/** The evidence of a top place's children, in the tree's order and as each task below sent it. */
async function readBelow(
  context: TaskContext,
  refs: ObjectRef[],
): Promise<{ sorted: Evidence[]; bySender: Evidence[][] }> {
  const bySender: Evidence[][] = [];
  for (const ref of refs) bySender.push(decodeEvidence(await context.read(ref)));
  return { sorted: bySender.flat().sort((a, b) => byGeocode(a.geocode, b.geocode)), bySender };
}

/** What a task of the upward pass sends to its parent. */
export interface Ascended {
  evidence: ObjectRef;
  /** Places with siblings whose tables nothing at or below them measures in full. */
  unmeasured: number;
  /** The exact totals that it met. */
  totalsUsed: string[];
}

function countUnmeasured(siblings: readonly Evidence[]): number {
  return siblings.length > 1 ? siblings.filter(({ precision }) => !precision.determined).length : 0;
}

export const upPartTask = defineTask(
  'census.up-part',
  async (input: PassInput & { piece: ObjectRef }, context): Promise<Ascended> => {
    const { plan, ascent } = await open(input, context);
    const piece = Piece.decode(plan.schema, await context.read(input.piece));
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
    input: PassInput & { piece: ObjectRef; below: ObjectRef[]; totalsUsedBelow?: string[] },
    context,
  ): Promise<Ascended> => {
    const { plan, ascent } = await open(input, context);
    const piece = Piece.decode(plan.schema, await context.read(input.piece));
    const { sorted } = await readBelow(context, input.below);
    const evidence = ascent.ofPlace(piece, 0, sorted);
    if (input.totalsUsedBelow) ascent.invariants.assertEveryTotalUsed(input.totalsUsedBelow);
    return {
      evidence: await context.write('evidence', encodeEvidence([evidence])),
      unmeasured: countUnmeasured(sorted),
      totalsUsed: ascent.invariants.used,
    };
  },
);

/** `above` is the place's estimate or, for the root, its evidence. */
export const downTopTask = defineTask(
  'census.down-top',
  async (input: PassInput & { geocode: string; above: ObjectRef; below: ObjectRef[] }, context) => {
    const { geocode, estimator, format } = input;
    const { plan, ascent } = await open(input, context);
    const descent: Descent<unknown> =
      estimator === 'linear' ? linearDescent(plan) : integerDescent(plan);
    const above = await context.read(input.above);
    const { sorted, bySender } = await readBelow(context, input.below);
    const shared = ascent.invariants.sharedTotals(geocode, sorted);
    const [own, estimates] = atPlace(plan, geocode, () => {
      const estimate =
        geocode === ''
          ? descent.root(decodeEvidence(above)[0])
          : descent.unpack(decodeBundle(above)[0].arrays);
      return [estimate, descent.split(estimate, sorted, shared)] as const;
    });
    const arraysOf = new Map(sorted.map((child, i) => [child, descent.pack(estimates[i])]));
    const below: ObjectRef[] = [];
    for (const children of bySender) {
      const messages = children.map((child) => ({
        geocode: child.geocode,
        arrays: arraysOf.get(child) ?? [],
      }));
      below.push(await context.write(`below-${below.length}`, encodeBundle(messages)));
    }
    if (estimator !== 'linear') return { below };
    const errors = new StandardErrorTable(plan.schema);
    errors.add(geocode, own as LinearEstimate);
    return { below, errors: await context.write('errors', encodePart(format, errors.columns())) };
  },
);

/** One part's share of the outputs. */
export interface DenoisedPart {
  persons: ObjectRef;
  units: ObjectRef;
  errors?: ObjectRef;
  /** LeafCounts, if they were asked for. */
  counts?: ObjectRef;
  total: number;
}

// The part's upward pass is done again here: that is quicker than storing and fetching its result.
export const downPartTask = defineTask(
  'census.down-part',
  async (
    input: PassInput & { piece: ObjectRef; above: ObjectRef; keepCounts: boolean },
    context,
  ): Promise<DenoisedPart> => {
    const { plan, ascent } = await open(input, context);
    const { schema } = plan;
    const piece = Piece.decode(schema, await context.read(input.piece));
    const above = decodeBundle(await context.read(input.above));
    const tables: Counts[] = [];
    const errors = new StandardErrorTable(schema);
    const isLinear = input.estimator === 'linear';
    buildForest(plan, piece.geocodes).forEach((root, i) => {
      const walk = <E>(
        descent: Descent<E>,
        visit: (place: EvidenceTree, estimate: E) => void,
      ): void =>
        descend(
          plan,
          descent,
          ascent.ofSubtree(piece, root),
          descent.unpack(above[i].arrays),
          visit,
        );
      if (isLinear) {
        walk(linearDescent(plan), ({ evidence, children }, estimate) => {
          errors.add(evidence.geocode, estimate);
          if (children.length === 0) tables.push(linearCounts(schema, estimate));
        });
      } else {
        walk(
          integerDescent(plan),
          ({ children }, counts) => children.length === 0 && tables.push(counts),
        );
      }
    });
    const counts = packCounts(plan, piece.leaves(), tables);
    const write = (name: string, table: Columns): Promise<ObjectRef> =>
      context.write(name, encodePart(input.format, table));
    return {
      persons: await write('persons', personsTable(plan, counts, !isLinear)),
      units: await write('units', unitsTable(plan, counts)),
      errors: isLinear ? await write('errors', errors.columns()) : undefined,
      counts: input.keepCounts ? await context.write('counts', encodeArrays(counts)) : undefined,
      total: counts.counts.reduce((a, b) => a + b, 0),
    };
  },
);

export const passTasks = [upPartTask, upTopTask, downTopTask, downPartTask];

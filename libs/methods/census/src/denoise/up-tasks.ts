import { defineTask, type Task, type TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import type { Evidence } from '../estimate/evidence';
import type { Piece } from '../measurements/piece';
import { loadPiece } from '../measurements/piece-source';
import { compilePlan, type Plan } from '../plan/plan';
import { buildForest, byGeocode, type Place } from '../tree/places';
import type { EvidenceTree } from './ascent';
import { encodeEvidence } from './bundle';
import { type Comparison, ConflictFinder } from './conflicts';
import { openPass, type PassInput, readBelow } from './pass-steps';

/** What a task of the upward pass sends to its parent. */
export interface Ascended {
  evidence: ObjectRef;
  /** Places with siblings whose tables nothing at or below them measures in full. */
  unmeasured: number;
  /** Whether an only child at or below it gave up its measurements. */
  bypassed: boolean;
  /** Whether its first place lacks the measurements that the plan gives its level. */
  isBare: boolean;
  /** The exact totals met at or below it. */
  totalsUsed: string[];
  comparison: Comparison;
}

function countUnmeasured(siblings: readonly Evidence[]): number {
  return siblings.length > 1 ? siblings.filter(({ precision }) => !precision.determined).length : 0;
}

function isBare(
  plan: Plan,
  piece: Piece,
  { level, index }: Pick<Place, 'level' | 'index'>,
): boolean {
  return plan.file.levels[level].share !== undefined && !piece.isMeasured(index);
}

async function ascendPart(input: PassInput, piece: Piece, context: TaskContext): Promise<Ascended> {
  const { plan, ascent } = await openPass(input, context);
  const unmeasuredIn = ({ children }: EvidenceTree): number =>
    children.reduce(
      (sum, child) => sum + unmeasuredIn(child),
      countUnmeasured(children.map(({ evidence }) => evidence)),
    );
  let unmeasured = 0;
  const hasBypass = ({ children }: Place): boolean =>
    (children.length === 1 && isBare(plan, piece, children[0])) || children.some(hasBypass);
  const forest = buildForest(plan, piece.geocodes);
  const finder = new ConflictFinder(plan, piece);
  const compare = ({ index, children }: Place, tree: EvidenceTree): Comparison['totals'][number] =>
    finder.atPlace(
      index,
      tree.evidence,
      children.map((child, c) => compare(child, tree.children[c])),
    );
  const totals: Comparison['totals'] = [];
  const roots = forest.map((root) => {
    const tree = ascent.ofSubtree(piece, root);
    unmeasured += unmeasuredIn(tree);
    totals.push(compare(root, tree));
    return tree.evidence;
  });
  return {
    evidence: await context.write('evidence', encodeEvidence(roots)),
    unmeasured,
    bypassed: forest.some(hasBypass),
    isBare: isBare(plan, piece, forest[0]),
    totalsUsed: ascent.invariants.used,
    comparison: finder.result(totals),
  };
}

async function ascendTop(
  input: PassInput & { below: Ascended[] },
  piece: Piece,
  context: TaskContext,
): Promise<Ascended> {
  const { plan, ascent } = await openPass(input, context);
  const { sorted } = await readBelow(
    context,
    plan,
    input.below.map(({ evidence }) => evidence),
  );
  const evidence = ascent.ofPlace(piece, 0, sorted);
  const totalsUsed = input.below
    .flatMap((below) => below.totalsUsed)
    .concat(ascent.invariants.used);
  if (evidence.geocode === '') ascent.invariants.assertEveryTotalUsed(totalsUsed);
  const found = input.below.map(({ comparison }) => comparison);
  const children = found
    .flatMap(({ totals }) => totals)
    .sort((a, b) => byGeocode(a.geocode, b.geocode));
  const finder = new ConflictFinder(plan, piece, found);
  finder.atShared(ascent.invariants.sharedTotals(evidence.geocode, sorted), children);
  const total = finder.atPlace(0, evidence, children);
  return {
    evidence: await context.write('evidence', encodeEvidence([evidence])),
    unmeasured: input.below.reduce(
      (sum, { unmeasured }) => sum + unmeasured,
      countUnmeasured(sorted),
    ),
    bypassed: input.below.some((below) => below.bypassed || (below.isBare && sorted.length === 1)),
    isBare: isBare(plan, piece, { level: plan.levelOf(evidence.geocode), index: 0 }),
    totalsUsed,
    comparison: finder.result([total]),
  };
}

/** The upward pass's tasks, for pieces that come from a `Source`. */
export interface UpTasks<Source> {
  part: Task<PassInput & { piece: Source }, Ascended>;
  top: Task<PassInput & { piece: Source; below: Ascended[] }, Ascended>;
}

/** The passes see only pieces. Where those come from is for `load` to know. */
export function defineUpTasks<Source>(
  name: string,
  load: (context: TaskContext, plan: Plan, source: Source) => Promise<Piece>,
): UpTasks<Source> {
  return {
    part: defineTask(`${name}-part`, async (input, context) =>
      ascendPart(input, await load(context, compilePlan(input.plan), input.piece), context),
    ),
    top: defineTask(`${name}-top`, async (input, context) =>
      ascendTop(input, await load(context, compilePlan(input.plan), input.piece), context),
    ),
  };
}

export const storedUpTasks = defineUpTasks('census.up', loadPiece);

// Both passes of a second product, as the tasks that `runPasses` takes.
import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { NOTHING_COMPARED } from '../denoise/conflicts';
import type { EstimatorName } from '../denoise/ascent';
import { decodeBundle, encodeBundle } from '../denoise/bundle';
import { type DenoisedPart, type PartOptions, writePart } from '../denoise/down-tasks';
import { countsMessage, readCounts } from '../denoise/estimate-messages';
import type { DownTopInput, PartInput, PassInput } from '../denoise/pass-steps';
import { type Passed, runPasses } from '../denoise/passes';
import type { Ascended } from '../denoise/up-tasks';
import { damaged } from '../measurements/check-arrow';
import type { MeasurementSet } from '../measurements/measurement-set';
import { compilePlan } from '../plan/plan';
import type { Counts } from '../solve/problem';
import { packCounts } from '../tree/leaf-counts';
import { buildForest, withAncestors } from '../tree/places';
import { MeasuredPlaces } from './answer-rows';
import { ExtensionAscent, loadMembers, type MemberTree, storeMembers } from './ascent';
import { doubtAbout, fewDoubts } from './doubts';
import { type LeafRooms, loadLeafRooms } from './earlier-counts';
import type { Member } from './evidence';
import { shareOut } from './share-out';
import { Strata } from './strata';

/** The measurements of a top place, or of a part that begins at `geocode`. */
export interface ExtensionPiece {
  geocode: string;
  label: string;
  rows: ObjectRef[];
  /** A part's LeafRooms. */
  leaves?: ObjectRef;
}

type PieceInput = PassInput & { piece: ExtensionPiece };

async function openAscent(
  { plan: file, piece, estimator }: PieceInput,
  context: TaskContext,
  geocodes: string[],
): Promise<ExtensionAscent> {
  const chunks: Uint8Array[] = [];
  for (const ref of piece.rows) chunks.push(await context.read(ref));
  const plan = compilePlan(file);
  return new ExtensionAscent(
    plan,
    new MeasuredPlaces(plan, piece.label, geocodes, chunks),
    estimator,
  );
}

async function openPart(
  input: PieceInput,
  context: TaskContext,
): Promise<{ ascent: ExtensionAscent; roots: MemberTree[]; leaves: LeafRooms }> {
  const [plan, { geocode, label }] = [compilePlan(input.plan), input.piece];
  const leaves = await loadLeafRooms(context, input.piece.leaves as ObjectRef);
  const geocodes = withAncestors(plan, leaves.geocodes, plan.levelOf(geocode));
  const parent = geocode.slice(0, plan.levels[plan.levelOf(geocode) - 1].width);
  if (geocodes[0] !== geocode || !geocodes.every((place) => place.startsWith(parent)))
    throw damaged(label, 'its places are not those of the units file');
  const ascent = await openAscent(input, context, geocodes);
  return { ascent, roots: ascent.ofForest(buildForest(plan, geocodes), leaves), leaves };
}

const countUnmeasured = (siblings: readonly Member[]): number =>
  siblings.length > 1 ? siblings.filter(({ determined }) => !determined).length : 0;

const upPartTask = defineTask(
  'census.extend-up-part',
  async (input: PieceInput, context): Promise<Ascended> => {
    const { ascent, roots } = await openPart(input, context);
    const places = [...roots];
    for (const { children } of places) for (const child of children) places.push(child);
    return {
      evidence: await storeMembers(context, roots),
      unmeasured: places.reduce((sum, { children }) => sum + countUnmeasured(children), 0),
      bypassed: places.some(({ children }) => children.length === 1 && ascent.isBare(children[0])),
      isBare: ascent.isBare(roots[0]),
      totalsUsed: [],
      comparison: NOTHING_COMPARED,
    };
  },
);

const upTopTask = defineTask(
  'census.extend-up-top',
  async (input: PieceInput & { below: Ascended[] }, context): Promise<Ascended> => {
    const { below, piece } = input;
    const ascent = await openAscent(input, context, [piece.geocode]);
    const { sorted } = await loadMembers(
      context,
      compilePlan(input.plan),
      below.map(({ evidence }) => evidence),
    );
    const own = ascent.ofPlace(piece.geocode, sorted);
    return {
      evidence: await storeMembers(context, [own]),
      unmeasured: below.reduce((sum, { unmeasured }) => sum + unmeasured, countUnmeasured(sorted)),
      bypassed: below.some(({ bypassed, isBare }) => bypassed || (isBare && sorted.length === 1)),
      isBare: ascent.isBare(own),
      totalsUsed: [],
      comparison: NOTHING_COMPARED,
    };
  },
);

async function readTables(context: TaskContext, ref: ObjectRef): Promise<Map<string, Counts>> {
  return readCounts(decodeBundle(await context.read(ref)), () => []);
}

export interface ExtendedTop {
  below: ObjectRef[];
  /** Where the earlier counts seem to be of another population. */
  doubts: string[];
}

const downTopTask = defineTask(
  'census.extend-down-top',
  async ({ geocode, estimator, above, ...input }: DownTopInput, context): Promise<ExtendedTop> => {
    const plan = compilePlan(input.plan);
    const strata = Strata.of(plan);
    const { sorted, bySender } = await loadMembers(context, plan, input.below);
    const root = geocode === '' && (await loadMembers(context, plan, [above])).sorted;
    const own = root
      ? (await shareOut(strata, estimator, undefined, root))[0]
      : (await readTables(context, above)).get(geocode);
    const tables = await shareOut(strata, estimator, own, sorted);
    const tableOf = new Map(sorted.map((member, i) => [member, tables[i]]));
    const result: ExtendedTop = { below: [], doubts: [] };
    for (const members of bySender) {
      const messages = members.map((member) =>
        countsMessage(member.geocode, tableOf.get(member) as Counts),
      );
      result.below.push(
        await context.write(`below-${result.below.length}`, encodeBundle(messages)),
      );
    }
    for (const member of sorted) result.doubts.push(...(await doubtAbout(plan, member)));
    return result;
  },
);

type ExtendedPart = DenoisedPart & Pick<ExtendedTop, 'doubts'>;

const downPartTask = defineTask(
  'census.extend-down-part',
  async (input: PartInput<ExtensionPiece> & PartOptions, context): Promise<ExtendedPart> => {
    const plan = compilePlan(input.plan);
    const { roots, leaves } = await openPart(input, context);
    const tables: Counts[] = [];
    const doubts: string[] = [];
    const descend = async ({ children }: MemberTree, table: Counts): Promise<void> => {
      if (children.length === 0) return void tables.push(table);
      const shares = await shareOut(Strata.of(plan), input.estimator, table, children);
      for (const [i, child] of children.entries()) {
        if (child.children.length > 0) doubts.push(...(await doubtAbout(plan, child)));
        await descend(child, shares[i]);
      }
    };
    const received = await readTables(context, input.above);
    for (const root of roots) await descend(root, received.get(root.geocode) as Counts);
    return { ...(await writePart(context, plan, packCounts(plan, leaves, tables), input)), doubts };
  },
);

export const extensionTasks = [upPartTask, upTopTask, downTopTask, downPartTask];

export async function denoiseExtension(
  context: StepContext,
  set: MeasurementSet<ExtensionPiece>,
  estimator: EstimatorName,
  options: PartOptions,
): Promise<Passed<ExtendedTop, DenoisedPart> & { warnings: string[] }> {
  const [passed] = await runPasses(context, [set], estimator, {
    up: { part: upPartTask, top: upTopTask },
    topTask: downTopTask,
    top: (input) => input,
    partTask: downPartTask,
    part: (input) => ({ ...input, ...options }),
  });
  const doubts = [...passed.top, ...passed.parts].flatMap((done) => done.doubts);
  return { ...passed, warnings: fewDoubts(doubts) };
}

import type { TaskContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import type { ObjectRef } from '@lustrum/storage';
import type { EstimatorName } from '../denoise/ascent';
import type { Plan } from '../plan/plan';
import { byGeocode, type Place } from '../tree/places';
import type { MeasuredPlaces } from './answer-rows';
import { type LeafRooms, loadJson, storeJson } from './earlier-counts';
import { type Answers, combine, type Member, sumAnswers } from './evidence';
import { type Room, strataIn, sumRooms } from './room';
import { Strata } from './strata';

export interface MemberTree extends Member {
  children: MemberTree[];
}

/** What each place's own measurements, and those below it, say about it. */
export class ExtensionAscent {
  constructor(
    private readonly plan: Plan,
    private readonly measured: MeasuredPlaces,
    private readonly estimator: EstimatorName,
  ) {}

  ofForest(roots: readonly Place[], { geocodes, rooms }: LeafRooms): MemberTree[] {
    const roomOf = new Map(geocodes.map((geocode, leaf) => [geocode, rooms[leaf]]));
    const grow = (place: Place): MemberTree => {
      const children = place.children.map(grow);
      return { ...this.ofPlace(place.geocode, children, roomOf.get(place.geocode)), children };
    };
    return roots.map(grow);
  }

  /** A leaf's answers are unpacked each time that they are needed. A parent's are kept. */
  ofPlace(geocode: string, children: readonly Member[], leafRoom?: Room): Member {
    const room = leafRoom ?? sumRooms(children.map((child) => child.room));
    const own = (): Answers =>
      this.measured.answersOf(geocode, Strata.of(this.plan).liveAnswers(strataIn(room)));
    const isWhole =
      room.strata.length === 0 ||
      this.measured.asked(geocode).some(({ size }) => size === this.plan.schema.cells);
    // TopDown looks no further than a place's own measurements, unless they leave its table open.
    if (leafRoom || (isWhole && this.estimator === 'topdown'))
      return { geocode, room, determined: isWhole, answers: own };
    const combined = async (): Promise<Answers> => {
      const first = own();
      return combine(first, await sumAnswers(first.live, children));
    };
    let kept: Promise<Answers> | undefined;
    return {
      geocode,
      room,
      determined: isWhole || children.every(({ determined }) => determined),
      answers: () => (kept ??= combined()),
    };
  }

  /** Whether a place that could be measured lacks the measurements that the plan gives its level. */
  isBare({ geocode, room }: Member): boolean {
    const { share } = this.plan.file.levels[this.plan.levelOf(geocode)];
    return (
      share !== undefined && room.strata.length > 0 && this.measured.asked(geocode).length === 0
    );
  }
}

type StoredMember = Omit<Member, 'answers'> & { answers: ObjectRef };

/** Each member's answers are an object of their own, so that a parent need not hold them all. */
export async function storeMembers(
  context: TaskContext,
  members: readonly Member[],
): Promise<ObjectRef> {
  const stored: StoredMember[] = [];
  for (const member of members) {
    const { geocode, room, determined } = member;
    const { mean, variance } = await member.answers();
    const bytes = encodeArrays({ mean, variance: new Float64Array(variance) });
    stored.push({
      geocode,
      room,
      determined,
      answers: await context.write(`answers-${stored.length}`, bytes),
    });
  }
  return storeJson(context, 'evidence', stored);
}

export async function loadMembers(
  context: TaskContext,
  plan: Plan,
  refs: readonly ObjectRef[],
): Promise<{ sorted: Member[]; bySender: Member[][] }> {
  const revive = (stored: StoredMember): Member => ({
    ...stored,
    async answers() {
      const { mean, variance } = decodeArrays<Record<string, Float64Array>>(
        await context.read(stored.answers),
      );
      const live = Strata.of(plan).liveAnswers(strataIn(stored.room));
      return { live, mean, variance: new Float32Array(variance) };
    },
  });
  const bySender: Member[][] = [];
  for (const ref of refs) bySender.push((await loadJson<StoredMember[]>(context, ref)).map(revive));
  return { sorted: bySender.flat().sort((a, b) => byGeocode(a.geocode, b.geocode)), bySender };
}

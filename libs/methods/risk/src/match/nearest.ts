// Running the attacks that look for near records.
import type { Sample, Side } from '@lustrum/audit';
import { defineTask, type StepContext } from '@lustrum/engine';
import { clamp, minOf, range, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import {
  type Closeness,
  closenessOf,
  guessFromNearest,
  nearerShare,
  type NearestKeys,
} from './closeness';
import { type Found, readFound, readTargets, searchSides, searchTask, targetTask } from './search';
import type { ScaledAttack } from './tasks';

const [FEWEST_TARGETS, MOST_TARGETS] = [500, 2000];
/** Targets times the cells that they are looked for in. */
const MOST_WORK = 4e9;

interface Searched {
  count: number;
  toCopy: ObjectRef[];
  toReal: ObjectRef[];
}

const closenessTask = defineTask(
  'risk.closeness',
  async (
    input: Searched & { back?: { toFitted: ObjectRef[]; toHeld: ObjectRef[]; share: number } },
    context,
  ): Promise<Closeness> => {
    const read = (refs: ObjectRef[]): Promise<Found> => readFound(context, refs);
    const { count, back } = input;
    return {
      ...closenessOf({ count, toCopy: await read(input.toCopy), toReal: await read(input.toReal) }),
      nearerShare:
        back && nearerShare(await read(back.toFitted), await read(back.toHeld), back.share),
    };
  },
);

const nearestKeysTask = defineTask(
  'risk.nearest-keys',
  async (
    input: Searched & { targets: ObjectRef[]; attack: ScaledAttack; paired: boolean },
    context,
  ) => {
    const toCopy = await readFound(context, input.toCopy);
    const toReal = await readFound(context, input.toReal);
    const targets = await readTargets(context, input.targets);
    const distances = { count: input.count, toCopy, toReal };
    return guessFromNearest(targets, distances, input.attack, input.paired);
  },
);

export const nearestTasks = [targetTask, searchTask, closenessTask, nearestKeysTask];

export interface Searching {
  /** The fitted records, and then the copies. */
  sides: Side[];
  control?: Side;
  /** Of `sides`, and then of the control. */
  samples: Sample[];
  attack: ScaledAttack;
  paired: boolean;
  /** Whether to attack by the nearest keys too. */
  triesKeys: boolean;
}

export async function searchCopies(
  context: StepContext,
  { sides, control, samples, attack, paired, triesKeys }: Searching,
): Promise<{ closeness: Closeness; nearestKeys?: NearestKeys }[]> {
  const [real, ...copies] = sides;
  const { scales } = attack;
  const sizes = sides.map(({ dataset }) => dataset.rows);
  const most = clamp(MOST_WORK / (sum(sizes) * scales.length), FEWEST_TARGETS, MOST_TARGETS);
  const picked = await context.stage(
    'targets',
    targetTask,
    (control ? [...sides, control] : [real]).map(({ name }, i) => ({
      partition: name,
      input: { sample: samples[i], scales, most, isReal: i === 0 },
    })),
  );
  const targets = [picked[0], ...picked.slice(sides.length)].map(({ ref }) => ref);
  const { count } = picked[0];
  const forward = async (stage: string, columns: number[], carries?: true): Promise<Searched[]> => {
    const [toReal, ...toCopies] = await searchSides(
      context,
      stage,
      scales,
      // With no holdout the real records are the control, and must be as many as a copy's.
      sides.map((side, i) => {
        const keep = control ? 1 : minOf(sizes) / sizes[i];
        return { side, targets, columns, carries, keep, skipsOwn: i === 0 };
      }),
    );
    return toCopies.map((toCopy) => ({ count, toCopy, toReal }));
  };
  const all = range(scales.length);
  const backward = copies.flatMap((_, i) =>
    (control ? [real, control] : []).map((side) => ({
      side,
      targets: [picked[i + 1].ref],
      columns: all,
    })),
  );
  const [searched, back, onKeys] = await Promise.all([
    forward('search', all),
    control && searchSides(context, 'search-back', scales, backward),
    triesKeys ? forward('search-keys', attack.keys, true) : undefined,
  ]);
  const share = sizes[0] / (sizes[0] + (control?.dataset.rows ?? 0));
  const byCopy = <Input>(input: (i: number) => Input): { partition: string; input: Input }[] =>
    copies.map(({ name }, i) => ({ partition: name, input: input(i) }));
  const [closeness, nearestKeys] = await Promise.all([
    context.stage(
      'closeness',
      closenessTask,
      byCopy((i) => ({
        ...searched[i],
        back: back && { toFitted: back[2 * i], toHeld: back[2 * i + 1], share },
      })),
    ),
    onKeys &&
      context.stage(
        'nearest-keys',
        nearestKeysTask,
        byCopy((i) => ({ ...onKeys[i], targets, attack, paired })),
      ),
  ]);
  return copies.map((_, i) => ({ closeness: closeness[i], nearestKeys: nearestKeys?.[i] }));
}

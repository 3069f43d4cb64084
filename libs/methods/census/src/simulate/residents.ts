import { sum } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';
import type { Schema } from '../plan/schema';

const RACES = 63;

/** Groups that live apart, as [hispanic, race code, national share]. Race 0 is any mixture. */
const COMMUNITIES = [
  [0, 1, 0.578],
  [0, 2, 0.121],
  [0, 3, 0.007],
  [0, 4, 0.059],
  [0, 5, 0.002],
  [0, 6, 0.005],
  [0, 0, 0.041],
  [1, 1, 0.038],
  [1, 2, 0.004],
  [1, 3, 0.004],
  [1, 6, 0.079],
  [1, 11, 0.052],
  [1, 0, 0.01],
] as const;
const AMERICAN_INDIAN = 2;

/** For each kind of group quarters, from type 1: its share of facilities, and the chance of an adult. */
const QUARTERS = [
  [0.08, 0.995],
  [0.04, 0.12],
  [0.2, 1],
  [0.02, 0.95],
  [0.12, 0.99],
  [0.02, 0.995],
  [0.52, 0.94],
] as const;
const HOUSEHOLD_SIZES = [0.28, 0.34, 0.15, 0.13, 0.06, 0.04];
const SHARE_OF_BLOCKS_WITH_QUARTERS = 0.025;
const VACANCY = 0.1;

/** Mixtures of more races are rarer. Codes 7 to 63 run through them by size. */
const MIXTURES = Array.from({ length: RACES - 6 }, (_, i) =>
  i < 5 ? 1 : i < 15 ? 0.08 : i < 35 ? 0.02 : 0.002,
);

/** `drawCategory` on half the random bits: a nation takes some 300 million of these. */
export function pick(weights: readonly number[], random: RandomStream): number {
  let left = (random.uint32() / 2 ** 32) * sum(weights);
  let index = 0;
  while (index < weights.length - 1 && (left -= weights[index]) >= 0) index++;
  return index;
}

/** How common each community is in a place. */
export type Mix = number[];

export function nationalMix(aian: boolean): Mix {
  return COMMUNITIES.map(([, , share], i) => (aian && i === AMERICAN_INDIAN ? 0.8 : share));
}

/** A smaller place's mix: its parent's, with each community more or less common. */
export function varyMix(mix: Mix, spread: number, random: RandomStream): Mix {
  const hispanic = Math.exp(spread * random.normal());
  return mix.map((share, i) => {
    const own = Math.exp((COMMUNITIES[i][0] ? 0.3 : 1) * spread * random.normal());
    return share * own * (COMMUNITIES[i][0] ? hispanic : 1);
  });
}

/** A person, who is number `member` of a household of `size`. The race counts from 0. */
export interface Resident {
  type: number;
  adult: boolean;
  hispanic: number;
  race: number;
  member: number;
  size: number;
}

/** Fills a block with households, and now and then with group quarters. */
export function populateBlock(
  { strides, types }: Schema,
  persons: number,
  mix: Mix,
  random: RandomStream,
  describe?: (resident: Resident) => void,
): { counts: Map<number, number>; units: number[] } {
  const counts = new Map<number, number>();
  const units = new Array<number>(types).fill(0);
  const chance = (probability: number): boolean => random.uint32() < probability * 2 ** 32;
  const ancestry = (): number => {
    const [hispanic, race] = COMMUNITIES[pick(mix, random)];
    return (
      hispanic * strides[2] + (race === 0 ? 6 + pick(MIXTURES, random) : race - 1) * strides[3]
    );
  };
  const add = (type: number, adult: boolean, origin: number, member = 0, size = 1): void => {
    const cell = type * strides[0] + Number(adult) * strides[1] + origin;
    counts.set(cell, (counts.get(cell) ?? 0) + 1);
    describe?.({
      type,
      adult,
      hispanic: Math.floor(origin / strides[2]),
      race: origin % strides[2],
      member,
      size,
    });
  };

  let left = persons;
  if (left > 0 && chance(SHARE_OF_BLOCKS_WITH_QUARTERS * Math.min(3, 0.4 + persons / 80))) {
    const kind = pick(
      QUARTERS.map(([share]) => share),
      random,
    );
    const residents = Math.min(
      99_999,
      chance(0.15) ? left : Math.ceil(left * random.uniform() ** 2),
    );
    for (let n = 0; n < residents; n++) add(kind + 1, chance(QUARTERS[kind][1]), ancestry());
    units[kind + 1] = 1;
    left -= residents;
  }
  while (left > 0) {
    const [size, family] = [Math.min(left, 1 + pick(HOUSEHOLD_SIZES, random)), ancestry()];
    for (let member = 0; member < size; member++) {
      add(
        0,
        member === 0 || chance(member === 1 ? 0.9 : 0.33),
        member > 0 && chance(0.1) ? ancestry() : family,
        member,
        size,
      );
    }
    units[0] += chance(VACANCY) ? 2 : 1;
    left -= size;
  }
  if (persons === 0) units[0] = 1 + random.below(3);
  return { counts, units };
}

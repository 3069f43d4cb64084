// Targeted record swapping, as census offices do it: whole households change places, the rare ones first.
import { groupRows, membersOf, range } from '@lustrum/numerics';
import type { RandomStream } from '@lustrum/privacy';

export interface Households {
  /** For each level, widest first: each household's area. Areas nest. */
  areas: Int32Array[];
  /** Codes that partners share. The first is the whole profile, and each later one asks less; the last is the size. */
  profiles: Int32Array[];
  /** For each level: how many people of the household's area are like its rarest member. */
  rarities: Float64Array[];
}

export interface Targeting {
  /** Each household's partner, or itself. */
  partners: Int32Array;
  /** For each level, the households that had to leave their area there and no wider one, and those that did not. */
  risky: number[];
  stranded: number[];
  /** Pairs that agree on less than the whole profile. */
  relaxed: number;
}

/** A random order in which a household comes early with a chance in inverse proportion to its rarity's count. */
function rareFirst(rarities: Float64Array, random: RandomStream): Int32Array {
  const clocks = rarities.map((count) => -Math.log(1 - random.uniform()) * count);
  return Int32Array.from(range(clocks.length)).sort((a, b) => clocks[a] - clocks[b]);
}

/** Gives the first free household in `order` that shares a target's keys and lies in another area, or -1. */
function partnerFinder(
  keys: Int32Array[],
  areas: Int32Array,
  order: Int32Array,
  isFree: (household: number) => boolean,
): (target: number) => number {
  const { groupOf, firstRows } = groupRows(keys, areas.length);
  const pools = membersOf(
    order.map((household) => groupOf[household]),
    firstRows.length,
  );
  const queue = pools.rows.map((at) => order[at]);
  const [heads, seconds] = [pools.starts.slice(), pools.starts.slice()];
  const secondFor = new Int32Array(firstRows.length).fill(-1);
  return (target) => {
    const pool = groupOf[target];
    const end = pools.starts[pool + 1];
    while (heads[pool] < end && !isFree(queue[heads[pool]])) heads[pool]++;
    if (heads[pool] === end) return -1;
    if (areas[queue[heads[pool]]] !== areas[target]) return queue[heads[pool]];
    // A pool that one area fills is passed over once, and not again for each of its targets.
    let at = secondFor[pool] === areas[target] ? Math.max(seconds[pool], heads[pool]) : heads[pool];
    while (at < end && (!isFree(queue[at]) || areas[queue[at]] === areas[target])) at++;
    [seconds[pool], secondFor[pool]] = [at, areas[target]];
    return at < end ? queue[at] : -1;
  };
}

/**
 * From the widest level down, each household under `k` takes a partner from another area of that level.
 * More are then swapped between the finest areas, until `share` of all have been. A partner is sought in
 * the same wider area first, whose counts then stay as they are.
 */
export function targetHouseholds(
  { areas, profiles, rarities }: Households,
  { k, share }: { k: number; share: number },
  random: RandomStream,
): Targeting {
  const partners = areas[0].map((_, household) => household);
  const isFree = (household: number): boolean => partners[household] === household;
  let [swapped, relaxed] = [0, 0];
  areas.forEach((own, level) => {
    const order = rareFirst(rarities[level], random);
    const scopes = [
      ...range(level)
        .reverse()
        .map((wider) => [areas[wider]]),
      [],
    ];
    const tiers = profiles.flatMap((profile) => scopes.map((scope) => [profile, ...scope]));
    const finders: ReturnType<typeof partnerFinder>[] = [];
    const swap = (target: number, tried: number): void => {
      for (let tier = 0; tier < tried && isFree(target); tier++) {
        const partner = (finders[tier] ??= partnerFinder(tiers[tier], own, order, isFree))(target);
        if (partner < 0) continue;
        [partners[target], partners[partner]] = [partner, target];
        swapped += 2;
        relaxed += Number(profiles[0][target] !== profiles[0][partner]);
      }
    };
    for (const target of order) if (rarities[level][target] < k) swap(target, tiers.length);
    if (level < areas.length - 1) return;
    // Only a household that must move is worth a partner of another profile.
    for (const target of rareFirst(rarities[level], random)) {
      if (swapped < share * partners.length) swap(target, scopes.length);
    }
  });
  const [risky, stranded] = [0, 1].map(() => areas.map(() => 0));
  partners.forEach((partner, household) => {
    const level = rarities.findIndex((counts) => counts[household] < k);
    if (level < 0) return;
    risky[level]++;
    stranded[level] += Number(areas[level][partner] === areas[level][household]);
  });
  return { partners, risky, stranded, relaxed };
}

import { range, sum } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';
import { FlowNetwork } from '../solve/flow-network';
import type { CellCounts } from '../tree/leaf-counts';
import { Strata } from './strata';

/** The least and the most persons that each of some sets of cells can hold, in the order of the sets' numbers. */
export type Ranges = [id: number, low: number, high: number][];

/** What the earlier counts and the units allow at a place. All of it is public. */
export interface Room {
  /** The earlier table's non-zero cells, each with no leeway. */
  earlier: Ranges;
  /** The strata that it can fill. All other cells are zero. */
  strata: Ranges;
  types: Ranges;
}

const network = new FlowNetwork();

export const strataIn = ({ strata }: Room): number[] => strata.map(([id]) => id);
export const totalIn = ({ earlier }: Room): number => sum(earlier.map(([, count]) => count));

/** Undefined if no table has the earlier counts and meets the bounds. */
export function roomOfLeaf(
  plan: Plan,
  units: Int32Array,
  { cells, counts }: CellCounts,
): Room | undefined {
  const [all, { types }] = [Strata.of(plan), plan.schema];
  const most = range(types).map((type) =>
    units[type] === 0 ? 0 : units[type] * plan.mostPerUnit[type],
  );
  const open = range(types).filter((type) => most[type] > 0);
  const room: Room = { earlier: [], strata: [], types: [] };
  for (let at = 0; at < cells.length; at++) {
    const [cell, count] = [cells[at], counts[at]];
    const own = open.filter((type) => all.cellsOf(cell * types + type).length > 0);
    const highs = own.map((type) => Math.min(count, most[type]));
    if (sum(highs) < count) return undefined;
    room.earlier.push([cell, count, count]);
    own.forEach((type, k) =>
      room.strata.push([cell * types + type, Math.max(0, count - sum(highs) + highs[k]), highs[k]]),
    );
  }
  for (const type of range(types).filter((one) => units[one] > 0)) {
    const own = room.strata.filter(([id]) => id % types === type);
    const low = Math.max(units[type] * plan.leastPerUnit[type], sum(own.map((one) => one[1])));
    const high = Math.min(most[type], sum(own.map((one) => one[2])));
    if (low > high) return undefined;
    if (high > 0) room.types.push([type, low, high]);
  }
  return (
    settleStrata(
      room,
      room.strata.map(([, low]) => low),
      types,
    ) && room
  );
}

export function sumRooms(rooms: readonly Room[]): Room {
  const add = (field: keyof Room): Ranges => {
    const sums = new Map<number, Ranges[number]>();
    for (const room of rooms) {
      for (const [id, low, high] of room[field]) {
        const [, lows = 0, highs = 0] = sums.get(id) ?? [];
        sums.set(id, [id, lows + low, highs + high]);
      }
    }
    return [...sums.values()].sort(([a], [b]) => a - b);
  };
  return { earlier: add('earlier'), strata: add('strata'), types: add('types') };
}

/** The whole count of each of a room's strata that is nearest `wanted` and meets every constraint, if any does. */
export function settleStrata(
  room: Room,
  wanted: readonly number[],
  types: number,
): number[] | undefined {
  if (room.strata.every(([, low, high]) => low === high)) return room.strata.map(([, low]) => low);
  network.clear();
  const sink = network.addNode(-totalIn(room));
  const sources = new Map(room.earlier.map(([cell, count]) => [cell, network.addNode(count)]));
  const outlets = new Map(room.types.map(([type]) => [type, network.addNode()]));
  const starts = new Array<number>(types).fill(0);
  const arcs = room.strata.map(([id, low, high], s) => {
    const [tail, head] = [sources.get(Math.floor(id / types)), outlets.get(id % types)] as number[];
    const arc = network.addArc(tail, head, wanted[s], 1, low, high);
    starts[id % types] += network.flow(arc);
    return arc;
  });
  for (const [type, low, high] of room.types)
    network.addArc(outlets.get(type) as number, sink, starts[type], 0, low, high);
  return network.solve(true) ? arcs.map((arc) => network.flow(arc)) : undefined;
}

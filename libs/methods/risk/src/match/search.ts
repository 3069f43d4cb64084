// Finding, for a sample of targets, the nearest among all the records of a table.
import {
  partsOf,
  readSample,
  readSidePart,
  type Records,
  type Sample,
  type Side,
  type SidePart,
} from '@lustrum/audit';
import { allRows } from '@lustrum/dataset';
import { defineTask, type StepContext, type TaskContext } from '@lustrum/engine';
import { NeighbourTree, scramble, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readLists, writeLists } from './lists';
import { coordinates, guessables, type Scale } from './scale';

const PARTS_A_TASK = 4;
/** Distances this close are tied. */
const TIED = 1e-9;

/** Some records, by column. */
export interface Targets {
  places: Float64Array;
  units: Float64Array;
  coordinates: Float64Array[];
  guessables: Float64Array[];
}

export async function readTargets(context: TaskContext, refs: ObjectRef[]): Promise<Targets> {
  const [places, units, ...rest] = await readLists(context, refs);
  const width = rest.length / 2;
  return { places, units, coordinates: rest.slice(0, width), guessables: rest.slice(width) };
}

/** At most one record of a group, so that targets are independent. They are picked by place alone. */
export const targetTask = defineTask(
  'risk.targets',
  async (input: { sample: Sample; scales: Scale[]; most: number; isReal: boolean }, context) => {
    const table = await readSample(context, input.sample);
    const lots = Int32Array.from(table.places, (place) => scramble(place + 1));
    const seen = new Set<number>();
    const rows = allRows(table.rows)
      .sort((a, b) => lots[a] - lots[b])
      .filter((row) => seen.size < input.most && seen.size < seen.add(table.units[row]).size);
    const lists = [
      Float64Array.from(table.places),
      // Only a real record must not find itself.
      input.isReal ? table.units : table.units.map((unit) => (unit < 0 ? NaN : unit)),
      ...input.scales.map((scale, c) => coordinates(table, c, scale)),
      ...input.scales.map((scale, c) => guessables(table, c, scale)),
    ];
    const taken = lists.map((list) => take(list, rows));
    return { ref: await writeLists(context, 'targets', taken), count: rows.length };
  },
);

/** For each target, what is nearest. Where there is no record at all, the distance is infinite. */
export interface Found {
  distance: Float64Array;
  second: Float64Array;
  ties: Float64Array;
  /** Of one of the nearest records. */
  place: Float64Array;
  unit: Float64Array;
  guessables: Float64Array[];
}

const listsOf = (found: Found): Float64Array[] => [
  ...[found.distance, found.second, found.ties, found.place, found.unit],
  ...found.guessables,
];

function foundOf([distance, second, ties, place, unit, ...guessables]: Float64Array[]): Found {
  return { distance, second, ties, place, unit, guessables };
}

/** Takes into `best` whatever is nearer in `other`. */
function mergeInto(best: Found, other: Found): Found {
  const [own, others] = [listsOf(best), listsOf(other)];
  other.distance.forEach((distance, t) => {
    const before = best.distance[t];
    const second = Math.min(best.second[t], other.second[t], Math.max(before, distance));
    if (distance < before * (1 - TIED)) own.forEach((list, i) => (list[t] = others[i][t]));
    else if (distance <= before * (1 + TIED)) best.ties[t] += other.ties[t];
    best.second[t] = second;
  });
  return best;
}

export async function readFound(context: TaskContext, refs: ObjectRef[]): Promise<Found> {
  const all: Found[] = [];
  for (const ref of refs) all.push(foundOf(await readLists(context, [ref])));
  return all.reduce(mergeInto);
}

export interface Search {
  targets: ObjectRef[];
  /** The columns that distances are taken on. */
  columns: number[];
  /** Only this share of the records is searched, to bring a table down to another's size. */
  keep?: number;
  /** A target's own record and group are passed over. */
  skipsOwn?: boolean;
  /** The values of the nearest record are wanted too. */
  carries?: boolean;
}

function rowMajor(columns: readonly Float64Array[], rows: Int32Array): Float64Array {
  const matrix = new Float64Array(rows.length * columns.length);
  columns.forEach((column, j) =>
    rows.forEach((row, i) => (matrix[i * columns.length + j] = column[row])),
  );
  return matrix;
}

function searchIn(table: Records, targets: Targets, search: Search, scales: Scale[]): Found {
  const { columns, keep = 1, skipsOwn, carries } = search;
  const rows = allRows(table.rows).filter(
    (row) => (scramble(~table.places[row]) >>> 0) / 2 ** 32 < keep,
  );
  const values = carries ? scales.map((scale, c) => guessables(table, c, scale)) : [];
  const starts = [Infinity, Infinity, 0, NaN, NaN, ...values.map(() => NaN)];
  const found = foundOf(starts.map((start) => targets.places.map(() => start)));
  if (rows.length === 0) return found;
  const tree = new NeighbourTree(
    rowMajor(
      columns.map((c) => coordinates(table, c, scales[c])),
      rows,
    ),
    columns.map((c) => Number(scales[c].knots.length === 0)),
  );
  const units = take(table.units, rows);
  targets.units.forEach((unit, t) => {
    const query = Float64Array.from(columns, (c) => targets.coordinates[c][t]);
    const near = tree.nearestTwo(query, (i) => !skipsOwn || units[i] !== unit);
    if (near.row < 0) return;
    const row = rows[near.row];
    found.distance[t] = Math.sqrt(near.distance);
    found.second[t] = Math.sqrt(near.second);
    found.ties[t] = near.ties;
    found.place[t] = table.places[row];
    found.unit[t] = table.units[row];
    values.forEach((list, c) => (found.guessables[c][t] = list[row]));
  });
  return found;
}

export const searchTask = defineTask(
  'risk.search',
  async (input: { parts: SidePart[]; search: Search; scales: Scale[] }, context) => {
    const targets = await readTargets(context, input.search.targets);
    const found: Found[] = [];
    for (const part of input.parts)
      found.push(searchIn(await readSidePart(context, part), targets, input.search, input.scales));
    return writeLists(context, 'found', listsOf(found.reduce(mergeInto)));
  },
);

/** Runs the searches as one stage. Each gives the objects for `readFound`. */
export async function searchSides(
  context: StepContext,
  stage: string,
  scales: Scale[],
  searches: readonly (Search & { side: Side })[],
): Promise<ObjectRef[][]> {
  const items = searches.map(({ side, ...search }, s) => {
    const parts = partsOf(side);
    return Array.from({ length: Math.ceil(parts.length / PARTS_A_TASK) }, (_, i) => ({
      partition: `search ${s + 1} of ${side.name}, block ${i + 1}`,
      input: { parts: parts.slice(i * PARTS_A_TASK, (i + 1) * PARTS_A_TASK), search, scales },
    }));
  });
  const refs = [...(await context.stage(stage, searchTask, items.flat()))];
  return items.map(({ length }) => refs.splice(0, length));
}

// Lists of numbers between tasks.
import type { TaskContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { joinArrays, membersOf, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';

export function writeLists(
  context: TaskContext,
  name: string,
  lists: readonly Float64Array[],
): Promise<ObjectRef> {
  return context.write(
    name,
    encodeArrays(Object.fromEntries(lists.map((list, i) => [`list${i}`, list]))),
  );
}

/** Joins each list's pieces end to end. */
export async function readLists(
  context: TaskContext,
  refs: readonly ObjectRef[],
): Promise<Float64Array[]> {
  const pieces: Float64Array[][] = [];
  for (const ref of refs)
    pieces.push(Object.values(decodeArrays<Record<string, Float64Array>>(await context.read(ref))));
  return pieces[0].map((_, i) => joinArrays(pieces.map((piece) => piece[i])));
}

/** Deals the lists' entries into shards, so that those with one fingerprint are together. */
export async function writeShards(
  context: TaskContext,
  lists: readonly Float64Array[],
  prints: Float64Array,
  shards: number,
): Promise<ObjectRef[]> {
  const { starts, rows } = membersOf(
    Int32Array.from(prints, (print) => print % shards),
    shards,
  );
  const refs: ObjectRef[] = [];
  for (let shard = 0; shard < shards; shard++) {
    const own = rows.subarray(starts[shard], starts[shard + 1]);
    const taken = lists.map((list) => take(list, own));
    refs.push(await writeLists(context, `shard-${shard}`, taken));
  }
  return refs;
}

export function groupBy(values: Float64Array): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  values.forEach((value, row) => {
    const rows = groups.get(value);
    if (rows) rows.push(row);
    else groups.set(value, [row]);
  });
  return groups;
}

export function addSums<Sums extends Record<keyof Sums, number>>(all: readonly Sums[]): Sums {
  const names = Object.keys(all[0]) as (keyof Sums)[];
  return Object.fromEntries(
    names.map((name) => [name, all.reduce((total, sums) => total + sums[name], 0)]),
  ) as Sums;
}

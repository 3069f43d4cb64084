// How estimates cross the store on their way down.
import type { LinearEstimate } from '../estimate/linear';
import type { Schema } from '../plan/schema';
import type { Counts } from '../solve/problem';
import type { Batch } from '../solve/round-in-batches';
import { matrixArrays, matrixFrom, type Message } from './bundle';

type Outgoing = Message<ArrayLike<number>>;

export function linearMessage(geocode: string, { mean, covariance }: LinearEstimate): Outgoing {
  return { geocode, arrays: [mean, ...matrixArrays(covariance)] };
}

export function readLinear(schema: Schema, messages: Message[]): Map<string, LinearEstimate> {
  return new Map(
    messages.map(({ geocode, arrays: [mean, tiles, entries] }) => [
      geocode,
      { mean, covariance: matrixFrom(schema, tiles, entries) },
    ]),
  );
}

export function countsMessage(geocode: string, { cells, counts }: Counts): Outgoing {
  return { geocode, arrays: [cells, counts] };
}

/** The batch's own cells and table go with its first child. */
export function batchMessages(geocodes: string[], { cells, table, children }: Batch): Outgoing[] {
  return children.map(({ byType, values }, i) => ({
    geocode: geocodes[i],
    arrays: i === 0 ? [cells, table, byType, values] : [[], [], byType, values],
  }));
}

/** Reads either kind of message. `round` finishes a batch. */
export function readCounts(
  messages: Message[],
  round: (batch: Batch) => Counts[],
): Map<string, Counts> {
  const batches: Batch[] = [];
  const finished: Counts[] = [];
  for (const { arrays } of messages) {
    const [cells, table, byType, values] = arrays;
    if (arrays.length === 2) finished.push({ cells: [...cells], counts: [...table] });
    else if (cells.length === 0) batches[batches.length - 1].children.push({ byType, values });
    else batches.push({ cells: new Int32Array(cells), table, children: [{ byType, values }] });
  }
  const counts = [...finished, ...batches.flatMap(round)];
  return new Map(messages.map(({ geocode }, i) => [geocode, counts[i]]));
}

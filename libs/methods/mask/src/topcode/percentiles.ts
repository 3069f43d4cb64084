// Exact order statistics of a table in two passes. The first sorts each part and samples it, which
// brackets the answer; the second counts the few values within the bracket.
import {
  type Dataset,
  type Part,
  partFrame,
  type PartInput,
  partItems,
  readPart,
} from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { columnsOf, type Expression, rowsWhere } from '@lustrum/formula';
import { countBelow, sum } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';

const SAMPLE_EVERY = 512;
/** A cap is a real value, so at least this many records must end up sharing it. */
export const FEWEST_AT_CAP = 3;

/** A column times `sign`, so that bottom-coding is top-coding too, in the rows that meet `where`. */
export interface Tail {
  column: string;
  sign: number;
  /** The share of the values that is to lie at or below the cap. */
  share: number;
  where?: Expression;
  /** Each group of this column counts once, by its most extreme value. */
  group?: string;
}

/** For each condition, a flag for each row. No condition holds everywhere. */
export function rowsMeeting(
  part: Part,
  conditions: readonly (Expression | undefined)[],
): (Uint8Array | undefined)[] {
  const frame = partFrame(part, columnsOf(...conditions.flatMap((where) => where ?? [])));
  return conditions.map((where) => where && rowsWhere(where, frame));
}

export const sortTask = defineTask(
  'mask.topcode-sort',
  async (input: PartInput & { tails: Tail[] }, context) => {
    const part = await readPart(context, input);
    const flags = rowsMeeting(
      part,
      input.tails.map(({ where }) => where),
    );
    const sorted = input.tails.map(({ column, sign }, t) => {
      const values = part.numbers(column);
      const kept = new Float64Array(values.length);
      let count = 0;
      for (let row = 0; row < values.length; row++) {
        if (!Number.isNaN(values[row]) && flags[t]?.[row] !== 0)
          kept[count++] = sign * values[row] + 0;
      }
      return kept.subarray(0, count).sort();
    });
    return {
      ref: await context.write('sorted', encodeArrays(Object.fromEntries(sorted.entries()))),
      counts: sorted.map((values) => values.length),
      samples: sorted.map((values) => [...values.filter((_, i) => (i + 1) % SAMPLE_EVERY === 0)]),
    };
  },
);

/** For each bracket: the values at its low end or below, and those strictly within it. */
export const bracketTask = defineTask(
  'mask.topcode-bracket',
  async ({ ref, brackets }: { ref: ObjectRef; brackets: number[][] }, context) => {
    const sorted = decodeArrays<Record<string, Float64Array>>(await context.read(ref));
    return brackets.map(([low, high], t) => {
      const values = sorted[t];
      const [below, end] = [countBelow(values, low, true), countBelow(values, high)];
      return { below, within: [...values.subarray(below, Math.max(below, end))] };
    });
  },
);

/** The nearest rank, from 1, moved inwards until enough values share the cap. */
export const rankOfCap = (share: number, size: number): number =>
  Math.min(Math.ceil(share * size - 1e-9), size - FEWEST_AT_CAP + 1);

/** Each tail's cap, times its sign, and its size. Too few values give a cap of NaN. */
export async function capsOfRecords(
  context: StepContext,
  stage: string,
  dataset: Dataset,
  tails: Tail[],
): Promise<{ cap: number; records: number }[]> {
  const parts = await context.stage(`${stage}-sort`, sortTask, partItems(dataset, { tails }));
  const sizes = tails.map((_, t) => sum(parts.map(({ counts }) => counts[t])));
  const ranks = tails.map(({ share }, t) => rankOfCap(share, sizes[t]));
  const brackets = ranks.map((rank, t) => {
    const samples = Float64Array.from(parts.flatMap(({ samples }) => samples[t])).sort();
    const at = Math.ceil(rank / SAMPLE_EVERY) - 1;
    return [samples[at - parts.length - 1] ?? -Infinity, samples[at] ?? Infinity];
  });
  const items = parts.map(({ ref }, p) => ({
    partition: `part ${p + 1}`,
    input: { ref, brackets },
  }));
  const counted = await context.stage(`${stage}-bracket`, bracketTask, items);
  return ranks.map((rank, t) => {
    const position = rank - 1 - sum(counted.map((part) => part[t].below));
    const within = Float64Array.from(counted.flatMap((part) => part[t].within)).sort();
    const cap = position < 0 ? brackets[t][0] : (within[position] ?? brackets[t][1]);
    return { cap: rank < 1 ? NaN : cap, records: sizes[t] };
  });
}

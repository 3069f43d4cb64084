// Percentiles in which a group of rows counts once, so that no cap is one household's own value.
import { type Dataset, type PartInput, partItems, readPart } from '@lustrum/dataset';
import { defineTask, type StepContext } from '@lustrum/engine';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { groupRows, joinArrays, sum, take } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { groupIdsOf, groupKeysOf } from '../common/groups';
import { capsOfRecords, rankOfCap, rowsMeeting, type Tail } from './percentiles';

type Extremes = { high: Int32Array; low: Int32Array; values: Float64Array };

/** One entry for each group, with its greatest value. */
function greatest({ high, low, values }: Extremes): Extremes {
  const { groupOf, firstRows } = groupRows([high, low], values.length);
  const most = take(values, firstRows);
  groupOf.forEach((group, row) => (most[group] = Math.max(most[group], values[row])));
  return { high: take(high, firstRows), low: take(low, firstRows), values: most };
}

const extremesTask = defineTask(
  'mask.topcode-extremes',
  async (input: PartInput & { tails: Tail[] }, context) => {
    const { tails } = input;
    const part = await readPart(context, input);
    const keys = groupKeysOf(groupIdsOf(part, input.part.start, tails[0].group));
    const flags = rowsMeeting(
      part,
      tails.map(({ where }) => where),
    );
    const found: { ref: ObjectRef; records: number }[] = [];
    for (const [t, { column, sign }] of tails.entries()) {
      const values = part.numbers(column).map((value) => sign * value + 0);
      const rows = keys[0]
        .map((_, row) => row)
        .filter((row) => !Number.isNaN(values[row]) && flags[t]?.[row] !== 0);
      const [high, low] = keys.map((key) => take(key, rows));
      const own = encodeArrays(greatest({ high, low, values: take(values, rows) }));
      found.push({ ref: await context.write(`tail-${t}`, own), records: rows.length });
    }
    return found;
  },
);

const groupCapTask = defineTask(
  'mask.topcode-group-cap',
  async ({ refs, share }: { refs: ObjectRef[]; share: number }, context) => {
    const parts: Extremes[] = [];
    for (const ref of refs) parts.push(decodeArrays<Extremes>(await context.read(ref)));
    const { values } = greatest({
      high: joinArrays(parts.map(({ high }) => high)),
      low: joinArrays(parts.map(({ low }) => low)),
      values: joinArrays(parts.map((part) => part.values)),
    });
    return values.sort()[rankOfCap(share, values.length) - 1] ?? NaN;
  },
);

export const GROUP_TASKS = [extremesTask, groupCapTask];

/** As `capsOfRecords`, by groups where the tails have them. */
export async function findCaps(
  context: StepContext,
  stage: string,
  dataset: Dataset,
  tails: Tail[],
): Promise<{ cap: number; records: number }[]> {
  if (tails.length === 0) return [];
  if (tails[0].group === undefined) return capsOfRecords(context, stage, dataset, tails);
  const parts = await context.stage(
    `${stage}-extremes`,
    extremesTask,
    partItems(dataset, { tails }),
  );
  const items = tails.map(({ share }, t) => ({
    partition: `cap ${t + 1}`,
    input: { refs: parts.map((part) => part[t].ref), share },
  }));
  const caps = await context.stage(`${stage}-groups`, groupCapTask, items);
  return caps.map((cap, t) => ({ cap, records: sum(parts.map((part) => part[t].records)) }));
}

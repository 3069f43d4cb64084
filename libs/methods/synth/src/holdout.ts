// Records that a synthesiser never sees. They are the control of the audits.
import {
  allRows,
  asPublished,
  columnIndex,
  type Dataset,
  encodeChunk,
  encodeRecords,
  joinRecords,
  type PartInput,
  partItems,
  type PartRef,
  planRecords,
  readTable,
  type RecordsPlan,
  selectRows,
  type Table,
} from '@lustrum/dataset';
import {
  defineTask,
  type ForecastFile,
  HOLDOUT_FILE,
  type Output,
  type StepContext,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { StreamKey } from '@lustrum/privacy';
import { z } from 'zod';

export const holdoutParameter = z
  .number()
  .gt(0)
  .max(0.5, 'must be a share of at most 0.5, such as 0.2')
  .optional()
  .describe(
    'The share of the records, or of the groups, to keep out of the fit. The audits use them as a control.',
  );

export const HOLDOUT_OUTPUT = {
  name: HOLDOUT_FILE,
  audience: 'confidential',
  description: 'With `holdout`: the real records that were kept out of the fit.',
} as const;

interface HoldoutParameters {
  holdout?: number;
  /** By default the table's declared group column. */
  group?: string;
}

export function willHoldOut({ holdout }: HoldoutParameters): ForecastFile[] {
  return holdout === undefined ? [] : [{ name: HOLDOUT_FILE, audience: 'confidential' }];
}

interface HoldOutInput extends PartInput {
  share: number;
  group?: number;
  plan: RecordsPlan;
}

const LOTS = 2 ** 24;

function heldRows(table: Table, { share, group, part }: HoldOutInput, key: StreamKey): boolean[] {
  if (group === undefined) {
    const order = allRows(table.rows);
    key.stream(part.start).shuffle(order);
    return Array.from(order, (place) => place < Math.round(share * table.rows));
  }
  // A group's lot follows from its name, so it is the same in every part.
  const isHeld = (name: string | number): boolean => key.below(LOTS, name) < share * LOTS;
  const { codes, levels, values, firstFilled } = table.columns[group];
  const byLevel = levels.map((text, l) => isHeld(Number.isNaN(values[l]) ? text : `${values[l]}`));
  return Array.from(codes, (code, row) =>
    code < firstFilled ? isHeld(part.start + row) : byLevel[code],
  );
}

export const holdOutTask = defineTask('synth.hold-out', async (input: HoldOutInput, context) => {
  const table = await readTable(context, input.schema, [input.part]);
  const isHeld = heldRows(table, input, (await context.randomKey()).derive('holdout'));
  const [held, fitted] = [true, false].map((side) =>
    selectRows(
      table,
      allRows(table.rows).filter((row) => isHeld[row] === side),
    ),
  );
  return {
    rows: fitted.rows,
    fitted: await context.write('fitted', encodeChunk(fitted)),
    held: await context.write('held', encodeRecords(input.plan, held.columns)),
  };
});

/**
 * The table without its held-out records, and the confidential file of those. Call it in `run`: the
 * choice is secret, so it needs the step's key. The columns' summaries stay those of the whole table.
 */
export async function holdOut(
  context: StepContext,
  dataset: Dataset,
  { holdout: share, group = dataset.group }: HoldoutParameters,
): Promise<{ fitted: Dataset; outputs: Output[] }> {
  if (share === undefined) return { fitted: dataset, outputs: [] };
  const plan = planRecords({ format: 'csv', audience: 'confidential' }, dataset.columns, dataset);
  const position = group === undefined ? undefined : columnIndex(dataset, group);
  const results = await context.stage(
    'hold-out',
    holdOutTask,
    partItems(dataset, { share, group: position, plan }),
  );
  const parts: PartRef[] = [];
  let rows = 0;
  for (const result of results.filter((one) => one.rows > 0)) {
    parts.push({ ref: result.fitted, rows: result.rows, start: rows });
    rows += result.rows;
  }
  if (rows === 0 || rows === dataset.rows) {
    throw new InputError({
      file: dataset.file,
      problem: `it has too few ${group === undefined ? 'records' : 'groups'} to hold out a share of ${share}`,
      remedy: 'Remove "holdout".',
    });
  }
  const file = { name: HOLDOUT_FILE.replace('.csv', ''), parts: results.map(({ held }) => held) };
  return {
    fitted: { ...dataset, rows, parts, columns: dataset.columns.map(asPublished) },
    outputs: await joinRecords(context, plan, [file], 'write-holdout'),
  };
}

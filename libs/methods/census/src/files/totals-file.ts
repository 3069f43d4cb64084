import { defineTask, type InputFile, type StepContext, type TaskContext } from '@lustrum/engine';
import { fromJson, type ObjectRef, toJson } from '@lustrum/storage';
import { compilePlan, type Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import type { TotalsList } from '../tree/limits';
import { byGeocode } from '../tree/places';
import { CensusTable } from './census-table';

/** Reads the exact totals, if there are any, into an object for `loadTotals`. */
export const readTotalsTask = defineTask(
  'census.read-totals',
  async (input: { plan: PlanFile; file?: InputFile }, context) => {
    const totals: TotalsList = { file: input.file?.label ?? '', rows: [] };
    if (input.file) {
      const plan = compilePlan(input.plan);
      totals.rows = await readRows(await CensusTable.open(context.source(input.file), plan), plan);
    }
    return storeTotals(context, totals);
  },
);

type Shares = [geocode: string, total: number][];

export const sumTotalsTask = defineTask('census.sum-totals', (shares: Shares, context) => {
  const totals = new Map<string, number>();
  for (const [geocode, share] of shares) totals.set(geocode, (totals.get(geocode) ?? 0) + share);
  const sorted = [...totals].sort(([a], [b]) => byGeocode(a, b));
  return storeTotals(context, {
    file: 'totals',
    rows: sorted.map(([geocode, total], i) => ({ geocode, total, row: i + 2 })),
  });
});

/** The totals that the plan publishes exactly, from each part's share of them. */
export function sumTotals(
  context: StepContext,
  parts: readonly { totals: Shares }[],
): Promise<ObjectRef> {
  return context.task(
    'sum-totals',
    sumTotalsTask,
    parts.flatMap(({ totals }) => totals),
  );
}

export function storeTotals(context: TaskContext, totals: TotalsList): Promise<ObjectRef> {
  return context.write('totals', Buffer.from(toJson(totals)));
}

export async function loadTotals(
  context: Pick<TaskContext, 'read'>,
  ref: ObjectRef,
): Promise<TotalsList> {
  return fromJson(new TextDecoder().decode(await context.read(ref)));
}

async function readRows(
  table: CensusTable,
  { levels, exactTotals }: Plan,
): Promise<TotalsList['rows']> {
  // The state totals that Ghazi et al. (2026) published call the column "value".
  const [geocodeColumn, totalColumn] = table.require(
    'geocode',
    table.has('value') && !table.has('total') ? 'value' : 'total',
  );
  const sharedWidth = exactTotals?.skip ? levels[1].width - exactTotals.skip : -1;
  const rows = new Map<string, TotalsList['rows'][number]>();
  await table.forEachRow(() => {
    const text = table.cells[geocodeColumn];
    const geocode =
      text.length === sharedWidth ? text : table.geocode(geocodeColumn, { mayBeRoot: true });
    const earlier = rows.get(geocode);
    if (earlier)
      throw table.error(
        geocodeColumn,
        `row ${earlier.row} already gives this total`,
        'Remove one.',
      );
    rows.set(geocode, { geocode, total: table.count(totalColumn), row: table.row });
  });
  return [...rows.values()];
}

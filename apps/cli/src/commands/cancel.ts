import type { RunSummary } from '../../../coordinator/src/api/schemas';
import type { CoordinatorOption, JsonOption } from '../options';
import { locateRun } from '../remote/locate';
import { print, printJson } from '../terminal/text';

export type CancelOptions = CoordinatorOption & JsonOption;

export async function cancel(given: string, options: CancelOptions): Promise<void> {
  const { client, route } = await locateRun(given, options.coordinator);
  const run = await client.call<RunSummary>('POST', `${route}/cancel`);
  if (options.json) printJson(run);
  else print(`Run ${run.id}: ${run.state}. Finished tasks are kept.`);
}

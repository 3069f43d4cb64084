import type { RetryPlan } from '../../../coordinator/src/api/schemas';
import type { CoordinatorOption, JsonOption } from '../options';
import { locateRun } from '../remote/locate';
import { failureLine } from '../terminal/failed-task';
import { print, printJson } from '../terminal/text';

export interface RetryOptions extends CoordinatorOption, JsonOption {
  dryRun?: boolean;
}

export async function retry(given: string, options: RetryOptions): Promise<void> {
  const { client, route } = await locateRun(given, options.coordinator);
  const plan = await client.call<RetryPlan>('GET', `${route}/retry`);
  if (!options.dryRun) await client.call('POST', `${route}/retry`);
  if (options.json) return printJson(plan);
  const unfinished = plan.stages.reduce((sum, stage) => sum + stage.unfinished, 0);
  print(
    options.dryRun ? 'A retry would run:' : 'Retrying:',
    ...plan.failures.map(failureLine),
    ...(unfinished > 0 ? [`  ${unfinished} unfinished tasks`] : []),
    `  what is left of these steps: ${plan.stepsLeft.join(', ') || 'none'}`,
    `Finished tasks kept: ${plan.tasksKept}.`,
  );
}

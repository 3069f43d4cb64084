import { setTimeout as sleep } from 'node:timers/promises';
import type { RunSummary, RunView } from '../../../coordinator/src/api/schemas';
import type { Progress } from '../terminal/progress';
import { type CoordinatorClient, UnreachableError } from './client';

const RECONNECT_MS = 500;
const PATIENCE_MS = 5 * 60_000;

/** Shows a run's progress until it ends, waiting out a restart of the coordinator. */
export async function follow(
  client: CoordinatorClient,
  run: string,
  progress: Progress,
): Promise<RunSummary> {
  const finishedSteps = new Set<string>();
  let lostAt: number | undefined;
  for (;;) {
    try {
      for await (const event of client.events(run)) {
        lostAt = undefined;
        if (event.type === 'obstacle') progress.note(event.obstacle);
        else if (event.type === 'run-ended') {
          // Steps that finished while no one was listening may have warnings too.
          const { steps } = await client.call<RunView>('GET', `runs/${run}`);
          for (const { name: step, warnings } of steps) {
            if (finishedSteps.has(step)) continue;
            progress.listener({ type: 'step-finished', step, resumed: false, warnings });
          }
          return event.run;
        } else if (event.type !== 'step-finished') progress.listener(event);
        else if (!finishedSteps.has(event.step)) {
          finishedSteps.add(event.step);
          progress.listener(event);
        }
      }
    } catch (error) {
      if (!(error instanceof UnreachableError)) throw error;
      if (lostAt === undefined) progress.note('Lost the coordinator. Waiting for it to return.');
      if (Date.now() - (lostAt ??= Date.now()) > PATIENCE_MS) throw error;
    }
    await sleep(RECONNECT_MS);
  }
}

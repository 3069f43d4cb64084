import { isCoordinatorUrl, readRunBinding } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type {
  RetryPlan,
  RunSummary,
  RunView,
  TaskView,
} from '../../../coordinator/src/api/schemas';
import { DEFAULT_PORT } from '../options';
import { CoordinatorClient } from '../remote/client';
import { tableLines } from '../terminal/table';
import { formatDuration, print, printable, printJson } from '../terminal/text';

export interface ManageOptions {
  coordinator?: string;
  json?: boolean;
}

export async function status(given: string | undefined, options: ManageOptions): Promise<void> {
  if (given === undefined) return listRuns(options);
  const { client, route } = await locate(given, options);
  const run = await client.call<RunView>('GET', route);
  if (options.json) return printJson(run);
  const left = run.secondsLeft === undefined ? '' : `, ${formatDuration(run.secondsLeft)} left`;
  print(`${printable(run.name)} (${run.id}): ${run.state}${left}`, '');
  print(...tableLines(run.steps.map(({ name, method, state }) => [name, method, state])));
  const stages = run.stages.map(({ step, stage, tasks }) => [
    `${step}: ${stage}`,
    ...[tasks.done, tasks.running, tasks.retrying, tasks.waiting, tasks.failed],
  ]);
  const head = ['stage', 'done', 'running', 'retrying', 'waiting', 'failed'];
  if (stages.length > 0) print('', ...tableLines([head, ...stages]));
  if (run.failures.length > 0) print('', ...run.failures.map(failureLine));
  const trouble = run.error?.message ?? run.obstacle;
  if (trouble) print('', printable(trouble));
}

export async function cancel(given: string, options: ManageOptions): Promise<void> {
  const { client, route } = await locate(given, options);
  const run = await client.call<RunSummary>('POST', `${route}/cancel`);
  if (options.json) printJson(run);
  else print(`Run ${run.id}: ${run.state}. Finished tasks are kept.`);
}

export async function retry(
  given: string,
  options: ManageOptions & { dryRun?: boolean },
): Promise<void> {
  const { client, route } = await locate(given, options);
  const plan = await client.call<RetryPlan>('GET', `${route}/retry`);
  if (!options.dryRun) await client.call('POST', `${route}/retry`);
  if (options.json) return printJson(plan);
  const unfinished = plan.stages.reduce((sum, stage) => sum + stage.unfinished, 0);
  print(
    options.dryRun ? 'A retry would run:' : 'Retrying:',
    ...plan.failed.map(failureLine),
    ...(unfinished > 0 ? [`  ${unfinished} unfinished tasks`] : []),
    `  what is left of these steps: ${plan.stepsLeft.join(', ') || 'none'}`,
    `Finished tasks kept: ${plan.tasksKept}.`,
  );
}

async function listRuns(options: ManageOptions): Promise<void> {
  const runs = await connect(options.coordinator).call<RunSummary[]>('GET', 'runs');
  if (options.json) return printJson(runs);
  if (runs.length === 0) return print('There are no runs yet.');
  const rows = runs.map((run) => [
    run.id,
    run.name,
    run.state,
    `${run.stepsDone}/${run.stepCount}`,
  ]);
  print(...tableLines([['run', 'release', 'state', 'steps'], ...rows]));
}

function failureLine({ step, stage, partition, cause }: TaskView): string {
  return printable(`  ${step}: ${stage}, partition "${partition}": ${cause}`);
}

function connect(url: string | undefined): CoordinatorClient {
  const fallback = process.env.LUSTRUM_COORDINATOR || `http://127.0.0.1:${DEFAULT_PORT}`;
  return new CoordinatorClient(url ?? fallback);
}

/** `given` is a run's id, or the output folder that `run --coordinator` was given. */
async function locate(
  given: string,
  { coordinator }: ManageOptions,
): Promise<{ client: CoordinatorClient; route: string }> {
  const binding = await readRunBinding(given);
  if (binding && !isCoordinatorUrl(binding.location)) {
    throw new InputError({
      file: given,
      problem: 'the run in this folder is not kept by a coordinator',
      remedy: 'To resume it, repeat its "lustrum run" command.',
    });
  }
  const route = `runs/${encodeURIComponent(binding?.run ?? given)}`;
  return { client: connect(coordinator ?? binding?.location), route };
}

import type { RunSummary, RunView } from '../../../coordinator/src/api/schemas';
import type { CoordinatorOption, JsonOption } from '../options';
import { connect, locateRun } from '../remote/locate';
import { failureLine } from '../terminal/failed-task';
import { tableLines } from '../terminal/table';
import { formatDuration, print, printable, printJson } from '../terminal/text';

export type StatusOptions = CoordinatorOption & JsonOption;

export async function status(given: string | undefined, options: StatusOptions): Promise<void> {
  if (given === undefined) return listRuns(options);
  const { client, route } = await locateRun(given, options.coordinator);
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

async function listRuns(options: StatusOptions): Promise<void> {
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

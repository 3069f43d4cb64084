import type { Command } from 'commander';
import type { CoordinatorOptions } from '../../coordinator/src/serve';
import type { WorkerOptions } from '../../worker/src/serve';
import type { ManageOptions } from './commands/manage';
import { DEFAULT_PORT, positiveNumber, threadsOption, wholeNumber } from './options';

const WEEK_SECONDS = 7 * 24 * 3600;
const RUN_ARGUMENT = "a run's id, or its --out folder";

const SHARED_SETTINGS = `
Settings:
  LUSTRUM_REDIS_URL       redis://host:6379
  LUSTRUM_STORE           a folder, or s3://bucket/prefix with the usual AWS_* variables
  LUSTRUM_HOME            the folder of the master key and the privacy ledger
  LUSTRUM_MASTER_KEY      the key itself, for machines that share no folder`;

const COORDINATOR_SETTINGS = `${SHARED_SETTINGS}
  LUSTRUM_TOKEN           the operator's token; needed for any address but loopback
  LUSTRUM_VIEWER_TOKEN    a token for progress and public outputs only
  LUSTRUM_ALLOWED_HOSTS   the names it is called by, with commas between
  LUSTRUM_INPUT_PREFIXES  the s3:// prefixes that releases may read, likewise`;

export function addClusterCommands(program: Command): void {
  const [port, seconds] = [wholeNumber(0, 65535), wholeNumber(1, WEEK_SECONDS)];
  const list = (text: string): string[] => text.split(',').map((item) => item.trim());

  program
    .command('coordinator')
    .description('serve the API and the dashboard; with no Redis set, compute here too')
    .option('--port <n>', 'the port; 0 takes a free one', port, DEFAULT_PORT)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .addOption(threadsOption('--workers', 'threads to compute on when no Redis is set'))
    .option('--max-upload <GB>', 'the largest file that may be uploaded', positiveNumber, 50)
    .addHelpText('after', COORDINATOR_SETTINGS)
    .action(async (options: CoordinatorOptions) => {
      await (await import('./commands/coordinator')).coordinator(options);
    });

  program
    .command('worker')
    .description("compute a coordinator's tasks")
    .addOption(threadsOption('--threads'))
    .option('--families <list>', 'serve these method families only, such as census,synth', list)
    .option('--name <name>', 'the name on the dashboard (default: host and process id)')
    .option('--task-timeout <s>', 'stop a task that runs for longer', seconds, 3600)
    .option(
      '--stall-timeout <s>',
      "silence after which this worker's tasks go to others",
      seconds,
      15,
    )
    .option('--health-port <n>', 'answer health checks on this loopback port', port)
    .addHelpText('after', SHARED_SETTINGS)
    .action(async (options: WorkerOptions) => {
      await (await import('./commands/worker')).worker(options);
    });

  const managing = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .option(
        '--coordinator <url>',
        "default: the folder's, LUSTRUM_COORDINATOR, or this machine's",
      )
      .option('--json', 'print the result as JSON');

  managing('status', "list a coordinator's runs, or show one")
    .argument('[run]', RUN_ARGUMENT)
    .action(async (run: string | undefined, options: ManageOptions) => {
      await (await import('./commands/manage')).status(run, options);
    });

  managing('cancel', 'stop a run on a coordinator')
    .argument('<run>', RUN_ARGUMENT)
    .action(async (run: string, options: ManageOptions) => {
      await (await import('./commands/manage')).cancel(run, options);
    });

  managing('retry', "run a run's failed and unfinished tasks again")
    .argument('<run>', RUN_ARGUMENT)
    .option('--dry-run', 'only show what would run')
    .action(async (run: string, options: ManageOptions) => {
      await (await import('./commands/manage')).retry(run, options);
    });
}

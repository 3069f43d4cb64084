import type { Command } from 'commander';
import type { WorkerOptions } from '../../../worker/src/serve';
import { portNumber, threadsOption, wholeNumber } from '../options';

const seconds = wholeNumber(1, 7 * 24 * 3600);
const list = (text: string): string[] => text.split(',').map((item) => item.trim());

export function addWorker(program: Command): void {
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
    .option('--health-port <n>', 'answer health checks on this loopback port', portNumber)
    .action(async (options: WorkerOptions) => {
      await (await import('./worker')).worker(options);
    });
}

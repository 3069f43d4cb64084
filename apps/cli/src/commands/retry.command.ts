import type { Command } from 'commander';
import { coordinatorOption, jsonOption, RUN_ARGUMENT } from '../options';
import type { RetryOptions } from './retry';

export function addRetry(program: Command): void {
  program
    .command('retry')
    .description("run a run's failed and unfinished tasks again")
    .argument('<run>', RUN_ARGUMENT)
    .option('--dry-run', 'only show what would run')
    .addOption(coordinatorOption())
    .addOption(jsonOption())
    .action(async (run: string, options: RetryOptions) => {
      await (await import('./retry')).retry(run, options);
    });
}

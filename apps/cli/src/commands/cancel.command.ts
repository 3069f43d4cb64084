import type { Command } from 'commander';
import { coordinatorOption, jsonOption, RUN_ARGUMENT } from '../options';
import type { CancelOptions } from './cancel';

export function addCancel(program: Command): void {
  program
    .command('cancel')
    .description('stop a run on a coordinator')
    .argument('<run>', RUN_ARGUMENT)
    .addOption(coordinatorOption())
    .addOption(jsonOption())
    .action(async (run: string, options: CancelOptions) => {
      await (await import('./cancel')).cancel(run, options);
    });
}

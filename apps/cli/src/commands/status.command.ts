import type { Command } from 'commander';
import { coordinatorOption, jsonOption, RUN_ARGUMENT } from '../options';
import type { StatusOptions } from './status';

export function addStatus(program: Command): void {
  program
    .command('status')
    .description("list a coordinator's runs, or show one")
    .argument('[run]', RUN_ARGUMENT)
    .addOption(coordinatorOption())
    .addOption(jsonOption())
    .action(async (run: string | undefined, options: StatusOptions) => {
      await (await import('./status')).status(run, options);
    });
}

import type { Command } from 'commander';
import { jsonOption, threadsOption } from '../options';
import type { CheckOptions } from './check';

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('validate a release and its inputs; show sizes and privacy cost')
    .argument('<release>', 'the release file')
    .addOption(threadsOption('--workers'))
    .addOption(jsonOption())
    .action(async (release: string, options: CheckOptions) => {
      await (await import('./check')).check(release, options);
    });
}

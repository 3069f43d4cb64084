import type { Command } from 'commander';
import { jsonOption, threadsOption } from '../options';
import type { RunOptions } from './run';

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('protect and denoise a made-up census, and report its accuracy')
    .option('--out <dir>', 'the folder for the release file and its results', 'lustrum-demo')
    .addOption(threadsOption('--workers'))
    .addOption(jsonOption())
    .action(async (options: RunOptions) => {
      await (await import('./demo')).demo(options);
    });
}

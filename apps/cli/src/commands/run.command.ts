import type { Command } from 'commander';
import { coordinatorOption, jsonOption, threadsOption } from '../options';
import { coordinatorSetting } from '../settings';
import type { RunOptions } from './run';

export function addRun(program: Command): void {
  program
    .command('run')
    .description('run a release, or resume the one in --out')
    .usage('<release> --out <dir> [options]')
    .argument('<release>', 'the release file')
    .requiredOption('--out <dir>', 'the folder for public/ and confidential/')
    .addOption(threadsOption('--workers'))
    .addOption(coordinatorOption('run on this coordinator: upload, follow, download'))
    .addOption(jsonOption())
    .action(async (release: string, options: RunOptions) => {
      await (await import('./run')).run(release, { coordinator: coordinatorSetting(), ...options });
    });
}

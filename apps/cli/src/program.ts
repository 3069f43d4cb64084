import { Command } from 'commander';
import { PRODUCT_VERSION } from '../../../libs/engine/src/version';
import { addBudgetCommand } from './budget-command';
import { addClusterCommands } from './cluster-commands';
import { addAnalyzeCommand } from './analyze-command';
import { addInspectCommand } from './inspect-command';
import type { RunOptions } from './commands/run';
import { threadsOption } from './options';

/** Each command's code is loaded only when it runs, which keeps `--help` quick. */
export function buildProgram(): Command {
  const program = new Command('lustrum')
    .description('Turns confidential files and a release file into data that can be published.')
    .version(PRODUCT_VERSION)
    .exitOverride();

  program
    .command('run')
    .description('run a release, or resume the one in --out')
    .argument('<release>', 'the release file')
    .requiredOption('--out <dir>', 'the folder for public/ and confidential/')
    .addOption(threadsOption('--workers'))
    .option('--coordinator <url>', 'run on a coordinator: upload, follow, download')
    .option('--json', 'print the result as JSON')
    .action(async (release: string, options: RunOptions) => {
      await (await import('./commands/run')).run(release, options);
    });

  program
    .command('check')
    .description('validate a release and its inputs; show steps, sizes and privacy cost')
    .argument('<release>', 'the release file')
    .addOption(threadsOption('--workers'))
    .option('--json', 'print the result as JSON')
    .action(async (release: string, options: Omit<RunOptions, 'out'>) => {
      await (await import('./commands/check')).check(release, options);
    });

  program
    .command('methods')
    .description('list the methods, or describe one')
    .argument('[name]', 'a method, such as census.denoise')
    .option('--json', 'print an array of method descriptions')
    .action(async (name: string | undefined, options: { json?: boolean }) => {
      (await import('./commands/methods')).methods(name, options);
    });

  program
    .command('demo')
    .description('protect and denoise a made-up census, and report its accuracy')
    .option('--out <dir>', 'the folder for the release file and its results', 'lustrum-demo')
    .addOption(threadsOption('--workers'))
    .action(async (options: RunOptions) => {
      await (await import('./commands/demo')).demo(options);
    });

  addBudgetCommand(program);
  addInspectCommand(program);
  addAnalyzeCommand(program);
  addClusterCommands(program);

  return program;
}

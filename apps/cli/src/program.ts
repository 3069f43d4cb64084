import { Command, InvalidArgumentError, Option } from 'commander';
import { availableParallelism } from 'node:os';
import { PRODUCT_VERSION } from '../../../libs/engine/src/version';
import { addInspectCommand } from './inspect-command';
import type { RunOptions } from './commands/run';

const MOST_THREADS = 1024;

function threadCount(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MOST_THREADS) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MOST_THREADS}.`);
}

function workersOption(): Option {
  return new Option('--workers <n>', 'threads to compute on')
    .argParser(threadCount)
    .default(availableParallelism(), 'one a core');
}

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
    .addOption(workersOption())
    .option('--json', 'print the result as JSON')
    .action(async (release: string, options: RunOptions) => {
      await (await import('./commands/run')).run(release, options);
    });

  program
    .command('check')
    .description('validate a release and its inputs; show steps, sizes and privacy cost')
    .argument('<release>', 'the release file')
    .addOption(workersOption())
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
    .addOption(workersOption())
    .action(async (options: RunOptions) => {
      await (await import('./commands/demo')).demo(options);
    });

  addInspectCommand(program);

  return program;
}

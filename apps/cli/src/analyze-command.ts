import { type Command, InvalidArgumentError, Option } from 'commander';
import type { AnalyzeOptions } from './commands/analyze';
import { threadsOption } from './options';

function confidenceLevel(text: string): number {
  const level = Number(text);
  if (level >= 0.5 && level <= 0.9999) return level;
  throw new InvalidArgumentError('Give a number from 0.5 to 0.9999, such as 0.9.');
}

export function addAnalyzeCommand(program: Command): Command {
  program
    .command('analyze')
    .description('fit a model to a published release, with intervals that allow for its protection')
    .argument('<public>', "a release's public/ folder")
    .argument('[formula]', "the model, such as 'income ~ age + sex'")
    .option('--formula <formula>', 'the same, as an option')
    .option('--step <name>', 'the step to analyse, where the release has several')
    .option('--table <name>', 'the table to analyse, where a step of cell key tables has several')
    .addOption(
      new Option('--family <name>', 'by default, told from the response').choices([
        'gaussian',
        'binomial',
        'poisson',
      ]),
    )
    .addOption(
      new Option('--model <name>', 'the law of values that were multiplied by noise').choices([
        'normal',
        'lognormal',
        'exponential',
      ]),
    )
    .option('--test <terms...>', 'terms to test jointly against zero')
    .option('--confidence <level>', 'the confidence level', confidenceLevel, 0.95)
    .addOption(threadsOption('--workers'))
    .option('--json', 'print the result as JSON')
    .action(async (folder: string, formula: string | undefined, options: AnalyzeOptions) => {
      await (await import('./commands/analyze')).analyze(folder, { formula, ...options });
    });
  return program;
}

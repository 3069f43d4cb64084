import { type Command, InvalidArgumentError, Option } from 'commander';
import { jsonOption, threadsOption } from '../options';
import { addMeaningFlags } from '../reading/flags';
import type { AnalyzeOptions } from './analyze';

function confidenceLevel(text: string): number {
  const level = Number(text);
  if (level >= 0.5 && level <= 0.9999) return level;
  throw new InvalidArgumentError('Give a number from 0.5 to 0.9999, such as 0.9.');
}

function moreNumbers(text: string, earlier: number[] = []): number[] {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return [...earlier, Number(text)];
  throw new InvalidArgumentError('Give numbers, with spaces between them.');
}

export function addAnalyze(program: Command): void {
  const command = program
    .command('analyze')
    .description('fit a model, with intervals that allow for the protection')
    .argument('<public>', "a release's public/ folder, or one file")
    .argument('[formula]', "the model, such as 'income ~ age + sex'")
    .option('--step <name>', 'the step to analyse, where the release has several')
    .option('--table <name>', 'the table to analyse, where a step of cell key tables has several')
    .addOption(
      new Option(
        '--family <name>',
        "the model's family; by default, told from the response",
      ).choices(['gaussian', 'binomial', 'poisson']),
    )
    .addOption(
      new Option('--model <name>', 'the law of values that were multiplied by noise').choices([
        'normal',
        'lognormal',
        'exponential',
      ]),
    )
    .option('--distribution <column>', 'in place of a formula: the distribution of a noisy column')
    .option('--quantiles <shares...>', 'with --distribution: the quantiles to give', moreNumbers)
    .option(
      '--below <values...>',
      'with --distribution: values to give the share below',
      moreNumbers,
    )
    .option('--test <terms...>', 'terms to test jointly against zero')
    .option('--confidence <level>', 'the confidence level', confidenceLevel, 0.95);
  addMeaningFlags(command)
    .addOption(threadsOption('--workers'))
    .addOption(jsonOption())
    .action(async (folder: string, formula: string | undefined, options: AnalyzeOptions) => {
      await (await import('./analyze')).analyze(folder, { ...options, formula });
    });
}

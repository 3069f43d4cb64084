import { type Command, Option } from 'commander';
import type { InspectOptions } from './commands/inspect';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addInspectCommand(program: Command): Command {
  program
    .command('inspect')
    .description('show how a table is understood, and draft a release file for it')
    .argument('<file>', 'CSV, TSV, xlsx, Parquet, Arrow, SPSS, Stata or SAS; gzipped or zipped too')
    .option('--type <column=type>', 'number, date or text (may be repeated)', collect)
    .option('--missing <code>', 'a further code for a missing value (may be repeated)', collect)
    .option(
      '--not-missing <code>',
      'a usual missing code that is a real value (may be repeated)',
      collect,
    )
    .option('--encoding <name>', 'such as windows-1250')
    .option('--delimiter <character>', 'one character, or "tab"')
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['point', 'comma']))
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy']))
    .option('--sheet <name>', "a workbook's sheet, or a file in a zip archive")
    .option('--header-row <n>', 'the row of column names', Number)
    .option('--draft <release>', 'write the draft to this new file')
    .option('--json', 'print the result as JSON')
    .action(async (file: string, options: InspectOptions) => {
      await (await import('./commands/inspect')).inspect(file, options);
    });
  return program;
}

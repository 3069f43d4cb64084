import { type Command, InvalidArgumentError, Option } from 'commander';
import { jsonOption, wholeNumber } from '../options';
import type { InspectOptions } from './inspect';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function collectType(pair: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, column, type] = /^(.+)=(number|date|text|category)$/s.exec(pair) ?? [];
  if (column !== undefined) return { ...earlier, [column]: type };
  throw new InvalidArgumentError('Write it as age=number, born=date or postcode=text.');
}

export function addInspect(program: Command): void {
  program
    .command('inspect')
    .description('show how a table is read, and draft a release file for it')
    .argument('<file>', 'CSV, TSV, xlsx, Parquet, Arrow, SPSS, Stata or SAS; gzipped or zipped too')
    .option('--type <column=type>', 'number, date or text (may be repeated)', collectType)
    .option('--missing <code>', 'a further code for a missing value (may be repeated)', collect)
    .option(
      '--not-missing <code>',
      'a usual missing code that is a real value (may be repeated)',
      collect,
    )
    .option('--encoding <name>', 'the text encoding, such as windows-1250')
    .option('--delimiter <character>', 'one character, or "tab"')
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['point', 'comma']))
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy']))
    .option('--sheet <name>', "a workbook's sheet, or a file in a zip archive")
    .option('--header-row <n>', 'the row of column names', wholeNumber(1, 200))
    .option('--draft <release>', 'write the draft to this new file')
    .addOption(jsonOption())
    .action(async (file: string, options: InspectOptions) => {
      await (await import('./inspect')).inspect(file, options);
    });
}

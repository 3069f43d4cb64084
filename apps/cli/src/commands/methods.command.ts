import type { Command } from 'commander';
import { type JsonOption, jsonOption } from '../options';

export function addMethods(program: Command): void {
  program
    .command('methods')
    .description('list the methods, or describe one')
    .argument('[name]', 'a method such as census.denoise, or a family such as synth')
    .addOption(jsonOption())
    .action(async (name: string | undefined, options: JsonOption) => {
      (await import('./methods')).methods(name, options);
    });
}

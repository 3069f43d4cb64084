import type { Command } from 'commander';

export function addSchema(program: Command): void {
  program
    .command('schema')
    .description('print the JSON Schema of release files, for editors')
    .action(async () => {
      (await import('./schema')).schema();
    });
}

import { type Command, InvalidArgumentError } from 'commander';
import type { CoordinatorOptions } from '../../../coordinator/src/serve';
import { DEFAULT_PORT, portNumber, threadsOption } from '../options';

function positiveNumber(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

export function addCoordinator(program: Command): void {
  program
    .command('coordinator')
    .description('serve the API and the dashboard; with no Redis, compute here too')
    .option('--port <n>', 'the port; 0 takes a free one', portNumber, DEFAULT_PORT)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .addOption(threadsOption('--workers', 'threads to compute on when no Redis is set'))
    .option('--max-upload <GB>', 'the largest file that may be uploaded', positiveNumber, 50)
    .action(async (options: CoordinatorOptions) => {
      await (await import('./coordinator')).coordinator(options);
    });
}

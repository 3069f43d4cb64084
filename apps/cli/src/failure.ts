import { errorMessage, InputError } from '@lustrum/errors';
import { CommanderError } from 'commander';
import { printable } from './terminal/text';

const EXIT_FAILED = 1;
const EXIT_BAD_INPUT = 2;

/** A coordinator's word that the input or the request is at fault. */
export class RefusedError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

/** Tells the user what went wrong, and gives the exit code. */
export function reportFailure(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  const isBadInput = error instanceof InputError || error instanceof RefusedError;
  const message = error instanceof InputError ? error.forOwnTerminal() : errorMessage(error);
  process.stderr.write(`lustrum: ${message.split('\n').map(printable).join('\n')}\n`);
  if (process.env.LUSTRUM_DEBUG) console.error(error);
  return isBadInput ? EXIT_BAD_INPUT : EXIT_FAILED;
}

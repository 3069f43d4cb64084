import { InvalidArgumentError, Option } from 'commander';
import { availableParallelism } from 'node:os';

export const DEFAULT_PORT = 7420;
export const RUN_ARGUMENT = "a run's id, or its --out folder";
const MOST_THREADS = 1024;

export interface JsonOption {
  json?: boolean;
}

export interface CoordinatorOption {
  coordinator?: string;
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export const portNumber = wholeNumber(0, 65535);

export function threadsOption(flag: string, description = 'threads to compute on'): Option {
  return new Option(`${flag} <n>`, description)
    .argParser(wholeNumber(1, MOST_THREADS))
    .default(availableParallelism(), 'one a core');
}

export function jsonOption(): Option {
  return new Option('--json', 'print the result as JSON');
}

export function coordinatorOption(
  description = "the coordinator (default: the folder's, or else this machine's)",
): Option {
  return new Option('--coordinator <url>', description);
}

import { InvalidArgumentError, Option } from 'commander';
import { availableParallelism } from 'node:os';

export const DEFAULT_PORT = 7420;
const MOST_THREADS = 1024;

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export function positiveNumber(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

export function threadsOption(flag: string, description = 'threads to compute on'): Option {
  return new Option(`${flag} <n>`, description)
    .argParser(wholeNumber(1, MOST_THREADS))
    .default(availableParallelism(), 'one a core');
}

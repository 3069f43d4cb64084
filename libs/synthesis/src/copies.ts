import { allRows, type CodedCells } from '@lustrum/dataset';
import { joinTables, type Output, type StepContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import type { TableFormat } from '@lustrum/tables';
import { z } from 'zod';

const MOST_COPIES = 200;
export const MOST_ROWS = 2e9;

export const copiesParameter = z
  .number()
  .int()
  .min(1)
  .max(MOST_COPIES)
  .default(1)
  .describe('How many synthetic files to make.');

export const COPY_OUTPUT = {
  name: 'copy-<n>.csv',
  audience: 'public',
  description: "One copy, with the input's columns in its order and spelling.",
} as const;

/** `copies` holds each copy's encoded parts. */
export function joinCopies(
  context: StepContext,
  format: TableFormat,
  columns: readonly string[],
  copies: readonly ObjectRef[][],
): Promise<Output[]> {
  return joinTables(
    context,
    copies.map((parts, copy) => ({
      name: `copy-${copy + 1}`,
      audience: 'public',
      format,
      columns,
      parts,
    })),
  );
}

/** Stand-ins for an identifier. Bare numbers could be those of real people. */
export function serialNumbers(places: ArrayLike<number>): CodedCells {
  return {
    codes: allRows(places.length),
    levels: Array.from(places, (place) => `syn-${place + 1}`),
  };
}

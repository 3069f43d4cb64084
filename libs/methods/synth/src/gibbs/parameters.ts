import { readParameter } from '@lustrum/dataset';
import { formatParameter, inputParameter, pathParameter } from '@lustrum/engine';
import { unitFields } from '@lustrum/formal';
import { z } from 'zod';
import { copiesParameter, MOST_ROWS } from '../copies';
import { protectionParameter } from '../protection/settings';
import { CATEGORIES_HELP, categoriesParameter } from '../public-categories';

export const gibbsParameters = z
  .strictObject({
    data: inputParameter().describe('The confidential table.'),
    read: readParameter(),
    mode: z
      .enum(['dp', 'block', 'diversity'])
      .default('dp')
      .describe('Differential privacy by row or by block of rows, or entropy l-diversity.'),
    categories: categoriesParameter.optional().describe(CATEGORIES_HELP),
    epsilon: z
      .number()
      .positive()
      .optional()
      .describe('The privacy cost of all rows of all copies together.'),
    epsilonPerRow: z
      .number()
      .positive()
      .optional()
      .describe(
        'The privacy cost of one row, in place of epsilon. The whole output costs this for every row.',
      ),
    ...unitFields,
    diversity: z
      .number()
      .gt(1)
      .optional()
      .describe(
        'In diversity mode: each value is as uncertain as one among this many equally likely ones.',
      ),
    rows: z
      .number()
      .int()
      .min(1)
      .max(MOST_ROWS)
      .optional()
      .describe('Records in a copy. The formal modes need it, as a public figure.'),
    copies: copiesParameter,
    blockSize: z
      .number()
      .int()
      .min(1)
      .max(10_000)
      .default(10)
      .describe('Rows in a block, in block mode.'),
    given: z
      .record(z.string(), z.array(z.string()))
      .optional()
      .describe('By column, the columns that it is conditioned on.'),
    keySize: z
      .number()
      .int()
      .min(0)
      .max(8)
      .default(2)
      .describe('How many columns condition one that "given" leaves out.'),
    hashBit: z
      .boolean()
      .default(false)
      .describe(
        'Also condition on one bit from all remaining columns, as Park and Ghosh (2013) do.',
      ),
    publicData: pathParameter()
      .optional()
      .describe('A public table with the same columns, for ranking them and for seed rows.'),
    protection: protectionParameter,
    format: formatParameter(),
  })
  .superRefine((parameters, context) => {
    const { mode, epsilon, epsilonPerRow, diversity } = parameters;
    const complain = (name: string, message: string, remedy: string): void =>
      context.addIssue({ code: 'custom', path: [name], message, params: { remedy } });
    if (parameters.categories && Object.keys(parameters.categories).length === 0) {
      complain('categories', 'it lists no column', 'Add at least one.');
    }
    if (mode === 'diversity') {
      if (diversity === undefined)
        complain('diversity', 'diversity mode needs it', 'Give a number above 1.');
      if ((epsilon ?? epsilonPerRow) !== undefined)
        complain(
          'mode',
          'diversity mode is not differentially private',
          'Remove the epsilon, or use mode dp or block.',
        );
      if ((parameters.privacyUnit ?? parameters.maxRowsPerUnit) !== undefined)
        complain('privacyUnit', 'diversity mode protects no unit', 'Use mode dp or block.');
      return;
    }
    if (diversity !== undefined)
      complain('diversity', 'it belongs to diversity mode', 'Set "mode: diversity", or remove it.');
    if ((epsilon === undefined) === (epsilonPerRow === undefined)) {
      complain(
        'epsilon',
        'exactly one of epsilon and epsilonPerRow is needed',
        'Give the cost of the whole output as "epsilon".',
      );
    }
    for (const name of ['categories', 'rows'] as const) {
      if (parameters[name] === undefined)
        complain(
          name,
          'it is needed, since taking it from the data would void the guarantee',
          'Give it from public knowledge.',
        );
    }
  });

export type GibbsParameters = z.infer<typeof gibbsParameters>;

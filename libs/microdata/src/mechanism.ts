// The public record of what was done to a file. Analysts' corrections are read from it.
import { cellParameter } from '@lustrum/dataset';
import { InputError } from '@lustrum/errors';
import { cholesky, gram, NotPositiveDefiniteError } from '@lustrum/numerics';
import { z } from 'zod';

export const MECHANISM_FILE = 'mechanism.json';
export const MECHANISM_FORMAT_VERSION = 1;

export const MULTIPLIER_LAWS = ['uniform', 'lognormal', 'inverse-gamma'] as const;

const columns = z.array(z.string()).min(1).describe('The columns that were altered.');

export const multiplierFields = {
  law: z.enum(MULTIPLIER_LAWS).default('uniform').describe('The law of the factor. Its mean is 1.'),
  spread: z
    .number()
    .min(1e-6)
    .lt(1)
    .describe('Uniform factors lie within 1 ± spread. The other laws have the same variance.'),
};

export const multiplySchema = z.strictObject({ columns, ...multiplierFields });
export type Multiplier = Omit<z.infer<typeof multiplySchema>, 'columns'>;

export const MOST_PRAM_CATEGORIES = 500;

export const transitionSchema = z.strictObject({
  categories: z
    .array(cellParameter)
    .min(2)
    .max(MOST_PRAM_CATEGORIES)
    .describe('The categories, in order.'),
  matrix: z
    .array(z.array(z.number()))
    .describe('Row i, column j: the chance that true category i is released as category j.'),
});
export type Transition = z.infer<typeof transitionSchema>;

export const pluginSchema = z.discriminatedUnion('model', [
  z.strictObject({ model: z.literal('normal'), columns }),
  z.strictObject({ model: z.literal('regression'), columns, formula: z.string().optional() }),
  z.strictObject({
    model: z.literal('pareto'),
    columns,
    scale: z.number().positive().optional(),
    shape: z.number().positive().optional(),
    priorShape: z.number().min(0).optional(),
  }),
]);
export type Plugin = z.infer<typeof pluginSchema>;

/** The law of a table's count noise. */
export const countNoiseSchema = z.discriminatedUnion('law', [
  z.strictObject({ law: z.literal('laplace'), scale: z.number().positive().max(200) }),
  z.strictObject({ law: z.literal('gaussian'), variance: z.number().positive().max(1e6) }),
  // Row i gives the chances of noise -D to D for a true count of i. The last row holds from there on.
  z.strictObject({ law: z.literal('table'), rows: z.array(z.array(z.number().min(0))).min(1) }),
]);
export type CountNoise = z.infer<typeof countNoiseSchema>;

const kind = <Name extends string>(name: Name): { kind: z.ZodLiteral<Name> } => ({
  kind: z.literal(name),
});

export const mechanismSchema = z.discriminatedUnion('kind', [
  z.object({ ...kind('multiply'), columns, ...multiplierFields }),
  z.object({ ...kind('pram'), columns, transitions: z.array(transitionSchema) }),
  z.object({ ...kind('plugin'), columns, synthesis: pluginSchema }),
  z.object({ ...kind('regression'), columns }),
  z.object({ ...kind('cellkey'), columns, noise: countNoiseSchema }),
  // No correction is known for these. They may carry further facts, such as a top-code.
  z.looseObject({ kind: z.enum(['swap', 'topcode', 'kanonymity', 'adjust']), columns }),
]);
export type Mechanism = z.infer<typeof mechanismSchema>;

const recordSchema = z.object({
  formatVersion: z.literal(MECHANISM_FORMAT_VERSION),
  /** Whether the file beside this record went to public/. */
  published: z.boolean(),
  /** In the order in which they were applied. */
  mechanisms: z.array(mechanismSchema),
});
export type MechanismRecord = z.infer<typeof recordSchema>;

export function parseMechanismRecord(file: string, text: string): MechanismRecord {
  try {
    return recordSchema.parse(JSON.parse(text));
  } catch {
    throw new InputError({
      file,
      problem: 'the record of the masking is damaged, or comes from a newer Lustrum',
      remedy: 'Fetch it again, or upgrade.',
    });
  }
}

/** Refuses a matrix that is not square, with one row of probabilities for each category. */
export function checkTransition(column: string, { categories, matrix }: Transition): void {
  const refuse = (cause: string, remedy: string): never => {
    throw new InputError({ column, problem: `the transition matrix ${cause}`, remedy });
  };
  if (
    matrix.length !== categories.length ||
    matrix.some((row) => row.length !== categories.length)
  ) {
    refuse(
      `is not ${categories.length} by ${categories.length}`,
      'Give a row and a column for each category.',
    );
  }
  matrix.forEach((row, i) => {
    const total = row.reduce((a, b) => a + b);
    const remedy = 'Each row gives the chances of the released categories for one true category.';
    if (row.some((p) => p < 0))
      refuse(`is not stochastic: row ${i + 1} has a negative entry`, remedy);
    if (Math.abs(total - 1) > 1e-6) {
      refuse(
        `is not stochastic: row ${i + 1} adds to ${Number(total.toPrecision(8))}, not 1`,
        remedy,
      );
    }
  });
}

/** Whether the released shares determine the true ones. */
export function isInvertible({ categories, matrix }: Transition): boolean {
  try {
    cholesky(gram(Float64Array.from(matrix.flat()), categories.length), categories.length, 1e-10);
    return true;
  } catch (error) {
    if (error instanceof NotPositiveDefiniteError) return false;
    throw error;
  }
}

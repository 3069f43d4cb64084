import { z } from 'zod';

/** A pattern of five agreements a field fits 31 bits up to here. */
const MOST_FIELDS = 13;

const comparison = z.union([
  z.enum(['exact', 'name']),
  z
    .strictObject({
      within: z.number().positive().optional().describe('Numbers this far apart are still close.'),
      share: z
        .number()
        .positive()
        .lt(1)
        .optional()
        .describe('The same, as a share of the larger number.'),
    })
    .refine(({ within, share }) => within ?? share, 'give "within" or "share"'),
]);

export const linkingFields = {
  keys: z
    .union([
      z
        .array(z.string())
        .transform((names) => Object.fromEntries(names.map((name) => [name, 'exact' as const]))),
      z.record(z.string(), comparison),
    ])
    .refine(
      (fields) => Object.keys(fields).length > 0 && Object.keys(fields).length <= MOST_FIELDS,
      `give 1 to ${MOST_FIELDS} keys`,
    )
    .describe('Columns of both files: a list, or each as exact, name, { within } or { share }.'),
  blocking: z
    .array(z.array(z.string()))
    .min(1)
    .max(50)
    .optional()
    .describe('Passes, each of keys that must be equal. By default they are chosen.'),
};
export type Linking = z.infer<z.ZodObject<typeof linkingFields>>;

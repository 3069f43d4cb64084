import Fraction from 'fraction.js';
import { z } from 'zod';

export const PLAN_FORMAT_VERSION = 1;

const name = z.string().regex(/^[a-z][a-z0-9_]{0,39}$/, 'use lower-case letters, digits and "_"');
const code = z.union([z.string().min(1), z.number().int()]);
const codes = z.union([code.transform((one) => [one]), z.array(code).min(1)]);

/** The cells that have one of the listed codes in every attribute named. */
const cellSet = z.record(name, codes);

function isPositiveFraction(value: string | number): boolean {
  const valid = typeof value === 'number' || /^\d{1,40}(\.\d{1,40}|\/[1-9]\d{0,39})?$/.test(value);
  return valid && exact(value).compare(0) > 0;
}

/** A decimal is taken as written, not as the nearest double. */
export function exact(value: string | number): Fraction {
  const [digits, exponent = '0'] = String(value).split('e');
  return new Fraction(digits).mul(new Fraction(10).pow(Number(exponent)));
}

const positive = z
  .union([z.number(), z.string()])
  .refine(isPositiveFraction, 'it must be a positive number, or a fraction such as 5/4097');

const perUnit = z.union([z.number().int().min(0), z.array(z.number().int().min(0))]);

const values = z.union([
  z.array(code).min(1),
  z.strictObject({ from: z.number().int(), to: z.number().int() }),
]);
const attributes = z.array(z.strictObject({ name, values })).min(1).max(16);

/** A plan as users write it. docs/census-plans.md explains each field. */
export const planFileSchema = z.strictObject({
  formatVersion: z.number().int().optional(),
  name: z.string().min(1).max(200),
  rho: positive,
  delta: z.number().gt(0).lt(1).default(1e-10),
  attributes,
  groupings: z
    .record(
      name,
      z.strictObject({ attribute: name, groups: z.array(codes).min(1), values: values.optional() }),
    )
    .default({}),
  levels: z
    .array(
      z.strictObject({
        name: z.string().min(1).max(40),
        width: z.number().int().min(0).max(64),
        share: positive.optional(),
        queries: z.record(z.string(), positive).default({}),
        totalsFirst: z.boolean().optional(),
      }),
    )
    .min(2)
    .max(16),
  units: z
    .strictObject({
      attribute: name.optional(),
      min: perUnit.default(0),
      max: perUnit.optional(),
    })
    .optional(),
  structuralZeros: z.array(cellSet).default([]),
  exactTotals: z
    .strictObject({ level: z.string(), skip: z.number().int().min(0).default(0) })
    .optional(),
  rounding: z.array(name).default([]),
  dissimilarity: z.record(z.string(), z.tuple([cellSet, cellSet])).default({}),
  ageMix: z.strictObject({ attribute: name }).optional(),
  /** Set by census.measure for a second product: the attributes of the counts that it extends. */
  extends: z.array(name).min(1).max(16).optional(),
  /** Set for the tree of a Noisy Measurement File, whose leaves end in a block's 16-digit code. */
  spine: z.literal('nmf').optional(),
});

export type PlanFile = z.output<typeof planFileSchema>;
export type CellSet = z.output<typeof cellSet>;

/** Makes the error for something wrong at a path in a plan file. */
export type PlanComplaint = (path: PropertyKey[], problem: string, remedy: string) => Error;

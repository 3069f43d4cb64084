// What all five masks declare alike: the cures for a mask that can be undone, and the files of its review.
import { findName, retyping } from '@lustrum/dataset';
import {
  type ForecastColumn,
  type ForecastFile,
  ifKnown,
  type Method,
  perhaps,
  type StepContext,
  type Treatment,
  willWriteFiles,
  willWriteTables,
} from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import {
  MASK_OUTPUTS,
  maskFields,
  type MaskParameters,
  ORDER_FILE,
  orderFileOf,
  willRewrite,
} from '@lustrum/masking';
import { z } from 'zod';

export const REPORT_FILE = 'report.html';
export const ATTACKS_STEM = 'attacks';
export const FINDINGS_FILE = 'give-aways.json';

const cureFields = {
  group: z.string().optional(),
  shuffle: z
    .boolean()
    .default(false)
    .describe('Write the rows in a random order. The rows of a published "group" stay together.'),
  renumber: z
    .boolean()
    .default(false)
    .describe('With "group" and "shuffle": give the groups new numbers, which show no old order.'),
  ifUndone: z
    .enum(['warn', 'withhold'])
    .default('warn')
    .describe(
      'What to do if the step can undo its own mask. Withhold also stops where it cannot tell.',
    ),
};
export type Cures = MaskParameters & z.infer<z.ZodObject<typeof cureFields>>;

/** `grouping` says what the mask does to a group. */
export function commonFields(grouping: string): typeof maskFields & typeof cureFields {
  const group = `The column that joins rows into a household, a firm or a person's waves. ${grouping}`;
  return { ...maskFields, ...cureFields, group: cureFields.group.describe(group) };
}

export function linkedField(meaning: string): z.ZodOptional<z.ZodArray<z.ZodString>> {
  return z.array(z.string()).optional().describe(`Columns that would give it away. ${meaning}`);
}

export function linkedOf(columns: Record<string, { linked?: string[] }>): string[] {
  return [...new Set(Object.values(columns).flatMap(({ linked = [] }) => linked))];
}

export function checkRenumbering({ renumber, shuffle, group, drop }: Cures): void {
  if (!renumber || (shuffle && group !== undefined && findName(drop, group) < 0)) return;
  throw new InputError({
    problem: '"renumber" needs "shuffle: true", and a "group" that is not dropped',
    remedy: 'Give both, or leave it out.',
  });
}

/** `own` are the mask's further confidential files. */
export function maskOutputs(...own: [name: string, description: string][]): Method['outputs'] {
  const confidential: typeof own = [
    ...own,
    [REPORT_FILE, 'What changed, and what risk is left.'],
    [`${ATTACKS_STEM}.csv`, 'The best attempts to undo the mask, each with its control.'],
    [ORDER_FILE, 'After a shuffle: where each row came from, for audits.'],
    [FINDINGS_FILE, 'From a step that is held back: what undoes it, for the next mask.'],
  ];
  return [
    ...MASK_OUTPUTS,
    ...confidential.map(([name, description]) => ({
      name,
      audience: 'confidential' as const,
      description,
    })),
  ];
}

/** The files of every mask, and the confidential `tables` of this one. */
export async function willMask(
  given: Cures,
  context: StepContext,
  mechanism: Parameters<typeof willRewrite>[2],
  tables: readonly string[],
  changed: (column: ForecastColumn) => Omit<ForecastColumn, 'name'> = (column) => column,
): Promise<ForecastFile[]> {
  const renumbered = retyping(renumberedBy(given));
  const files = await willRewrite(given, context, mechanism, (column) =>
    changed({ ...renumbered?.(column), name: column.name }),
  );
  const order = willWriteFiles('confidential', ORDER_FILE);
  const isCarried = context.isReady(given.data)
    ? ifKnown(() => orderFileOf(context, given.data) !== undefined)
    : undefined;
  return [
    ...files,
    ...willWriteTables(given.format, 'confidential', [...tables, ATTACKS_STEM]),
    ...willWriteFiles('confidential', REPORT_FILE),
    ...(given.audience === 'public' ? [] : perhaps(willWriteFiles('confidential', FINDINGS_FILE))),
    ...(given.shuffle || isCarried ? order : isCarried === undefined ? perhaps(order) : []),
  ];
}

const renumberedBy = ({ renumber, group }: Cures): string[] =>
  renumber && group !== undefined ? [group] : [];

/** A shuffle alone leaves a step record-wise, as the order follows from fresh noise and no record. */
export function withCures(given: Cures, treatment: Treatment): Treatment {
  const together = given.group !== undefined &&
    treatment.recordWise && {
      recordWise: false,
      because: 'it treats the rows of a group together',
      assumes: undefined,
    };
  return {
    ...treatment,
    ...together,
    ...(given.shuffle && { shuffled: true }),
    ...(given.ifUndone === 'withhold' && { withholds: true }),
    altered: [...(treatment.altered ?? []), ...renumberedBy(given)],
  };
}

// The public record of what was done to a file. Analysts' corrections are read from it.
import {
  type InputRef,
  MECHANISM_NAME,
  parseVersioned,
  partlyKnown,
  type StepContext,
} from '@lustrum/engine';
import { MULTIPLIER_LAWS } from '@lustrum/privacy';
import { z } from 'zod';
import { transitionSchema } from './transition';

export const MECHANISM_FILE = MECHANISM_NAME;
const MECHANISM_FORMAT_VERSION = 1;

const columns = z.array(z.string()).min(1).describe('The columns that were altered.');

export const multiplierFields = {
  law: z.enum(MULTIPLIER_LAWS).default('uniform').describe('The law of the factor. Its mean is 1.'),
  spread: z
    .number()
    .min(1e-6)
    .lt(1)
    .describe('Uniform factors lie within 1 ± spread. The other laws have the same variance.'),
};

const MODEL = 'The model that the file was drawn from.';

export const pluginSchema = z.discriminatedUnion('model', [
  z.strictObject({ model: z.literal('normal').describe(MODEL), columns }),
  z.strictObject({
    model: z.literal('regression').describe(MODEL),
    columns,
    formula: z.string().optional().describe('The regression that the office fitted.'),
  }),
  z.strictObject({
    model: z.literal('pareto').describe(MODEL),
    columns,
    scale: z.number().positive().optional().describe('The lower limit, if it is public.'),
    shape: z.number().positive().optional().describe('The shape, if it is public.'),
    priorShape: z
      .number()
      .min(0)
      .optional()
      .describe('The gamma prior, if the shape was drawn from its posterior.'),
  }),
]);
export type Plugin = z.infer<typeof pluginSchema>;

const LAW = 'The law of the noise.';

/** The law of a table's count noise. */
export const countNoiseSchema = z.discriminatedUnion('law', [
  z.strictObject({
    law: z.literal('laplace').describe(LAW),
    scale: z.number().positive().max(200).describe('Its scale: the sensitivity over epsilon.'),
  }),
  z.strictObject({
    law: z.literal('gaussian').describe(LAW),
    variance: z.number().positive().max(1e6).describe('Its variance.'),
  }),
  z.strictObject({
    law: z.literal('table').describe(LAW),
    rows: z
      .array(z.array(z.number().min(0)))
      .min(1)
      .describe(
        'Row i gives the chances of noise -D to D for a true count of i. The last row holds from there on.',
      ),
  }),
]);
export type CountNoise = z.infer<typeof countNoiseSchema>;

const kind = <Name extends string>(name: Name): { kind: z.ZodLiteral<Name> } => ({
  kind: z.literal(name),
});

/** The rows of one group of this column share their random draws. */
const group = z.string().optional();
/** Further columns that were changed so that they do not give the others away. */
const linked = z.array(z.string()).optional();

export const mechanismSchema = z.discriminatedUnion('kind', [
  z.object({
    ...kind('multiply'),
    columns,
    ...multiplierFields,
    group,
    /** Sets of the columns that share one factor in a row. */
    sharing: z.array(z.array(z.string())).optional(),
    /** For each column, the step that its products were rounded to; 0 if none. */
    steps: z.array(z.number()).optional(),
  }),
  z.object({
    ...kind('pram'),
    columns,
    transitions: z.array(transitionSchema),
    group,
    linked,
    /** Within each stratum, a value moved only to categories that occur there. Those are not published. */
    strata: z.array(z.string()).optional(),
  }),
  z.object({ ...kind('plugin'), columns, synthesis: pluginSchema }),
  z.object({ ...kind('regression'), columns }),
  z.object({ ...kind('cellkey'), columns, noise: countNoiseSchema }),
  // No correction is known for these. They may carry further facts, such as a top-code.
  z.looseObject({ kind: z.enum(['swap', 'topcode', 'kanonymity', 'adjust']), columns, linked }),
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

function parseMechanismRecord(file: string, text: string): MechanismRecord {
  return parseVersioned(file, text, recordSchema, MECHANISM_FORMAT_VERSION, 'Fetch it again.');
}

export async function readMechanismRecord(
  context: StepContext,
  ref: InputRef,
): Promise<MechanismRecord | undefined> {
  const file = context.files(ref).find(({ name }) => name === MECHANISM_FILE);
  if (file === undefined) return undefined;
  if (file.forecast) {
    return {
      formatVersion: MECHANISM_FORMAT_VERSION,
      published: file.forecast.audience === 'public',
      mechanisms: partlyKnown<Mechanism[]>({} as never),
    };
  }
  return parseMechanismRecord(file.label, new TextDecoder().decode(await context.read(file.ref)));
}

/** What the input's mechanism.json would say, where the input was named without it. */
export function mechanismsInHistory(context: StepContext, ref: InputRef): Mechanism[] {
  const [history, other] = context.history(ref);
  if (other !== undefined || history.kind === 'source') return [];
  const given = history.kind === 'step' ? history.disclosed?.mechanisms : history.mechanisms;
  return z.array(mechanismSchema).safeParse(given).data ?? [];
}

export function mechanismText(mechanisms: Mechanism[], published: boolean): string {
  const record: MechanismRecord = {
    formatVersion: MECHANISM_FORMAT_VERSION,
    published,
    mechanisms,
  };
  return `${JSON.stringify(record, null, 2)}\n`;
}

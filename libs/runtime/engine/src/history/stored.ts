// Histories as a data package holds them: one list, in which an entry names earlier ones by position.
import { assertReadableFormat } from '@lustrum/errors';
import { z } from 'zod';
import type { OutputGuarantee } from '../method/guarantee';
import { ROW_FATES } from '../method/treatment';
import type { History } from './history';

const HISTORY_FORMAT_VERSION = 1;
/** Twice the steps of the longest release, and well within the stack. */
const LONGEST_CHAIN = 2000;

const [text, texts] = [z.string(), z.array(z.string())];
const position = z.number().int().min(0);
const facts = z.record(text, z.unknown());
const cost = z.object({ rho: text.optional(), epsilon: z.number(), delta: z.number() });
const named = z.array(
  z.looseObject({
    release: text,
    step: text,
    method: text,
    kind: z.enum(['formal', 'local']),
    cost: cost.optional(),
  }),
);

export const mechanismFactsSchema = z.looseObject({ kind: text, columns: texts });

export const outputGuaranteeSchema = z.looseObject({
  kind: z.enum(['formal', 'local', 'inherited', 'none', 'unknown']),
  statement: text,
  neighbours: text.optional(),
  cost: cost.optional(),
  conditions: z
    .array(z.looseObject({ kind: text, statement: text, about: texts.optional() }))
    .optional(),
  inherits: named.optional(),
  builtOn: named.optional(),
}) as z.ZodType<OutputGuarantee>;

const entrySchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('source') }),
  z.object({
    kind: z.literal('unknown'),
    reason: text,
    mechanisms: z.array(mechanismFactsSchema).optional(),
    formerly: position.optional(),
  }),
  z.object({
    kind: z.literal('step'),
    release: text,
    step: text,
    method: text,
    parameters: facts.optional(),
    changes: z
      .object({
        rows: z.enum(ROW_FATES),
        recordWise: z.boolean(),
        because: text.optional(),
        assumes: text.optional(),
        mixesColumns: z.boolean().optional(),
        shuffled: z.boolean().optional(),
        altered: texts.optional(),
        synthesised: texts.optional(),
        dropped: texts.optional(),
      })
      .optional(),
    mechanism: mechanismFactsSchema.optional(),
    isMechanismPublic: z.boolean().optional(),
    isMechanismHidden: z.boolean().optional(),
    disclosed: facts.optional(),
    caveats: texts.optional(),
    guarantee: outputGuaranteeSchema,
    seeded: z.boolean(),
    published: z.boolean(),
    isByProduct: z.boolean().optional(),
    inputs: z.array(
      z.object({
        parameter: text,
        role: z.enum(['records', 'public', 'private']),
        history: position,
      }),
    ),
  }),
]);
type Entry = z.infer<typeof entrySchema>;

export interface StoredHistories {
  formatVersion: number;
  entries: Entry[];
}

/** Gathers the histories of a package's files. `shown` gives what may be said of an entry. */
export class HistoryList {
  readonly #entries: Entry[] = [];
  readonly #positions = new Map<History, number>();

  constructor(private readonly shown: (history: History) => History = (history) => history) {}

  add(history: History): number {
    const known = this.#positions.get(history);
    if (known !== undefined) return known;
    const position = this.#entries.push(this.#entryOf(this.shown(history))) - 1;
    this.#positions.set(history, position);
    return position;
  }

  get stored(): StoredHistories {
    return { formatVersion: HISTORY_FORMAT_VERSION, entries: this.#entries };
  }

  #entryOf(history: History): Entry {
    if (history.kind === 'source') return history;
    if (history.kind === 'unknown') {
      return { ...history, formerly: history.formerly && this.add(history.formerly) };
    }
    const inputs = history.inputs.map((input) => ({ ...input, history: this.add(input.history) }));
    const entry = { ...history, inputs };
    delete entry.holdout;
    return entry;
  }
}

/** The histories by position, or undefined if they are damaged. They may have come from anywhere. */
export function readHistories(file: string, stored: unknown): History[] | undefined {
  const version = z.object({ formatVersion: z.number() }).safeParse(stored).data?.formatVersion;
  if (version === undefined) return undefined;
  assertReadableFormat(file, version, HISTORY_FORMAT_VERSION);
  const entries = z.object({ entries: z.array(entrySchema) }).safeParse(stored).data?.entries;
  const [histories, depths]: [History[], number[]] = [[], []];
  for (const entry of entries ?? []) {
    const earlier = earlierThan(entry);
    if (earlier.some((at) => at >= histories.length || depths[at] >= LONGEST_CHAIN))
      return undefined;
    depths.push(1 + earlier.reduce((most, at) => Math.max(most, depths[at]), 0));
    histories.push(linked(entry, histories));
  }
  return entries && histories;
}

function earlierThan(entry: Entry): number[] {
  if (entry.kind === 'step') return entry.inputs.map(({ history }) => history);
  return entry.kind === 'unknown' && entry.formerly !== undefined ? [entry.formerly] : [];
}

function linked(entry: Entry, histories: readonly History[]): History {
  if (entry.kind === 'source') return entry;
  if (entry.kind === 'unknown') {
    const { formerly } = entry;
    return { ...entry, formerly: formerly === undefined ? undefined : histories[formerly] };
  }
  const inputs = entry.inputs.map((input) => ({ ...input, history: histories[input.history] }));
  return { ...entry, inputs };
}

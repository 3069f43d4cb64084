// The two files that pass between the holders. Each is one Arrow row: a JSON header, and numbers.
import type { InputFile, TaskContext } from '@lustrum/engine';
import { assertReadableFormat, InputError } from '@lustrum/errors';
import { decodeArrays, encodeArrays } from '@lustrum/formats';
import { z } from 'zod';

const FORMAT_VERSION = 1;

export const offerSchema = z.object({
  kind: z.literal('offer'),
  /** A digest of all the ids together, by which the other side checks that it has the same ones. */
  ids: z.string(),
  layout: z
    .object({
      records: z.number().int().min(1).max(1e7),
      blocks: z.number().int().min(1),
      hidden: z.number().gt(0).lt(1),
      rotation: z.string(),
    })
    .refine(({ records, blocks }) => blocks <= records),
});

export const replySchema = z.object({
  kind: z.literal('reply'),
  /** The SHA-256 of the offer that it answers. */
  offer: z.string(),
  columns: z.array(z.object({ name: z.string(), term: z.string(), mean: z.number() })).min(1),
  /** The sums of products of the centred columns. */
  products: z.array(z.number()),
});

export function encodeMessage(header: { kind: string }, numbers: Float64Array): Uint8Array {
  const text = JSON.stringify({ formatVersion: FORMAT_VERSION, ...header });
  return encodeArrays({ header: [text], numbers });
}

export function damaged(file: InputFile, kind: string): InputError {
  return new InputError({
    file: file.label,
    problem: `it is not a whole ${kind} of infer.joint`,
    remedy: `Use ${kind}.joint just as that stage wrote it.`,
  });
}

function unpacked(bytes: Uint8Array): { given?: unknown; numbers?: unknown } {
  try {
    const { header, numbers } = decodeArrays<{ header: string[]; numbers: unknown }>(bytes);
    return { given: JSON.parse(header[0]) as unknown, numbers };
  } catch {
    return {};
  }
}

export async function readMessage<Header>(
  context: TaskContext,
  file: InputFile,
  schema: z.ZodType<Header> & { shape: { kind: z.ZodLiteral<string> } },
): Promise<Header & { numbers: Float64Array }> {
  const { given, numbers } = unpacked(await context.read(file.ref));
  const version = z.object({ formatVersion: z.number() }).safeParse(given).data?.formatVersion;
  assertReadableFormat(file.label, version ?? 0, FORMAT_VERSION);
  const header = schema.safeParse(given).data;
  if (!header || !version || !(numbers instanceof Float64Array) || !numbers.every(Number.isFinite))
    throw damaged(file, schema.shape.kind.value);
  return { ...header, numbers };
}

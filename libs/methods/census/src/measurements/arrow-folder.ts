// The folder that census.measure writes by default: the pieces as they are, and an index.
import { defineTask, type InputFile, type Output, type StepContext } from '@lustrum/engine';
import { assertReadableFormat, InputError } from '@lustrum/errors';
import { type ObjectRef, sha256 } from '@lustrum/storage';
import { z } from 'zod';
import { compilePlan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';
import { damaged, type Extent, extentsOf } from './check-arrow';
import type { MeasurementSet } from './measurement-set';
import type { FileSource } from './piece-source';

export const INDEX_NAME = 'measurements.json';
/** Only a second product's folder has version 2, so older readers still open the others. */
const INDEX_FORMAT_VERSION = 2;

const entry = { file: z.string(), sha256: z.string() };
const indexSchema = z.object({
  formatVersion: z.number(),
  /** A digest of the plan's attributes, levels and queries, which give the answers their meaning. */
  layout: z.string(),
  queries: z.array(z.string()),
  top: z.array(z.object({ geocode: z.string(), ...entry })).min(1),
  parts: z.array(z.object({ first: z.string(), parent: z.string(), ...entry })).min(1),
});

type Index = z.infer<typeof indexSchema>;

function layoutDigest(plan: PlanFile): string {
  const { attributes, groupings, levels, units } = plan;
  const live = plan.extends ? [plan.extends, plan.structuralZeros] : [];
  const queries = levels.map(({ width, queries: asked }) => [width, Object.keys(asked)]);
  return sha256(JSON.stringify([attributes, groupings, queries, units?.attribute, ...live]));
}

export const writeIndexTask = defineTask('census.write-index', (index: Index, context) =>
  context.write('index', Buffer.from(`${JSON.stringify(index, null, 1)}\n`)),
);

export async function arrowFolderOutputs(
  context: StepContext,
  set: MeasurementSet,
): Promise<Output[]> {
  const outputs: Output[] = [];
  const listed = (folder: string, ref: ObjectRef, i: number): { file: string; sha256: string } => {
    const file = `${folder}/${String(i).padStart(5, '0')}.arrow`;
    outputs.push({ name: file, audience: 'public', ref });
    return { file, sha256: ref.sha256 };
  };
  const ref = await context.task('write-index', writeIndexTask, {
    formatVersion: set.plan.extends ? INDEX_FORMAT_VERSION : 1,
    layout: layoutDigest(set.plan),
    queries: compilePlan(set.plan).schema.queries.map(({ name }) => name),
    top: set.cut.top.map((geocode, i) => ({ geocode, ...listed('top', set.top[i], i) })),
    parts: set.cut.parts.map((part, i) => ({ ...part, ...listed('parts', set.parts[i], i) })),
  });
  return [{ name: INDEX_NAME, audience: 'public', ref }, ...outputs];
}

export async function openArrowFolder(
  context: StepContext,
  files: InputFile[],
  indexFile: InputFile,
  plan: PlanFile,
): Promise<Pick<MeasurementSet<FileSource>, 'cut' | 'parts' | 'top'>> {
  const content = parseJson(await context.read(indexFile.ref));
  const version = indexSchema.pick({ formatVersion: true }).safeParse(content).data?.formatVersion;
  if (version !== undefined) assertReadableFormat(indexFile.label, version, INDEX_FORMAT_VERSION);
  const index = indexSchema.safeParse(content).data;
  if (index === undefined) throw damaged(indexFile.label, 'the index is damaged');
  if (index.layout !== layoutDigest(plan)) {
    throw new InputError({
      file: indexFile.label,
      problem: 'these measurements were made with the attributes or queries of another plan',
      remedy: 'Leave "plan" out, and keep the plan.json that came with them.',
    });
  }
  const cut = {
    top: index.top.map(({ geocode }) => geocode),
    parts: index.parts.map(({ first, parent }) => ({ first, parent })),
  };
  const extents = extentsOf(compilePlan(plan), cut);
  if (extents === undefined) throw damaged(indexFile.label, 'its places do not form a tree');
  const byName = new Map(files.map((file) => [file.name, file]));
  const sourceOf = (listed: { file: string; sha256: string }, extent: Extent): FileSource => {
    const found = byName.get(listed.file);
    if (found === undefined) throw damaged(indexFile.label, `the folder lacks ${listed.file}`);
    if (found.ref.sha256 !== listed.sha256)
      throw damaged(found.label, 'the file is truncated or altered');
    return { file: found, extent };
  };
  return {
    cut,
    top: index.top.map((listed, i) => sourceOf(listed, extents.top[i])),
    parts: index.parts.map((listed, i) => sourceOf(listed, extents.parts[i])),
  };
}

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

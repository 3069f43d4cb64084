// What gives a held-back mask away goes along with its file, to the step that publishes it.
import { findName } from '@lustrum/dataset';
import { type Output, parseVersioned, type StepContext, writeTextTask } from '@lustrum/engine';
import { z } from 'zod';
import { type Cures, FINDINGS_FILE } from '../common/cures';
import { CAUSES } from './attempt';
import type { Review } from './check';

const FORMAT_VERSION = 1;

const carriedSchema = z.object({
  findings: z.array(
    z.object({
      column: z.string(),
      cause: z.enum(CAUSES),
      through: z.array(z.string()),
      /** Whether a step has masked one of these columns since. */
      isMasked: z.boolean(),
    }),
  ),
  unjudged: z.array(z.string()),
});
export type Carried = z.infer<typeof carriedSchema>;

export const NOTHING_CARRIED: Carried = { findings: [], unjudged: [] };

interface Step {
  given: Cures;
  dropped: string[];
  masked: { name: string }[];
  group?: string;
}

/** The earlier masks' findings that this step does not cure. */
export async function stillOpen(
  context: StepContext,
  { given, dropped, masked, group }: Step,
): Promise<Carried> {
  const file = context.files(given.data).find(({ name }) => name === FINDINGS_FILE);
  if (file === undefined) return NOTHING_CARRIED;
  const text = new TextDecoder().decode(await context.read(file.ref));
  const remedy = 'Run the earlier step again.';
  const earlier = parseVersioned(file.label, text, carriedSchema, FORMAT_VERSION, remedy);
  const isDropped = (name: string): boolean => findName(dropped, name) >= 0;
  const findings = earlier.findings.flatMap((finding) => {
    const { column, cause, through } = finding;
    const names = [column, ...through];
    const isCured =
      names.some(isDropped) ||
      (cause === 'position' && given.shuffle) ||
      (cause === 'sorting' && given.renumber && through[0] === group);
    const isMasked = finding.isMasked || masked.some(({ name }) => findName(names, name) >= 0);
    return isCured ? [] : [{ ...finding, isMasked }];
  });
  return { findings, unjudged: earlier.unjudged.filter((name) => !isDropped(name)) };
}

export async function handOn(
  context: StepContext,
  earlier: Carried,
  review: Review,
): Promise<Output[]> {
  const own = review.findings.map(({ column, cause, through }) => ({
    ...{ column, cause, through },
    isMasked: false,
  }));
  const findings = [...earlier.findings, ...own];
  const unjudged = [...earlier.unjudged, ...review.unjudged];
  if (findings.length + unjudged.length === 0) return [];
  const text = JSON.stringify({ formatVersion: FORMAT_VERSION, findings, unjudged }, null, 2);
  const ref = await context.task('hand-on', writeTextTask, `${text}\n`);
  return [{ name: FINDINGS_FILE, audience: 'confidential', ref }];
}

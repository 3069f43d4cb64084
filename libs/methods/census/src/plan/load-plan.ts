import {
  type InputFile,
  type InputRef,
  pathParameter,
  type StepContext,
  wholeFile,
  YamlFile,
} from '@lustrum/engine';
import { assertReadableFormat, suggest } from '@lustrum/errors';
import { z } from 'zod';
import { BUILT_IN_PLANS, type BuiltInPlan, builtInPlan, DEFAULT_PLAN } from './built-in-plans';
import { Plan } from './plan';
import { PLAN_FORMAT_VERSION, type PlanFile, planFileSchema } from './plan-file';

export type PlanChoice = BuiltInPlan | InputRef;

/** A built-in plan's name, or the path of a plan file. */
export function planParameter(): z.ZodType<PlanChoice, string> {
  return z.string().transform((text, context) => {
    if ((BUILT_IN_PLANS as string[]).includes(text)) return text as BuiltInPlan;
    if (/[./\\]/.test(text)) return pathParameter().parse(text);
    const remedy = `${suggest(text, BUILT_IN_PLANS)} A plan file's name needs its extension.`;
    context.addIssue({
      code: 'custom',
      message: `there is no built-in plan "${text}"`,
      params: { remedy },
    });
    return z.NEVER;
  });
}

/** The plan that a step names; else the one that came with its input; else the default. */
export async function loadPlan(
  context: StepContext,
  choice?: PlanChoice,
  enclosed?: InputFile,
): Promise<PlanFile> {
  if (typeof choice === 'string') return builtInPlan(choice);
  const source = choice ? wholeFile(context.file(choice)) : enclosed;
  return source
    ? parsePlan(source.label, await context.read(source.ref))
    : builtInPlan(DEFAULT_PLAN);
}

let latest: { bytes: Buffer; file: PlanFile } | undefined;

/** Every step asks for its plan several times, and a wide one takes a while to read. */
export function parsePlan(name: string, bytes: Uint8Array): PlanFile {
  if (!latest?.bytes.equals(bytes))
    latest = { bytes: Buffer.from(bytes), file: readPlan(name, bytes) };
  return structuredClone(latest.file);
}

function readPlan(name: string, bytes: Uint8Array): PlanFile {
  const yaml = new YamlFile(name, bytes);
  const version = (yaml.content as { formatVersion?: unknown } | null)?.formatVersion;
  if (typeof version === 'number') assertReadableFormat(name, version, PLAN_FORMAT_VERSION);
  const file = yaml.parse(planFileSchema, yaml.content, [], 'See docs/census-plans.md.');
  return new Plan(file, (path, problem, remedy) => yaml.error(path, problem, remedy)).file;
}

export function encodePlan(file: PlanFile): Uint8Array {
  return Buffer.from(
    `${JSON.stringify({ formatVersion: PLAN_FORMAT_VERSION, ...file }, null, 2)}\n`,
  );
}

import {
  type Condition,
  findFile,
  type Guarantee,
  type InputFile,
  type StepContext,
} from '@lustrum/engine';
import { disclosure, replacedFiles } from '../files/disclosures';
import { loadTotals, readTotalsTask } from '../files/totals-file';
import type { MeasurementSource } from '../measurements/open-measurements';
import { findNmfFiles } from '../nmf/open-nmf';
import { BUILT_IN_PLANS, builtInPlan } from '../plan/built-in-plans';
import { loadPlan } from '../plan/load-plan';
import type { PlanFile } from '../plan/plan-file';

const OUTSIDE: Condition = {
  kind: 'unverified',
  statement:
    "The measurements are in the layout of the Census Bureau's Noisy Measurement File. If they are the Bureau's, it states their guarantee, for which Lustrum cannot vouch.",
};

const UNDECLARED = disclosure(
  "It publishes exact totals that the measurements' plan did not declare, and its counts add up to them.",
);
const UNCHECKED = disclosure(
  "It publishes the exact totals that it is given, and nothing shows that the measurements' plan declared them.",
);

export async function denoiseGuarantee(
  source: MeasurementSource,
  context: StepContext,
): Promise<Guarantee> {
  const { measurements } = source;
  const isNmf =
    context.isReady(measurements) && findNmfFiles(context.files(measurements)).length > 0;
  const isOutside = isNmf && context.history(measurements).some(({ kind }) => kind === 'source');
  const conditions = [
    ...(isOutside ? [OUTSIDE] : []),
    // Of the totals given for such a file, only the states' are used.
    ...(isNmf ? [] : await undeclaredTotals(source, context)),
    ...replacedFiles(
      context,
      measurements,
      'plan',
      source.totals ? ['units'] : ['units', 'totals', 'earlier'],
    ),
  ];
  return {
    kind: 'inherited',
    statement: 'It reads only the noisy measurements and their invariants, at no further cost.',
    ...(conditions.length > 0 && { conditions }),
  };
}

async function undeclaredTotals(
  source: MeasurementSource,
  context: StepContext,
): Promise<Condition[]> {
  const { measurements, totals } = source;
  if (totals?.step !== undefined && totals.step === measurements.step) return [];
  if (totals && !context.isReady(totals)) return [UNCHECKED];
  const own = context.isReady(measurements) ? context.files(measurements) : [];
  const file = totals ? context.file(totals, 'totals') : findFile(own, 'totals');
  if (file === undefined) return [];
  if (!totals && context.history(measurements, file.name).at(0)?.kind === 'step') return [];
  const plan = await measuredPlan(source, context, own);
  if (plan === undefined) return [UNCHECKED];
  const read = await context.task('read-declared-totals', readTotalsTask, { plan, file });
  const { rows } = await loadTotals(context, read);
  const { level, skip = 0 } = plan.exactTotals ?? {};
  // A coarser total is a sum of declared ones, and the number of persons is public in any case.
  const widest = (plan.levels.find(({ name }) => name === level)?.width ?? 0) - skip;
  return rows.some(({ geocode }) => geocode.length > widest) ? [UNDECLARED] : [];
}

/** The plan that the measurements were made under, which the step's own `plan` cannot replace. */
async function measuredPlan(
  { measurements, plan }: MeasurementSource,
  context: StepContext,
  files: InputFile[],
): Promise<PlanFile | undefined> {
  const enclosed = findFile(files, 'plan');
  if (context.isReady(measurements))
    return loadPlan(context, enclosed ? undefined : plan, enclosed);
  const [history] = context.history(measurements);
  const named = history.kind === 'step' ? history.parameters?.plan : undefined;
  const builtIn = BUILT_IN_PLANS.find((name) => name === named);
  return builtIn && builtInPlan(builtIn);
}

import type { StepContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { type MeasurementSet, partitionName } from '../measurements/measurement-set';
import { compilePlan } from '../plan/plan';
import { branchesOf } from '../tree/cut';
import {
  type Ascended,
  type DenoisedPart,
  downPartTask,
  downTopTask,
  type PassInput,
  upPartTask,
  upTopTask,
} from './pass-tasks';

export interface Denoised {
  parts: DenoisedPart[];
  /** The top places' rows of the standard errors, if the estimator has any. */
  topErrors: ObjectRef[];
  unmeasured: number;
}

/** Each part goes up in one task and down in one task. The places above them go a level at a time. */
export async function runPasses(
  context: StepContext,
  { plan, totals, cut, parts, top }: MeasurementSet,
  { keepCounts, ...options }: Pick<PassInput, 'estimator' | 'format'> & { keepCounts: boolean },
): Promise<Denoised> {
  const common: PassInput = { plan, totals, ...options };
  const compiled = compilePlan(plan);
  const branches = branchesOf(compiled, cut);
  const levels = compiled.levels
    .map(({ name, width }, depth) => ({
      name: /^[\w -]+$/.test(name) ? `${depth}-${name.replaceAll(' ', '-')}` : String(depth),
      places: [...cut.top.keys()].filter((i) => cut.top[i].length === width),
    }))
    .filter(({ places }) => places.length > 0);

  const partItems = cut.parts.map(({ first }, i) => ({
    partition: first,
    input: { ...common, piece: parts[i] },
  }));
  const upParts = await context.stage('up', upPartTask, partItems);
  const upTops: Ascended[] = [];
  const below = (i: number): ObjectRef[] =>
    [...branches[i].tops.map((t) => upTops[t]), ...branches[i].parts.map((p) => upParts[p])].map(
      ({ evidence }) => evidence,
    );
  for (const { name, places } of [...levels].reverse()) {
    const items = places.map((i) => {
      const totalsUsedBelow =
        i === 0 ? upParts.concat(upTops).flatMap(({ totalsUsed }) => totalsUsed) : undefined;
      return {
        partition: partitionName(cut.top[i]),
        input: { ...common, piece: top[i], below: below(i), totalsUsedBelow },
      };
    });
    (await context.stage(`up-${name}`, upTopTask, items)).forEach(
      (result, at) => (upTops[places[at]] = result),
    );
  }

  const [aboveTop, abovePart, topErrors]: ObjectRef[][] = [[upTops[0].evidence], [], []];
  for (const { name, places } of levels) {
    const items = places.map((i) => ({
      partition: partitionName(cut.top[i]),
      input: { ...common, geocode: cut.top[i], above: aboveTop[i], below: below(i) },
    }));
    (await context.stage(`down-${name}`, downTopTask, items)).forEach((result, at) => {
      const branch = branches[places[at]];
      branch.tops.forEach((t, n) => (aboveTop[t] = result.below[n]));
      branch.parts.forEach((p, n) => (abovePart[p] = result.below[branch.tops.length + n]));
      if (result.errors) topErrors.push(result.errors);
    });
  }
  const downItems = partItems.map(({ partition, input }, i) => ({
    partition,
    input: { ...input, above: abovePart[i], keepCounts },
  }));
  return {
    parts: await context.stage('down', downPartTask, downItems),
    topErrors,
    unmeasured: upParts.concat(upTops).reduce((sum, { unmeasured }) => sum + unmeasured, 0),
  };
}

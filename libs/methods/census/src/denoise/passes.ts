import type { StepContext, Task } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { type MeasurementSet, partitionName } from '../measurements/measurement-set';
import { compilePlan } from '../plan/plan';
import { branchesOf } from '../tree/cut';
import type { EstimatorName } from './ascent';
import type { Comparison } from './conflicts';
import type { DownTopInput, PartInput } from './pass-steps';
import type { Ascended, UpTasks } from './up-tasks';

/** The tasks of both passes, and how to complete the inputs of the downward ones. */
export interface PassTasks<Source, TopIn, Top, PartIn, Part> {
  up: UpTasks<Source>;
  topTask: Task<TopIn, Top>;
  top(input: DownTopInput): TopIn;
  partTask: Task<PartIn, Part>;
  part(input: PartInput<Source>, part: number): PartIn;
  /** Sees how the constraints agree with the measurements before the way down, which it may stop. */
  judge?(comparison: Comparison): void;
}

export interface Passed<Top, Part> {
  top: Top[];
  parts: Part[];
  unmeasured: number;
  bypassed: boolean;
}

/**
 * Runs both passes over one or more sets of measurements of the same tree. A task starts as soon as
 * those it reads have finished, so a slow parent holds up only its own descendants.
 */
export function runPasses<Source, TopIn, Top extends { below: ObjectRef[] }, PartIn, Part>(
  context: StepContext,
  sets: readonly MeasurementSet<Source>[],
  estimator: EstimatorName,
  tasks: PassTasks<Source, TopIn, Top, PartIn, Part>,
): Promise<Passed<Top, Part>[]> {
  const [{ plan, cut, totals }] = sets;
  const common = { plan, totals, estimator };
  const branches = branchesOf(compilePlan(plan), cut);
  const [topNames, partNames] = [cut.top.map(partitionName), cut.parts.map(({ first }) => first)];
  // Opened at its first task, so that a stage's time does not include waiting for the one before.
  const stage = <I, R>(
    name: string,
    task: Task<I, R>,
    names: string[],
  ): ((set: number, index: number, input: I) => Promise<R>) => {
    let start: ((index: number, input: I) => Promise<R>) | undefined;
    const partitions = sets.flatMap((_, set) =>
      names.map((place) => (sets.length > 1 ? `${place} #${set + 1}` : place)),
    );
    return (set, index, input) =>
      (start ??= context.openStage(name, task, partitions))(set * names.length + index, input);
  };
  const [upPart, upTop] = [
    stage('up', tasks.up.part, partNames),
    stage('up-top', tasks.up.top, topNames),
  ];
  const [downTop, downPart] = [
    stage('down-top', tasks.topTask, topNames),
    stage('down', tasks.partTask, partNames),
  ];

  async function pass(
    { top, parts }: MeasurementSet<Source>,
    set: number,
  ): Promise<Passed<Top, Part>> {
    const evidenceBelow: ObjectRef[][] = [];
    const ascend = async (place: number): Promise<Ascended> => {
      const branch = branches[place];
      const below = await Promise.all([
        ...branch.tops.map(ascend),
        ...branch.parts.map((part) => upPart(set, part, { ...common, piece: parts[part] })),
      ]);
      evidenceBelow[place] = below.map(({ evidence }) => evidence);
      return upTop(set, place, { ...common, piece: top[place], below });
    };
    const { evidence, unmeasured, bypassed, comparison } = await ascend(0);
    tasks.judge?.(comparison);

    const passed: Passed<Top, Part> = { top: [], parts: [], unmeasured, bypassed };
    const descend = async (place: number, above: ObjectRef): Promise<void> => {
      const branch = branches[place];
      const input = tasks.top({
        ...common,
        geocode: cut.top[place],
        above,
        below: evidenceBelow[place],
      });
      const { below } = (passed.top[place] = await downTop(set, place, input));
      await Promise.all([
        ...branch.tops.map((child, n) => descend(child, below[n])),
        ...branch.parts.map(async (part, n) => {
          const partInput = { ...common, piece: parts[part], above: below[branch.tops.length + n] };
          passed.parts[part] = await downPart(set, part, tasks.part(partInput, part));
        }),
      ]);
    };
    await descend(0, evidence);
    return passed;
  }
  return Promise.all(sets.map(pass));
}

import { type Model, samplePseudoPosterior, type Schedule } from '@lustrum/bayes';
import type { ObjectReader } from '@lustrum/dataset';
import type { StepContext, Task, TaskContext } from '@lustrum/engine';
import { joinArrays } from '@lustrum/numerics';
import type { ObjectRef } from '@lustrum/storage';
import { readArrays, writeArrays } from './rows';

/** Subsets share the draws that a single one would make, but each needs enough for its own R-hat. */
export function defaultDraws(alone: number, subsets: number): number {
  return Math.ceil(alone / Math.min(subsets, 4));
}

/** Some chains of one subset. */
export interface ChainJob {
  stage: string;
  index: number;
  chains: number[];
  schedule: Schedule;
}

/** Below this many subsets, each chain is a task of its own. */
const FEW_SUBSETS = 8;

/** Samples every subset, and gives for each the objects that hold its draws. Brief chains share a task. */
export async function sampleSubsets<Input>(
  context: StepContext,
  task: Task<Input & ChainJob, ObjectRef>,
  inputs: readonly Input[],
  chainCount: number,
  { areBrief, ...schedule }: Schedule & { areBrief?: boolean },
  stage = 'sample',
): Promise<ObjectRef[][]> {
  const all = Array.from({ length: chainCount }, (_, chain) => chain);
  const batches = inputs.length < FEW_SUBSETS && !areBrief ? all.map((chain) => [chain]) : [all];
  const items = inputs.flatMap((input, index) =>
    batches.map((chains) => ({
      partition: `subset ${index + 1}${chains.length === 1 ? `, chain ${chains[0] + 1}` : ''}`,
      input: { ...input, stage, index, chains, schedule },
    })),
  );
  const refs = await context.stage(stage, task, items);
  return inputs.map((_, j) => refs.slice(j * batches.length, (j + 1) * batches.length));
}

export async function runChains(
  context: TaskContext,
  { stage, index, chains, schedule }: ChainJob,
  model: Model,
  exponents: Float64Array,
): Promise<ObjectRef> {
  const key = await context.randomKey();
  const randoms = chains.map((chain) => key.stream(stage, index, chain));
  const draws = samplePseudoPosterior(model, exponents, schedule, randoms);
  return writeArrays(context, 'draws', { draws });
}

export async function readDraws(
  context: ObjectReader,
  refs: readonly ObjectRef[],
): Promise<Float64Array> {
  const held = await Promise.all(
    refs.map((ref) => readArrays<{ draws: Float64Array }>(context, ref)),
  );
  return joinArrays(held.map(({ draws }) => draws));
}

import type { Tuning } from '@lustrum/bayes';
import type { StepContext } from '@lustrum/engine';
import type { ObjectRef } from '@lustrum/storage';
import { sampleSubsets, type Subset, subsetItems } from '@lustrum/subsets';
import { type Assessment, assessTask, exponentsTask } from './assess';
import { type Recipe, synthesiseTask, weightedSampleTask } from './fit-tasks';
import type { WeightedParameters } from './parameters';

/** A mixture's chains wander among many equally good sets of components, so R-hat is held to less. */
const RHAT_LIMIT = 1.2;

export const POOR_MIXING = `POOR MIXING: R-hat of the weighted model is above ${RHAT_LIMIT}. Raise "warmup" and "draws" before you publish.`;

type Round = Assessment & { mixes: boolean };

/**
 * Fits, draws and measures once without weights to find the risky records, and then once for each tuning.
 * The first of those is published. The control is a second fit without weights: records that were picked
 * for a high measurement look safer in any later one, so the first cannot be the baseline.
 */
export async function runRounds(
  parameters: WeightedParameters,
  { parts, subsets, recipe }: { parts: ObjectRef[]; subsets: Subset[]; recipe: Recipe },
  context: StepContext,
): Promise<{ first: Round; control: Round; tuned: (Round & Tuning)[] }> {
  const { risk, assignment, maxLogLikelihood, radius, copies, chains, warmup } = parameters;
  const schedule = { warmup, draws: parameters.draws };

  async function fitAndAssess(round: string, exponents?: ObjectRef): Promise<Round> {
    const inputs = subsets.map((subset) => ({ subset, recipe, exponents }));
    const draws = await sampleSubsets(
      context,
      weightedSampleTask,
      inputs,
      chains,
      schedule,
      `sample-${round}`,
    );
    const items = subsetItems(subsets, (_, index) => ({
      ...inputs[index],
      round,
      index,
      chains,
      copies,
      radius,
      draws: draws[index],
    }));
    const results = await context.stage(`synthesise-${round}`, synthesiseTask, items);
    const synthesised = results.map((result) => result.synthesised);
    const input = { parts, synthesised, exponents, copies, radius, keepValues: round === 'after' };
    const mixes = results.every(({ rhats }) => rhats.every((rhat) => rhat <= RHAT_LIMIT));
    return { ...(await context.task(`assess-${round}`, assessTask, input)), mixes };
  }

  const [first, control] = await Promise.all([fitAndAssess('before'), fitAndAssess('control')]);
  const tuned = await Promise.all(
    [parameters, ...parameters.alternatives].map(async ({ weightScale, weightShift }, i) => {
      const round = i === 0 ? 'after' : `alternative-${i}`;
      const tuning = { weightScale, weightShift };
      const input = { risk, assignment, maxLogLikelihood, records: first.records, tuning };
      const exponents = await context.task(`weights-${round}`, exponentsTask, input);
      return { ...(await fitAndAssess(round, exponents)), ...tuning };
    }),
  );
  return { first, control, tuned };
}

// Measurements that are drawn inside the passes' tasks, and never stored.
import type { TaskContext } from '@lustrum/engine';
import { InputError } from '@lustrum/errors';
import type { ObjectRef } from '@lustrum/storage';
import type { TreeCounts } from '../counts/tree-counts';
import { defineUpTasks } from '../denoise/up-tasks';
import type { MeasurementSet } from '../measurements/measurement-set';
import type { Piece } from '../measurements/piece';
import { compilePlan, type Plan } from '../plan/plan';
import { measureRecipe, type Recipe, recipesFor } from './recipes';

/**
 * A piece to be measured: with a replicate's own noise, or else with every answer zero. Replicates are
 * drawn again for each pass, since storing them would take many times the disk.
 */
export interface Draw {
  recipe: Recipe;
  replicate?: number;
}

/** Gives the whole tree's draws for a replicate or, without one, for no noise. */
export function drawsOf(
  { plan, cut, parts }: TreeCounts,
  totals: ObjectRef,
  bypass: boolean,
): (replicate?: number) => MeasurementSet<Draw> {
  if (plan.extends) {
    throw new InputError({
      problem:
        'these counts extend earlier ones, and replicates of them would leave out the error of those',
      remedy:
        'Give the earlier counts: their intervals hold for every sum that the two products share.',
    });
  }
  const recipes = recipesFor(compilePlan(plan), cut, parts, bypass);
  return (replicate) => {
    const draw = (recipe: Recipe): Draw => ({ recipe, replicate });
    return { plan, cut, totals, top: recipes.top.map(draw), parts: recipes.parts.map(draw) };
  };
}

export async function drawPiece(
  context: TaskContext,
  plan: Plan,
  { recipe, replicate }: Draw,
): Promise<Piece> {
  const key =
    replicate === undefined
      ? undefined
      : (await context.randomKey()).derive('replicate', replicate);
  return measureRecipe(context, plan, recipe, key);
}

export const drawnUpTasks = defineUpTasks('census.drawn-up', drawPiece);

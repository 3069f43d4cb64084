import { range } from '@lustrum/numerics';
import type { EstimatorName } from '../denoise/ascent';
import type { Counts } from '../solve/problem';
import { type Member, sumAnswers } from './evidence';
import { Family } from './family';
import { fit } from './fit';
import { inProportion, Objective } from './objective';
import { strataIn, sumRooms } from './room';
import { roundFamily } from './round';
import type { Strata } from './strata';

/**
 * A family has an unknown for each child and each of its parent's cells, which both grow with its size.
 * More children than this are shared out in two steps, so that time and memory do not grow as the square.
 */
const MOST_CHILDREN = 64;

/** Whole tables for the members that meet their rooms, and add up to the parent's table if there is one. */
export async function shareOut(
  strata: Strata,
  estimator: EstimatorName,
  parent: Counts | undefined,
  members: readonly Member[],
): Promise<Counts[]> {
  if (parent && members.length === 1) return [parent];
  if (members.length > MOST_CHILDREN) return shareOutInBatches(strata, estimator, parent, members);
  const family = new Family(
    strata,
    parent,
    members.map(({ room }) => room),
  );
  const objective = new Objective(family);
  for (const [child, member] of members.entries())
    objective.addChild(child, await member.answers());
  const start = inProportion(family);
  if (estimator === 'informed' && parent) objective.addPrior(start);
  return roundFamily(family, fit(family, objective, start));
}

async function shareOutInBatches(
  strata: Strata,
  estimator: EstimatorName,
  parent: Counts | undefined,
  members: readonly Member[],
): Promise<Counts[]> {
  const count = Math.min(MOST_CHILDREN, Math.ceil(members.length / MOST_CHILDREN));
  const edge = (batch: number): number => Math.round((batch * members.length) / count);
  const batches = range(count).map((batch) => members.slice(edge(batch), edge(batch + 1)));
  const sums = batches.map((own): Member => {
    const room = sumRooms(own.map((member) => member.room));
    return { ...own[0], room, answers: () => sumAnswers(strata.liveAnswers(strataIn(room)), own) };
  });
  let tables: Counts[] = [];
  for (const [batch, table] of (await shareOut(strata, estimator, parent, sums)).entries())
    tables = tables.concat(await shareOut(strata, estimator, table, batches[batch]));
  return tables;
}

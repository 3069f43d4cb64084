import { sum } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';
import { spanOfQuery } from './answer-rows';
import type { Member } from './evidence';
import { totalIn } from './room';

const STANDARD_ERRORS = 6;
/** The earlier counts have noise of their own, and leave out persons of the cells that they have empty. */
const [ALLOWED_SHARE, ALLOWED_PERSONS] = [0.05, 50];

/** Says so if a place's earlier total is far from the one that its measurements give. */
export async function doubtAbout(plan: Plan, member: Member): Promise<string[]> {
  const { live, mean, variance } = await member.answers();
  const [best] = plan.schema.queries
    .map((query) => spanOfQuery(live, query))
    .map((span) => ({
      total: sum(mean.subarray(...span)),
      error: Math.sqrt(sum(variance.subarray(...span))),
    }))
    .filter(({ error }) => error < Infinity)
    .sort((a, b) => a.error - b.error);
  const earlier = totalIn(member.room);
  const allowed = ALLOWED_SHARE * earlier + ALLOWED_PERSONS;
  if (!best || Math.abs(best.total - earlier) <= STANDARD_ERRORS * best.error + allowed) return [];
  return [
    `The earlier counts have ${earlier} persons in ${plan.describe(member.geocode)}, and these measurements about ${Math.round(best.total)}. The new counts add up to the earlier ones, so check that both are of the same census.`,
  ];
}

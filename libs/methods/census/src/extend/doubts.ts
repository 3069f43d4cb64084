import { sum } from '@lustrum/numerics';
import type { Plan } from '../plan/plan';
import { spanOfQuery } from './answer-rows';
import type { Member } from './evidence';
import { totalIn } from './room';

const STANDARD_ERRORS = 6;
/** The earlier counts have noise of their own, and leave out persons of the cells that they have empty. */
const BELOW_THE_ROOT = { share: 0.05, persons: 50 };
/** Both weigh more in smaller places. */
const LOWER_DOWN = { share: 0.5, persons: 250 };
const MOST_NAMED = 3;

/** Says so if a place's earlier total is far from the one that its measurements give. */
export async function doubtAbout(plan: Plan, member: Member): Promise<string[]> {
  const earlier = totalIn(member.room);
  const isLower = plan.levelOf(member.geocode) > 1;
  const { share, persons } = isLower ? LOWER_DOWN : BELOW_THE_ROOT;
  const allowed = share * earlier + persons;
  if (isLower && earlier < allowed) return [];
  const { live, mean, variance } = await member.answers();
  const [best] = plan.schema.queries
    .map((query) => spanOfQuery(live, query))
    .map((span) => ({
      total: sum(mean.subarray(...span)),
      error: Math.sqrt(sum(variance.subarray(...span))),
    }))
    .filter(({ error }) => error < Infinity)
    .sort((a, b) => a.error - b.error);
  if (!best || Math.abs(best.total - earlier) <= STANDARD_ERRORS * best.error + allowed) return [];
  return [
    `The earlier counts have ${earlier} persons in ${plan.describe(member.geocode)}, and these measurements about ${Math.round(best.total)}. The new counts add up to the earlier ones, so check that both are of the same census.`,
  ];
}

/** The first few, which are of the highest places, and a count of the rest. */
export function fewDoubts(doubts: readonly string[]): string[] {
  const more = doubts.length - MOST_NAMED;
  if (more <= 1) return [...doubts];
  return [...doubts.slice(0, MOST_NAMED), `The same goes for ${more} more places.`];
}

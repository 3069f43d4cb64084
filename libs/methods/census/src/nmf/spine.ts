// The geocodes of the Census Bureau's Noisy Measurement File, and the GEOIDs that they stand for.
import { builtInPlan } from '../plan/built-in-plans';
import type { Plan } from '../plan/plan';
import type { PlanFile } from '../plan/plan-file';

export const NMF_LEVELS = ['US', 'State', 'County', 'Tract', 'Block_Group', 'Block'];
/** The AIAN flag, then the state's FIPS code. */
export const STATE_WIDTH = 3;
const BLOCK_CODE_WIDTH = 16;

const PUERTO_RICO = { code: '72', name: 'us-2020-pl94-pr', shares: [0, 689, 695, 772, 1778, 165] };

/** Puerto Rico was a run of its own, with no US level. Its queries are taken to have the US shares. */
function forPuertoRico(plan: PlanFile): PlanFile {
  const levels = plan.levels.map((level, depth) =>
    depth === 0
      ? { ...level, share: undefined, queries: {} }
      : { ...level, share: String(PUERTO_RICO.shares[depth]) },
  );
  return { ...plan, name: PUERTO_RICO.name, levels };
}

/** The US plan on a tree whose levels have these widths. A level without one is not in the file. */
export function spinePlan(
  widths: readonly (number | undefined)[],
  partitions: readonly string[] = [],
): PlanFile {
  const us = builtInPlan('us-2020-pl94-aian');
  const plan =
    partitions.length === 1 && partitions[0].endsWith(PUERTO_RICO.code) ? forPuertoRico(us) : us;
  const levels = plan.levels.flatMap((level, depth) => {
    const width = widths[depth];
    return width === undefined ? [] : { ...level, width };
  });
  return {
    ...plan,
    levels,
    exactTotals: { level: 'state', skip: levels[1].width - 2 },
    spine: 'nmf',
  };
}

/** The plan that describes a denoised output, whose leaves are GEOIDs whatever tree they came from. */
export function publishedPlan(plan: PlanFile): PlanFile {
  if (!plan.spine) return plan;
  const us = builtInPlan('us-2020-pl94');
  return plan.name === PUERTO_RICO.name ? forPuertoRico(us) : us;
}

/** A block's GEOID is its 16-digit code less the 12th digit, which repeats the 13th. */
export function publishedGeocode({ file, levels }: Plan, geocode: string): string {
  const lowest = levels[levels.length - 1];
  if (!file.spine || lowest.name !== 'block' || geocode.length !== lowest.width) return geocode;
  const code = geocode.slice(-BLOCK_CODE_WIDTH);
  return code.slice(0, 11) + code.slice(12);
}

/** The NMF's geocode for a GEOID or a prefix of one. Tract and block group codes serve as serial numbers. */
export function spineGeocode(flag: string, geoid: string): string {
  const [county, tract, group] = [geoid.slice(2, 5), geoid.slice(5, 11), geoid.slice(11, 12)];
  const block = geoid.length > 12 ? geoid.slice(0, 12) + geoid.slice(11) : '';
  return (
    geoid &&
    flag + geoid.slice(0, 2) + (county && `10${county}1`) + tract + (group && `0${group}`) + block
  );
}

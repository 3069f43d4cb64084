// The settings that follow from the data where the user leaves them out.
import { dimensionOf, isWorthEstimating, type Layout } from '@lustrum/bayes';
import { InputError } from '@lustrum/errors';
import { spell } from '@lustrum/formula';
import { defaultDraws, tooManySubsets } from '@lustrum/subsets';
import type { Spread } from './parameters';
import type { Profile } from './profile';
import type { FitSpec } from './spec';

/** By default a subset has about this many rows. */
const ROWS_A_SUBSET = 50_000;

/** A subset's design matrix must fit the kernels' memory. */
const MOST_SUBSET_CELLS = 2e8;

export function fitsInMemory(
  { replicates }: FitSpec,
  { counts, calibration }: Profile,
  { coefficients }: Layout,
  subsets: number,
): boolean {
  const others = (replicates?.columns.length ?? 0) + Math.sqrt(calibration?.inverse.length ?? 0);
  return (counts.used / subsets) * (coefficients + others + 8) <= MOST_SUBSET_CELLS;
}

export function chooseSubsets(
  asked: number | undefined,
  spec: FitSpec,
  profile: Profile,
  layout: Layout,
): { subsets: number; warnings: string[] } {
  const obstacle = asked === undefined ? undefined : obstacleTo(asked, spec, profile, layout);
  const subsets = (obstacle ? undefined : asked) ?? defaultSubsets(spec, profile, layout);
  if (!fitsInMemory(spec, profile, layout, subsets)) {
    if (asked && obstacle) throw tooManySubsets(asked, obstacle);
    const remedy = 'Raise "subsets", merging any rare levels that stand in the way.';
    throw new InputError({ problem: 'a subset is too large to sample', remedy });
  }
  const note = `${asked} subsets are more than the data can bear, so fewer were used: ${obstacle}.`;
  return { subsets, warnings: obstacle ? [note] : [] };
}

function defaultSubsets({ formula, family }: FitSpec, profile: Profile, layout: Layout): number {
  const { counts, units, levelCounts } = profile;
  const needs = levelCounts.flat().map(([, [without, withEvent]]) => {
    if (family === 'gaussian') return without;
    return family === 'binomial' && formula.responses.length === 1 && !profile.isQuasi
      ? Math.min(without, withEvent)
      : withEvent;
  });
  const comfortable = Math.min(
    ...needs.map((need) => need / 20),
    units / 50,
    counts.used / (200 * dimensionOf(layout)),
  );
  return Math.max(1, Math.min(Math.ceil(counts.used / ROWS_A_SUBSET), Math.floor(comfortable)));
}

/** Why the rows cannot be dealt into so many subsets, if they cannot. */
function obstacleTo(
  subsets: number,
  { formula }: FitSpec,
  { counts, units, levelCounts }: Profile,
  layout: Layout,
): string | undefined {
  if (subsets === 1) return undefined;
  if (counts.used < 5 * dimensionOf(layout) * subsets)
    return 'each needs five rows for every parameter';
  if (units < 4 * subsets) {
    const names = formula.groups.map(spell).join(' and ');
    return `each needs four whole groups of ${names}, and crossed groups cannot be parted`;
  }
  const rare = formula.variables.find((_, v) =>
    levelCounts[v].some(([, [without, withEvent]]) => without + withEvent < subsets),
  );
  return rare && `a level of ${spell(rare)} has so few rows that it would be absent from a subset`;
}

export function chooseDraws(layout: Layout, subsets: number, chains: number): number {
  // A subset's covariance is estimated from its draws, so they must far outnumber the parameters.
  return Math.max(defaultDraws(2_000, subsets), Math.ceil((10 * dimensionOf(layout)) / chains));
}

/** This many draws times rows times parameters take about as long as starting a thread does. */
const BRIEF = 1e9;
/** How much cheaper a draw is where an estimate settles most steps. */
const ESTIMATE_SAVES = 4;

export function isBrief(
  { counts }: Profile,
  layout: Layout,
  chains: number,
  draws: number,
): boolean {
  const saving = isWorthEstimating(layout, counts.used, draws) ? ESTIMATE_SAVES : 1;
  return (
    layout.factors === 0 && counts.used * dimensionOf(layout) * chains * draws < BRIEF * saving
  );
}

export function chooseSpread(
  asked: Spread | undefined,
  { weights, strata, clusters, fpc, calibration, replicates }: FitSpec,
  { df, groups, isQuasi }: Profile,
): { spread: Spread; warnings: string[] } {
  const hasDesign = [weights, strata, clusters[0], fpc[0], calibration, replicates].some(
    (given) => given !== undefined,
  );
  const spread = asked ?? (hasDesign || isQuasi ? 'design' : 'sample-size');
  if (spread !== 'design' || df > 0) return { spread, warnings: [] };
  const problem = 'the design has no degrees of freedom: no stratum has used rows in two clusters';
  if (asked === undefined && groups?.spans.some(({ spansClusters }) => spansClusters))
    return { spread: 'kish', warnings: [`The spread is kish, because ${problem}.`] };
  throw new InputError({ problem, remedy: 'Merge strata, or set spread: kish.' });
}

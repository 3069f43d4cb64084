// The groups of the random intercepts, over the whole table: their units, weights and place in the design.
import {
  connectedUnits,
  levelWeights,
  type LevelWeights,
  liesWithin,
  nestingOf,
  type Span,
} from '@lustrum/bayes';
import { InputError } from '@lustrum/errors';
import { spell, type TextVariable } from '@lustrum/formula';
import { maxOf, minOf } from '@lustrum/numerics';
import type { FitSpec } from './spec';

export interface Grouping {
  spans: Span[];
  /** The number of groups in each factor. */
  sizes: number[];
  /** Crossed groupings with unequal weights, which no level can be given. */
  isApproximate: boolean;
}

interface GroupedRows {
  factors: TextVariable[];
  weight: Float64Array;
  /** For each factor that has its own. */
  groupWeights: (Float64Array | undefined)[];
  stratum: Int32Array;
  cluster: Int32Array;
}

export function groupRows(
  spec: FitSpec,
  { factors, weight, groupWeights, stratum, cluster }: GroupedRows,
): { rows: LevelWeights & { groups: Int32Array; unit: Int32Array }; grouping: Grouping } {
  const groups = groupsOf(spec, factors);
  const unit = connectedUnits(groups, factors.length);
  limitCrossing(spec, factors, unit);
  if (minOf(weight) < 0) {
    const problem = 'a model with random intercepts cannot take negative weights';
    throw new InputError({ problem, remedy: 'Calibrate by raking, which keeps them positive.' });
  }
  const { outer } = nestingOf(factors.map(({ codes }) => codes));
  const tiers = factors.map(({ codes }, f) => {
    const [weights, column] = [groupWeights[f], spec.groupWeights[f] ?? undefined];
    const name = spell(spec.formula.groups[f]);
    if (weights && outer.length > 1 && outer.includes(f)) {
      const problem = `${name} is crossed with another grouping, so it can have no weight`;
      throw new InputError({ problem, remedy: 'Remove it from "groupWeights".' });
    }
    if (weights && !liesWithin(codes, weights)) {
      const problem = `the weight varies within a group of ${name}`;
      const remedy =
        'Give all its rows one weight. If codes repeat in larger groups, write (1 | a/b).';
      throw new InputError({ column, problem, remedy });
    }
    return { codes, weights };
  });
  const rows = { groups, unit, ...levelWeights(weight, tiers, unit, spec.levelScaling) };
  const spans = tiers.map(({ codes }) => ({
    spansClusters: !liesWithin(codes, cluster),
    holdsStrata: liesWithin(stratum, codes),
  }));
  const isApproximate = outer.length > 1 && minOf(weight) < maxOf(weight);
  return { rows, grouping: { spans, sizes: factors.map((f) => f.levels.length), isApproximate } };
}

function groupsOf({ formula }: FitSpec, factors: readonly TextVariable[]): Int32Array {
  const groups = new Int32Array(factors.length * factors[0].codes.length);
  factors.forEach(({ codes, levels }, f) => {
    if (levels.length < 2) {
      const problem = `the random intercept (1 | ${spell(formula.groups[f])}) has only one group`;
      throw new InputError({ problem, remedy: 'Remove it from the formula.' });
    }
    codes.forEach((code, row) => (groups[row * factors.length + f] = code));
  });
  return groups;
}

const MOST_CROSSED_LEVELS = 300;

/** Within a unit, the levels of all factors but the largest enter a dense solve. */
function limitCrossing(
  { formula }: FitSpec,
  factors: readonly TextVariable[],
  unit: Int32Array,
): void {
  const crossed = new Int32Array(maxOf(unit) + 1);
  for (const { codes, levels } of factors
    .toSorted((a, b) => b.levels.length - a.levels.length)
    .slice(1)) {
    const unitOfLevel = new Int32Array(levels.length);
    codes.forEach((code, row) => (unitOfLevel[code] = unit[row]));
    for (const u of unitOfLevel) crossed[u]++;
  }
  if (crossed.every((count) => count <= MOST_CROSSED_LEVELS)) return;
  throw new InputError({
    problem: `besides the largest, the crossed groupings ${formula.groups.map(spell).join(', ')} have more than ${MOST_CROSSED_LEVELS} levels`,
    remedy: 'Merge levels, or drop a random intercept.',
  });
}

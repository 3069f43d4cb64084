import { dot, sum } from '@lustrum/numerics';
import type { SharedTotal } from '../tree/limits';
import { type Evidence, hasExactTotal, meanOf, ownMean, Precision } from './evidence';
import { positionsIn, type Shape } from './shape';
import { copyOf, zeros } from './slab';
import { addMatrix, copyMatrix, invertWithRidge, type Succinct, zeroMatrix } from './succinct';
import { addInto, addTable, applyMatrix } from './tables';
import { addPull, addToLevel, pullOf, scaleOf } from './totals';

/** Stands in for zero variance where exact totals happen to fix something other than the total. */
const EXACTNESS = 1e-7;

/** An exact total's effect on the children that it binds. */
export interface Conditioning {
  members: number[];
  /** The covariance of each of the parent's tiles with the members' total, as `pullOf` gives it. */
  pull: Float64Array;
  /** The total's variance, over the number of columns. */
  weight: number;
  /** How far each cell moves, for each unit of its own covariance with the total. */
  step: number;
}

/** The sum of a place's children, as their evidence and the exact totals among them have it. */
export interface ChildrenSum {
  mean: Float64Array;
  covariance: Succinct;
  /** The inverse of `covariance`, on the directions in which the sum can vary. */
  inverse: Succinct;
  conditionings: Conditioning[];
}

export function sumChildren(
  shape: Shape,
  children: readonly Evidence[],
  shared: readonly SharedTotal[],
  columns: number,
): ChildrenSum {
  const [mean, covariance] = [zeros(shape.rows.length * columns), zeroMatrix(shape)];
  for (const [precision, { first, score, count }] of groupByPrecision(children)) {
    addMatrix(covariance, precision.covariance, count);
    addTable(
      mean,
      count > 1 ? meanOf({ precision, score }, columns) : ownMean(first, columns),
      positionsIn(shape.rows, precision.matrix.shape.rows),
      columns,
    );
  }
  const exact = exactTotalsAmong(children, shared);
  const conditionings = exact.flatMap((total) => condition(shape, children, total, columns) ?? []);
  // Measured before the subtraction below, which can leave nothing but rounding error.
  const scale = scaleOf(covariance);
  for (const { pull, weight, step } of conditionings) {
    addPull(mean, covariance, pull, step);
    addToLevel(covariance, pull, -weight);
  }
  // When the total cannot vary, any variance along it makes the matrix invertible and changes no
  // estimate, because the parent's total is then exact too (Ghazi et al. 2026, section 10).
  const padded = copyMatrix(covariance);
  if (exact.reduce((count, { members }) => count + members.length, 0) === children.length) {
    addToLevel(padded, shape.total, 1 / scale);
  }
  return {
    mean,
    covariance,
    inverse: invertWithRidge(padded, EXACTNESS, EXACTNESS * scale),
    conditionings,
  };
}

/** A place's own evidence joined with its children's: one step of the upward pass. */
export function withChildren(
  own: Evidence,
  children: readonly Evidence[],
  shared: readonly SharedTotal[],
  columns: number,
): Evidence {
  let [below, score] = [children[0].precision.matrix, children[0].score];
  // An only child's evidence is about the same table, and may be too thin to invert.
  if (children.length > 1) {
    const { mean, inverse } = sumChildren(own.precision.matrix.shape, children, shared, columns);
    [below, score] = [inverse, applyMatrix(inverse, mean, columns)];
  }
  return {
    geocode: own.geocode,
    limits: own.limits,
    precision: new Precision(addMatrix(copyMatrix(own.precision.matrix), below)),
    score: addInto(copyOf(own.score), score),
  };
}

interface Group {
  first: Evidence;
  score: Float64Array;
  count: number;
}

// The mean is linear in the score, so children that share a precision need one product between them.
function groupByPrecision(children: readonly Evidence[]): Map<Precision, Group> {
  const groups = new Map<Precision, Group>();
  for (const child of children) {
    const { precision, score } = child;
    const group = groups.get(precision);
    if (group === undefined) {
      groups.set(precision, { first: child, score, count: 1 });
      continue;
    }
    group.score = addInto(group.count++ === 1 ? copyOf(group.score) : group.score, score);
  }
  return groups;
}

/** Every exact total among siblings, each binding children that no other binds. */
function exactTotalsAmong(
  children: readonly Evidence[],
  shared: readonly SharedTotal[],
): SharedTotal[] {
  const own = children.flatMap((child, i) =>
    hasExactTotal(child) ? { members: [i], total: child.limits.totalLow } : [],
  );
  const rest = shared.map(({ members, total }) => ({
    members: members.filter((i) => !hasExactTotal(children[i])),
    total: members.reduce(
      (left, i) => left - (hasExactTotal(children[i]) ? children[i].limits.totalLow : 0),
      total,
    ),
  }));
  return [...own, ...rest];
}

function condition(
  shape: Shape,
  children: readonly Evidence[],
  { members, total }: SharedTotal,
  columns: number,
): Conditioning | undefined {
  const pull = new Float64Array(shape.tiles.length);
  let shortfall = total;
  for (const member of members) {
    const { covariance } = children[member].precision;
    addTable(pull, pullOf(covariance), positionsIn(shape.tiles, covariance.shape.tiles), 1);
    shortfall -= sum(meanOf(children[member], columns));
  }
  const weight = dot(pull, shape.total);
  return weight > 0 ? { members, pull, weight, step: shortfall / (columns * weight) } : undefined;
}

// What a parent predicts of its children, and how far their measurements depart from it.
import type { Plan } from '../plan/plan';
import type { Solution, SplitProblem } from '../solve/problem';
import { type AgeGroup, type AgeProfile, UNSEEN_PERSONS } from './age-prior';
import type { CellDeparture } from './cell-departure';
import { OwnEstimate } from './own-estimate';
import type { Size } from './size-prior';

/** The mean of a standard normal that is cut off at zero. */
const POSITIVE_PART = 0.4;

export interface Departures {
  /** For each of the problem's cells, the one that differs only in age; itself if there is none. */
  partner: Int32Array;
  sizeType: number;
  /** Where totals are settled first they are measured well, and so are the groups' sizes. */
  isWellMeasured: boolean;
  /** Persons follow housing units. */
  size: Size[];
  /** Each group has the age mix that it has in the parent, but for a tilt that all share. */
  age: AgeProfile[];
  /** Each group has the share that it has in the parent. */
  mix: CellDeparture[];
}

/** `rough` is the problem's solution without priors, which tells how large everything is. */
export function findDepartures(
  plan: Plan,
  problem: SplitProblem,
  parent: Float64Array,
  rough: Solution,
): Departures {
  const { schema } = plan;
  const { cells, children } = problem;
  const partner = agePartners(plan, cells);
  const rows = cells.map((cell) => Math.floor(cell / schema.columns));
  const types = rows.map((row) => schema.rowType[row]);
  const byType = (count: (c: number) => number): number[] => {
    const sums = new Array<number>(schema.types).fill(0);
    for (let c = 0; c < cells.length; c++) sums[types[c]] += count(c);
    return sums;
  };
  const parentByType = byType((c) => parent[c]);
  const units = parentByType.map((_, type) =>
    children.reduce((sum, { limits }) => sum + limits.units[type], 0),
  );
  const sizeType = units.indexOf(Math.max(...units));
  const isWellMeasured = problem.totals !== undefined;
  const found: Departures = { partner, sizeType, isWellMeasured, size: [], age: [], mix: [] };

  children.forEach((evidence, child) => {
    if (!evidence.precision.determined) return;
    const own = new OwnEstimate(evidence, cells, rows, schema.columns);
    const fitted = (c: number): number => rough.values[c * rough.lanes + child];
    const fittedByType = byType(fitted);
    const groups: AgeGroup[] = [];
    let [sizeNoise, cellNoise, floor] = [0, 0, 0];
    for (let c = 0; c < cells.length; c++) {
      if (!own.has(c)) continue;
      const variance = own.covariance(c, c);
      if (types[c] === sizeType) {
        cellNoise = Math.max(cellNoise, variance);
        floor += 1 / (children.length / parent[c] + 1 / (POSITIVE_PART * Math.sqrt(variance)));
        if (fitted(c) > 0) sizeNoise += variance;
      }
      const other = partner[c];
      if (other > c || !own.has(other)) continue;
      let [inParent, mean, noise] = [parent[c], own.mean(c), variance];
      if (other < c) {
        const group: AgeGroup = {
          cell: c,
          odds: parent[c] / parent[other],
          size: fitted(c) + fitted(other),
          fitted: fitted(c),
          means: [mean, own.mean(other)],
          noise: [variance, own.covariance(other, other), own.covariance(c, other)],
        };
        groups.push(group);
        inParent += parent[other];
        mean += group.means[1];
        noise += group.noise[1] + 2 * group.noise[2];
      }
      const typeShare = fittedByType[types[c]] / parentByType[types[c]];
      if (isWellMeasured || typeShare <= 0 || typeShare > 0.999) continue;
      const target = typeShare * inParent;
      found.mix.push({
        residual: mean - target,
        base: target * (1 - typeShare),
        size: target + UNSEEN_PERSONS,
        noise,
        child,
        target,
        cell: c,
        first: 1,
        second: other < c ? 1 : 0,
      });
    }

    const unitShare = evidence.limits.units[sizeType] / units[sizeType];
    const expected = unitShare * parentByType[sizeType];
    const followsUnits =
      !isWellMeasured && plan.file.units && cellNoise > 0 && expected > 0 && unitShare < 1;
    const crowding = followsUnits ? fittedByType[sizeType] / expected : undefined;
    if (groups.length > 0) found.age.push({ child, groups, crowding });
    if (!followsUnits) return;
    found.size.push({
      child,
      fitted: fittedByType[sizeType],
      noise: Math.max(sizeNoise, cellNoise) * (1 - 1 / children.length),
      expected,
      rest: 1 - unitShare,
      floor,
      average: parentByType[sizeType] / children.length,
    });
  });
  return found;
}

function agePartners({ schema, ageAttribute }: Plan, cells: Int32Array): Int32Array {
  const indexOf = new Map(Array.from(cells, (cell, c) => [cell, c]));
  return cells.map((cell, c) => {
    if (ageAttribute < 0) return c;
    const step = schema.strides[ageAttribute] * (schema.valueOf(cell, ageAttribute) === 0 ? 1 : -1);
    return indexOf.get(cell + step) ?? c;
  });
}

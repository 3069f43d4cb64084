import type { Evidence } from '../estimate/evidence';
import { type LinearEstimate, linearRoot, linearSplit } from '../estimate/linear';
import { type Departures, findDepartures } from '../informed/departures';
import { learnPriors } from '../informed/priors';
import type { Plan } from '../plan/plan';
import { solveLeastSquares } from '../solve/least-squares';
import type { Counts, SplitProblem } from '../solve/problem';
import { poseSplit, solveRoot, solveSplit } from '../solve/split';
import type { SharedTotal } from '../tree/limits';
import { atPlace, type EstimatorName, type EvidenceTree } from './ascent';

/** A parent's estimate, to be shared out among two or more children. */
export interface Family<Estimate> {
  geocode: string;
  parent: Estimate;
  children: readonly Evidence[];
  shared: readonly SharedTotal[];
}

/** The downward pass of an estimator whose result for a place is an `Estimate`. */
export interface Descent<Estimate> {
  root(root: Evidence): Estimate;
  /** The children's estimates, for families of one level. They come together so that they can be learnt from. */
  split(families: readonly Family<Estimate>[]): Estimate[][];
  /** To and from plain arrays, to cross the store. */
  pack(estimate: Estimate): ArrayLike<number>[];
  unpack(arrays: Float64Array[]): Estimate;
}

export function integerDescent(plan: Plan, estimator: EstimatorName): Descent<Counts> {
  return {
    root: (root) => atPlace(plan, '', () => solveRoot(plan, root)),
    split(families) {
      const problems = families.map(({ geocode, parent, children, shared }) =>
        atPlace(plan, geocode, () => poseSplit(plan, parent, children, shared)),
      );
      if (estimator === 'informed') addPriors(plan, families, problems);
      return problems.map((problem, i) =>
        atPlace(plan, families[i].geocode, () => solveSplit(plan, problem)),
      );
    },
    pack: ({ cells, counts }) => [cells, counts],
    unpack: ([cells, counts]) => ({ cells: [...cells], counts: [...counts] }),
  };
}

function addPriors(
  plan: Plan,
  families: readonly Family<Counts>[],
  problems: SplitProblem[],
): void {
  const [informed, departures]: [SplitProblem[], Departures[]] = [[], []];
  problems.forEach((problem, i) => {
    if (!problem.parent?.length) return;
    const first = atPlace(plan, families[i].geocode, () =>
      solveLeastSquares(plan.schema, problem, { rough: true }),
    );
    informed.push(problem);
    departures.push(findDepartures(plan, problem, problem.parent, first));
  });
  learnPriors(informed, departures).forEach((priors, i) => (informed[i].priors = priors));
}

export function linearDescent(plan: Plan): Descent<LinearEstimate> {
  const { columns } = plan.schema;
  return {
    root: (root) => atPlace(plan, '', () => linearRoot(root, columns)),
    split: (families) =>
      families.map(({ geocode, parent, children, shared }) =>
        atPlace(plan, geocode, () => linearSplit(parent, children, shared, columns)),
      ),
    pack: ({ mean, covariance }) => [mean, covariance.rows, covariance.spread, covariance.level],
    unpack: ([mean, rows, spread, level]) => ({
      mean,
      covariance: { rows: new Int32Array(rows), spread, level },
    }),
  };
}

/** Carries estimates down subtrees a level at a time, then shows `visit` every place in the tree's order. */
export function descend<Estimate>(
  descent: Descent<Estimate>,
  roots: EvidenceTree[],
  rootEstimates: Estimate[],
  visit: (place: EvidenceTree, estimate: Estimate) => void,
): void {
  const estimates = new Map(roots.map((root, i) => [root, rootEstimates[i]]));
  const estimateOf = (place: EvidenceTree): Estimate => estimates.get(place) as Estimate;
  for (let level = roots; level.length > 0; level = level.flatMap(({ children }) => children)) {
    for (const place of level)
      if (place.children.length === 1) estimates.set(place.children[0], estimateOf(place));
    const parents = level.filter(({ children }) => children.length > 1);
    const families = parents.map((place) => ({
      geocode: place.evidence.geocode,
      parent: estimateOf(place),
      children: place.children.map(({ evidence }) => evidence),
      shared: [],
    }));
    descent
      .split(families)
      .forEach((shares, p) =>
        parents[p].children.forEach((child, i) => estimates.set(child, shares[i])),
      );
  }
  const walk = (place: EvidenceTree): void => {
    visit(place, estimateOf(place));
    place.children.forEach(walk);
  };
  roots.forEach(walk);
}

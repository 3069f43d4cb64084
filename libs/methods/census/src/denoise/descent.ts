import type { Evidence } from '../estimate/evidence';
import { type LinearEstimate, linearRoot, linearSplit } from '../estimate/linear';
import { type Departures, findDepartures } from '../informed/departures';
import { learnPriors } from '../informed/priors';
import type { Plan } from '../plan/plan';
import { solveLeastSquares } from '../solve/least-squares';
import type { Counts, SplitProblem } from '../solve/problem';
import { roundBatch } from '../solve/round-in-batches';
import { poseSplit, solveInBatches, solveRoot, solveSplit } from '../solve/split';
import type { SharedTotal } from '../tree/limits';
import { atPlace, type EstimatorName, type EvidenceTree } from './ascent';
import type { Message } from './bundle';
import {
  batchMessages,
  countsMessage,
  linearMessage,
  readCounts,
  readLinear,
} from './estimate-messages';

/** A parent's estimate, to be shared out among its children. */
interface Family<Estimate> {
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
  /**
   * Splits a top place's family, as far as one task must, into lists of messages. A task below needs the
   * whole of each list that names one of its places.
   */
  send(family: Family<Estimate>): Message<ArrayLike<number>>[][];
  /** The estimates of the places in some of those lists, by geocode. */
  receive(messages: Message[]): Map<string, Estimate>;
}

/** A parent with more children than this leaves most of the rounding to the tasks below it. */
const WIDE = 128;

export function integerDescent(plan: Plan, estimator: EstimatorName): Descent<Counts> {
  const pose = (families: readonly Family<Counts>[]): SplitProblem[] => {
    const problems = families.map(({ geocode, parent, children, shared }) =>
      atPlace(plan, geocode, () => poseSplit(plan, parent, children, shared)),
    );
    if (estimator === 'informed') addPriors(plan, families, problems);
    return problems;
  };
  const split: Descent<Counts>['split'] = (families) =>
    pose(families).map((problem, i) =>
      atPlace(plan, families[i].geocode, () => solveSplit(plan, problem)),
    );
  return {
    root: (root) => atPlace(plan, '', () => solveRoot(plan, root)),
    split,
    send(family) {
      const geocodes = family.children.map(({ geocode }) => geocode);
      if (geocodes.length <= WIDE || family.parent.cells.length === 0)
        return splitTop({ split }, family).map((counts, i) => [countsMessage(geocodes[i], counts)]);
      const batches = atPlace(plan, family.geocode, () => solveInBatches(plan, pose([family])[0]));
      return batches.map((batch) =>
        batchMessages(geocodes.splice(0, batch.children.length), batch),
      );
    },
    receive: (messages) => readCounts(messages, (batch) => roundBatch(plan, batch)),
  };
}

function splitTop<Estimate>(
  descent: Pick<Descent<Estimate>, 'split'>,
  family: Family<Estimate>,
): Estimate[] {
  return family.children.length === 1 ? [family.parent] : descent.split([family])[0];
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
  const split: Descent<LinearEstimate>['split'] = (families) =>
    families.map(({ geocode, parent, children, shared }) =>
      atPlace(plan, geocode, () => linearSplit(parent, children, shared, columns)),
    );
  return {
    root: (root) => atPlace(plan, '', () => linearRoot(root, columns)),
    split,
    send: (family) =>
      splitTop({ split }, family).map((estimate, i) => [
        linearMessage(family.children[i].geocode, estimate),
      ]),
    receive: (messages) => readLinear(plan.schema, messages),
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
